"""From figures to what adjusts a table: an improvement scale, selection factors, or age shifts by year of birth."""

import numpy as np

from ....engine.numerics.arrays import Floats
from ....engine.tables.table import YEARS
from ....schemas.config.tables import LARGEST_SHIFT
from ....schemas.policies import AGE_LIMIT
from .figures import FIRST_YEAR, Figures
from .rates import UNITS, check_ages, select_array

_LARGEST_IMPROVEMENT, _LARGEST_FACTOR, _LONGEST_SELECTION = 0.15, 5, 50


def improvement_scale(figures: Figures) -> Floats:
    """The scale `[year of YEARS, age]`. The first and the last listed year stand for those before and after."""
    if figures.select or not (figures.by_age or figures.by_year):
        raise figures.refusal("an improvement scale is by age, or by age and calendar year.")
    listed = figures.by_year or {(age, FIRST_YEAR): figure for age, figure in figures.by_age.items()}
    ages, years = (sorted(set(axis)) for axis in zip(*listed, strict=True))
    check_ages(figures, ages)
    scale = np.full((years[-1] - years[0] + 1, ages[-1] + 1), np.nan)
    for (age, year), figure in listed.items():
        if abs(figure) > _LARGEST_IMPROVEMENT * UNITS[figures.values]:
            raise figures.refusal(
                f'{figure:g} at age {age} is no yearly improvement. If it is a percentage, set `values = "percent"`.'
            )
        scale[year - years[0], age] = figure / UNITS[figures.values]
    for year, age in np.argwhere(np.isnan(scale[:, ages[0] :]))[:1]:
        raise figures.refusal(f"the scale has no figure for age {ages[0] + age} in {years[0] + year}.")
    return scale[np.clip(YEARS, years[0], years[-1]) - years[0]]


def selection_factors(figures: Figures) -> Floats:
    """The factors `[entry age, duration]`, from a list by year or a table by entry age and year."""
    if figures.select:
        if any(factor != UNITS[figures.values] for factor in figures.by_age.values()):
            raise figures.refusal("its ultimate figures are not all 1, so these are no selection factors.")
    elif min(figures.by_age, default=2) > 1 or len(figures.by_age) > _LONGEST_SELECTION:
        raise figures.refusal(
            "selection factors are listed by year from 0 or 1, for up to 50 years, or by entry age and year."
        )
    else:
        first = min(figures.by_age)
        check_ages(figures, figures.by_age, "factor", "year")
        years = figures.by_age.items()
        figures.select = {(age, year - first): factor for age in range(AGE_LIMIT) for year, factor in years}
    factors = select_array(figures)
    for factor in factors[(factors <= 0) | (factors > _LARGEST_FACTOR)][:1]:
        raise figures.refusal(f'{factor:g} is no selection factor. If it is a percentage, set `values = "percent"`.')
    return factors


def age_shifts(figures: Figures) -> dict[int, int]:
    """The years added to the age, by year of birth."""
    if not figures.by_age or not FIRST_YEAR <= min(figures.by_age) <= max(figures.by_age) <= YEARS[-1]:
        raise figures.refusal("age shifts are listed by year of birth, a row for each year.")
    for year in range(min(figures.by_age), max(figures.by_age) + 1):
        shift = figures.by_age.get(year)
        if shift is None or shift % 1 or abs(shift) > LARGEST_SHIFT:
            raise figures.refusal(f"the year of birth {year} needs a shift in whole years, up to {LARGEST_SHIFT}.")
    return {year: int(shift) for year, shift in figures.by_age.items()}
