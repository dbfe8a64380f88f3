"""A table as text."""

from dataclasses import replace

import numpy as np

from ....engine.tables.table import YEARS, Table
from ....schemas.errors import InputError
from ...report.console import aligned


def describe(table: Table, year: int | None = None) -> str:
    """The rates by age. A select row follows one life from its entry age, and ends in its first ultimate rate.

    Of a generational table, the rates of one calendar year are shown.
    """
    lines = [f"{table.name}: {table.description}".rstrip(": "), f"Source: {table.source}", *table.notes]
    if not table.is_closed:
        lines.append("Not closed: a policy that outlives it is rejected, unless its [tables] entry has `close = true`.")
    if table.is_generational:
        if year is None or year not in YEARS:
            raise InputError(f"A generational table has the years {YEARS[0]} to {YEARS[-1]}. Choose one with --year.")
        lines.append(f"Generational: these are the rates of {year}. Show another year with --year.")
        table = table.in_each_phase(lambda phase: _in_year(phase, year))
    years, ages = table.select_years, np.arange(table.end_age)
    names = [*(f"q[x]+{duration}" for duration in range(years)), f"qx+{years}"]
    columns = dict(zip(names, replace(table, deferred=None).rates(ages, years + 1), strict=True)) if years else {}
    columns["qx"] = table.ultimate
    if table.deferred:
        columns["in deferral"] = table.deferred.rates(ages, 1)[0]
    rows = [
        [str(age), *("" if np.isnan(rate) else f"{rate:.6f}" for rate in rates)]
        for age, rates in enumerate(np.array(list(columns.values())).T)
        if not (np.isnan(rates[0]) and np.isnan(table.ultimate[age]))
    ]
    return "\n".join([*lines, "", aligned([["age", *columns], *rows], left=0)])


def _in_year(table: Table, year: int) -> Table:
    return table if table.by_year is None else table.with_layers(table.by_year[[year - YEARS[0]]])
