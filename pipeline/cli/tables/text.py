"""A table as text."""

from dataclasses import replace

import numpy as np

from ....engine.numerics.arrays import Floats
from ....engine.tables.curves import Curve
from ....engine.tables.table import YEARS, Table
from ....schemas.errors import InputError
from ...report.console import aligned

_YEARS_SHOWN = (0, 1, 2, 5, 10, 20, 30, 40)


def describe(table: Table, year: int | None = None) -> str:
    """The rates by age. A select row follows one life from its entry age, and ends in its first ultimate rate.

    Of a generational table, the rates of one calendar year are shown.
    """
    lines = [f"{table.name}: {table.description}".rstrip(": "), f"Source: {table.source}", *table.notes]
    if not table.is_closed:
        lines.append("Not closed: a policy that outlives it is rejected, unless its [tables] entry has `close = true`.")
    if table.other_decrement:
        lines.append(f"Not a table of mortality: its source says that it holds {table.other_decrement}.")
    if table.valid_from > table.first_age:
        lines.append(f"Warning: below age {table.valid_from} these are not the rates of the published table.")
    if table.is_generational and year is None:
        lines.append("Generational: these are the rates of the last year of birth. Show another with --year.")
        table = replace(table, by_year=None)
    elif table.is_generational:
        if year is None or year not in YEARS:
            raise InputError(f"A generational table has the years {YEARS[0]} to {YEARS[-1]}. Choose one with --year.")
        lines.append(f"Generational: these are the rates of {year}. Show another year with --year.")
        table = table.in_each_phase(lambda phase: _in_year(phase, year))
    years, ages = table.select_years, np.arange(table.end_age)
    if years and np.isnan(table.ultimate[:-1]).all():
        lines.append("Select for life: these are some of the policy years.")
        rates = replace(table, deferred=None).rates(ages, years)
        return _with_rates(lines, {f"q[x]+{t}": rates[t] for t in _YEARS_SHOWN if t < years})
    names = [*(f"q[x]+{duration}" for duration in range(years)), f"qx+{years}"]
    columns = dict(zip(names, replace(table, deferred=None).rates(ages, years + 1), strict=True)) if years else {}
    columns["qx"] = table.ultimate
    if table.deferred:
        columns["in deferral"] = table.deferred.rates(ages, 1)[0]
    return _with_rates(lines, columns)


def _with_rates(lines: list[str], columns: dict[str, Floats]) -> str:
    rows = [
        [str(age), *("" if np.isnan(rate) else f"{rate:.6f}" for rate in rates)]
        for age, rates in enumerate(np.array(list(columns.values())).T)
        if not (np.isnan(rates[0]) and np.isnan(rates[-1]))
    ]
    return "\n".join([*lines, "", aligned([["age", *columns], *rows], left=0)])


def describe_curve(curve: Curve) -> str:
    """The spot rates as they were read, with their discount factors."""
    points = zip(curve.maturities, curve.rates, curve.discount(curve.maturities), strict=True)
    rows = [[f"{maturity:g}", f"{rate:.4%}", f"{discount:.6f}"] for maturity, rate, discount in points]
    lines = [f"{curve.name}: yield curve", f"Source: {curve.source}", *curve.notes]
    return "\n".join([*lines, "", aligned([["years", "spot rate", "discount factor"], *rows], left=0)])


def _in_year(table: Table, year: int) -> Table:
    return table if table.by_year is None else table.with_layers(table.by_year[[year - YEARS[0]]])
