"""A generational table from figures by age and year of birth."""

from dataclasses import replace

from ....engine.tables.derived import by_year_of_birth
from ....engine.tables.table import YEARS, Table
from .figures import Figures
from .rates import build_table


def generational_table(figures: Figures) -> Table:
    """Each generation meets the checks of a table of its own, and is closed like one."""
    by_birth: dict[int, dict[int, float]] = {}
    for (age, born), figure in figures.by_year.items():
        by_birth.setdefault(born, {})[age] = figure
    first, last = min(by_birth), max(by_birth)
    if last > YEARS[-1]:
        raise figures.refusal(f"the year of birth {last} is after {YEARS[-1]}, where rates end.")
    generations = {}
    for born in range(first, last + 1):
        if born not in by_birth:
            raise figures.refusal(f"the year of birth {born} is missing. A table needs figures for each year.")
        own = replace(figures, origin=f"{figures.origin}, born in {born}", by_age=by_birth[born], notes=[])
        generations[born] = build_table(own).closed()
    notes = (*figures.notes, f"by year of birth, {first} to {last}", *generations[last].notes)
    return replace(by_year_of_birth(generations), description=figures.description, notes=notes)
