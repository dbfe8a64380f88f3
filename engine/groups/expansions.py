"""Börlin's factors for one life, each cut to two terms in c^x, beside the exact value. Börlin (1939), II and III.

Every factor is a weighted sum of D[x]+u / D[x]+t over some years u, so the series of eq. 26 gives them all.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..tables.table import Table
from .borch import Series, borch_commutation, phi, survivor_ratios


class Factor(NamedTuple):
    quantity: str
    equation: str
    value: float
    exact: float


class _Ratios(NamedTuple):
    """D[x]+u / D[x]+t for u from 0 to the term."""

    two_terms: Floats
    exact: Floats

    def factor(self, quantity: str, equation: int, weights: Floats) -> Factor:
        return Factor(quantity, str(equation), *(float(np.dot(ratios, weights)) for ratios in self))


def factors(law: Series, interest: float, age: int, term: int, time: int, waiting: int, mean_age: int) -> list[Factor]:
    """For the life [x] at t = `time`. `waiting` is the dividend's w, and `mean_age` Borch's x0."""
    table, year = law.table, np.arange(term + 1)
    select, ultimate = (_ratios(law, of, interest, age, term, time) for of in (table, table.without_selection()))
    to_come, past = (year >= time) & (year < term), year < time
    weights = {
        "annuity": 1.0 * to_come,
        "rising_annuity": to_come * (year - time + 1.0),
        "premiums": 1.0 * past,
        "dividends": past * (year >= waiting) * 1.0,
        "rising_dividends": past * np.maximum(year - waiting + 1.0, 0.0),
    }
    # The paper numbers each series twice: within the select period, and after it.
    numbers = (29, 30, 33, 35, 36) if time < table.select_years else (31, 32, 34, 37, 38)
    found = [select.factor(name, number, weights[name]) for name, number in zip(weights, numbers, strict=True)]
    if not table.select_years:
        return found
    for number, name in enumerate(("premiums", "dividends", "rising_dividends"), 39):
        found.append(ultimate.factor(f"ultimate_{name}", number, weights[name]))
    found.append(_selection(law, interest, age, time, ultimate))
    annuity, rising, premiums = (factor.exact for factor in found[:3])

    d, n, s = borch_commutation(table, interest, age, phi(table, mean_age))
    d, n, s = (np.pad(column, (0, term + 1)) for column in (d, n, s))
    level, slope = law.discounted(np.array([interest]), np.array([time]), mean_age, "table")
    return [
        *found,
        Factor("annuity", "57", (n[time] - n[term]) / d[time], annuity),
        Factor("rising_annuity", "57", (s[time] - s[term] - (term - time) * n[term]) / d[time], rising),
        Factor("premiums", "69", (level - slope * law.c**age)[:time].sum(), premiums),
        *_borchs_errors(law, age, time, mean_age),
    ]


def _ratios(law: Series, table: Table, interest: float, age: int, term: int, time: int) -> _Ratios:
    """Eq. 26. Under a select law the force of each policy year is a + b c^x, which a fit over the ages recovers."""
    year, select_years = np.arange(term), min(table.select_years, term)
    constant, slope = np.full(term, -np.log(law.s)), law.nu * (law.c - 1) * law.c**year
    if select_years:
        forces = -np.log1p(-table.rates(law.fitted_ages, select_years))
        slope[:select_years], constant[:select_years] = np.polyfit(law.c**law.fitted_ages, forces.T, 1)
    r1, r2 = (np.append(0.0, yearly.cumsum()) for yearly in (constant + np.log1p(interest), slope))
    discounted = np.append(1.0, ((1 - table.rates(np.array([age]), term)[:, 0]) / (1 + interest)).cumprod())
    return _Ratios(np.exp(r1[time] - r1) * (1 - (r2 - r2[time]) * law.c**age), discounted / discounted[time])


def _selection(law: Series, interest: float, age: int, time: int, ultimate: _Ratios) -> Factor:
    """(Dx - D[x]) / Dx+t, eq. 42."""
    kept, accumulation = np.exp(-law.selection.constant), ((1 + interest) / law.s) ** time
    value = (1 - kept) * ultimate.two_terms[0] + kept * accumulation * law.selection.slope * law.c**age
    return Factor("selection", "42", value, ultimate.exact[0] * (1 - 1 / survivor_ratios(law.table, age)[0]))


def _borchs_errors(law: Series, age: int, time: int, mean_age: int) -> list[Factor]:
    """What it costs to take φ(t) and L(t) at x0 for every age: eq. 55 and 68, and eq. 60 to 62 with their bound."""
    table, select_years = law.table, law.table.select_years
    own, at_mean_age, cubic = (
        shape[min(time, select_years)] for shape in (phi(table, age), phi(table, mean_age), phi(table, age, "cubic"))
    )
    error = survivor_ratios(table, age)[0] / survivor_ratios(table, mean_age)[0] - 1
    spread = law.c**age - law.c**mean_age
    equation = "60" if age > mean_age else "62" if age < mean_age else "61"
    return [
        Factor("phi", "55", at_mean_age, own),
        Factor("phi", "68", cubic, own),
        Factor("error_at_issue", equation, np.expm1(law.selection.slope * spread), error),
        Factor("error_at_issue", f"{equation}_bound", np.expm1(law.nu * spread * (law.c**select_years - 1)), error),
    ]
