"""Borch's picture of a select table: the ultimate table, less one column by entry age times one by duration.

Börlin (1939), chapter III §1 and §2.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints, ratio
from ..numerics.recursion import policy_years
from ..tables.makeham_fit import three_sum_fit
from ..tables.table import Table

Phi = Literal["table", "cubic"]
# The entry ages to which the effect of selection is fitted.
_FITTED_AGES = (20, 60)


def survivor_ratios(table: Table, entry_age: int) -> Floats:
    """L(t) = l(x+t) / l[x]+t for t from 0 to m, eq. 58."""
    select_years = table.select_years
    ultimate = np.append(table.ultimate, np.full(select_years, np.nan))[entry_age : entry_age + select_years]
    select = table.rates(np.array([entry_age]), select_years)[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.append(((1 - select) / (1 - ultimate))[::-1].cumprod()[::-1], 1.0)


def phi(table: Table, entry_age: int, shape: Phi = "table") -> Floats:
    """φ(t) for t from 0 to m: from the table at one entry age, eq. 55, or the cubic of eq. 68."""
    select_years = table.select_years
    if shape == "cubic":
        return np.append((1 - np.arange(select_years) / select_years) ** 3, 0.0)
    survivors = np.append(1.0, (1 - table.ultimate[entry_age : entry_age + select_years]).cumprod())
    unselected = survivors * (1 - 1 / survivor_ratios(table, entry_age))
    return ratio(unselected, unselected[:1])


def borch_commutation(table: Table, interest: float, entry_age: int, phi: Floats) -> tuple[Floats, Floats, Floats]:
    """D, N and S of the life [x] for t = 0, 1, ..., from the ultimate table and φ, with Dx = 1. Eq. 56."""
    survivors = np.append(1.0, (1 - table.ultimate[entry_age:]).cumprod())
    survivors[: len(phi)] -= (1 - 1 / survivor_ratios(table, entry_age)[0]) * phi
    discounted = survivors / (1 + interest) ** np.arange(len(survivors))
    summed = discounted[::-1].cumsum()[::-1]
    return discounted, summed, summed[::-1].cumsum()[::-1]


class Selection(NamedTuple):
    """ln(lx / l[x]) = constant + slope c^x, as it is exactly under a select law."""

    constant: float
    slope: float


@dataclass(frozen=True, eq=False)
class Series:
    """A table as the two-term series needs it: lx = k s^x g^(c^x) with ν = ln(1/g), and its selection."""

    table: Table
    s: float
    nu: float
    c: float
    selection: Selection
    ages: Ints  # the entry ages that have both select and ultimate rates
    fitted_ages: Ints  # those of them to which the effect of selection is fitted

    def nearest_age(self, age: int) -> int:
        return int(self.ages[np.argmin(np.abs(self.ages - age))])

    def discounted(self, interest: Floats, time: Ints, mean_age: int, shape: Phi) -> tuple[Floats, Floats]:
        """X and X', `[u, life]`, with D[x]+u / D[x]+t = X - X' c^x up to u = t. Eq. 39, 42, 58 and 69."""
        year, select_years = policy_years(int(time.max()) + 1), self.table.select_years
        accumulation = ((1 + interest) / self.s) ** time
        ultimate = accumulation * (self.s / (1 + interest)) ** year
        unselected = accumulation * phi(self.table, mean_age, shape).take(year, mode="clip") / (1 + interest) ** year
        kept = np.exp(-self.selection.constant)
        level = ultimate - unselected * (1 - kept)
        slope = ultimate * self.nu * (self.c**year - self.c**time)
        slope += unselected * ((1 - kept) * self.nu * (self.c**time - 1) + kept * self.selection.slope)
        scale = survivor_ratios(self.table, mean_age)[np.minimum(time, select_years)] * (year < time)
        return level * scale + (year == time), slope * scale


def series(table: Table) -> Series | None:
    """The law of a table, by three sums of its yearly forces; None if they do not grow like Makeham's."""
    if table.is_generational or table.deferred:
        return None
    with np.errstate(divide="ignore"):
        forces = np.where(table.ultimate < 1, -np.log1p(-table.ultimate), np.nan)
    known = np.flatnonzero(~np.isnan(forces))
    if not len(known):
        return None
    first_age = max(int(known[0]), 20)
    width = min((int(known[-1]) + 1 - first_age) // 3, 18)
    fit = three_sum_fit(Table(table.name, forces), first_age, width) if width > 0 else None
    effect = np.array([survivor_ratios(table, int(age))[0] for age in known])
    usable = np.isfinite(effect) & (effect > 0)
    ages, effect = known[usable], np.log(effect[usable])
    fitted = (ages >= _FITTED_AGES[0]) & (ages <= _FITTED_AGES[1])
    if fit is None or fitted.sum() < 2:
        return None
    slope, constant = np.polyfit(fit.c ** ages[fitted], effect[fitted], 1)
    return Series(table, np.exp(-fit.a), fit.b / (fit.c - 1), fit.c, Selection(constant, slope), ages, ages[fitted])
