"""The age of the one policy that stands for a group, and the factors at that age."""

from collections.abc import Callable

import numpy as np

from ...schemas.config.grouping import Grouping
from ..numerics.arrays import Floats, Ints, ratio
from ..tables.makeham_fit import three_sum_fit
from ..tables.table import Table
from .method import SUFFIXES, Columns, Groups, Members, multiply_out, plain_sums, summed_factors
from .payments import Amounts
from .statuses import DIVIDEND_RESERVE, LifeStatus

# For a table that neither has a law nor takes the fit. Any c above 1 gives an age within the group's range.
_USUAL_GROWTH = 1.1


def growth(table: Table) -> float:
    """Makeham's c: the law's, or that of the three-sum fit."""
    fit = None if table.growth else three_sum_fit(table)
    return table.growth or (fit.c if fit else _USUAL_GROWTH)


def _averaged(options: Grouping, status: LifeStatus) -> str:
    """What is averaged: this year's q, or c^x. With lapses the rate is U-shaped in age, and its mean has two ages."""
    return "rate" if options.central_age_rule == "mean_rate" and not status.basis.lapse else "growth"


def summarise(members: Members, growth_of: Callable[[Table], float] = growth) -> Columns:
    """The amounts' sums, and ΣK c^x or ΣK q; if each amount has its own age, the same with it in the place of K."""
    reserves, life = members.reserves, members.reserves.parts[0]
    tables = life.status.basis.tables["mortality"]
    c = np.array([growth_of(table) if table else np.nan for table in tables])
    c = c[reserves.cells.contracts.table_code[reserves.cells.contract]]
    averaged = _averaged(members.options, life.status)
    if averaged == "rate":
        values = life.columns.read(life.columns.mortality, life.time)[0, members.taken]
    else:
        values = c[members.taken] ** members.age

    sums = {"growth": c[members.first]}
    weight, plan = reserves.summed.total("sum_insured")[members.taken], reserves.product.config.dividend
    if reserves.measure == DIVIDEND_RESERVE and plan and plan.reserve == "dividends":
        # Π takes the place of K, eq. 47; a policy with no dividends to come has no say.
        paying = life.time[0] < life.premium_term
        weight = (reserves.summed.total(plan.base) * paying)[members.taken]
        sums["dividend_base"] = members.total(weight)
    sums[f"sum_{averaged}"] = members.total(weight * values)
    if members.options.central_age == "per_amount":
        for name, amount in members.amounts.items():
            for suffix, size in zip(SUFFIXES, np.abs(amount[:, members.taken]), strict=True):
                sums[f"weight_{name}{suffix}"] = members.total(size)
                sums[f"{averaged}_{name}{suffix}"] = members.total(size * values)
    return sums | plain_sums(members)


def evaluate(groups: Groups, factors: Amounts) -> Columns:
    """Each factor at the central age, between two whole ages linearly in c^age."""
    averaged = _averaged(groups.options, groups.statuses[0])
    locate = _by_mean_rate(groups) if averaged == "rate" else lambda mean: _by_growth(groups, mean)
    ages = {}

    def central(name: str, weight: Floats, weighted: Floats) -> tuple[Ints, Floats]:
        row, share = locate(ratio(weighted, weight))
        ages[name] = groups.ages.age[row] + np.log1p(share * (groups["growth"] - 1)) / np.log(groups["growth"])
        return row, share

    weight = groups["dividend_base" if "dividend_base" in groups else "sum_insured"]
    row, share = central("central_age", weight, groups[f"sum_{averaged}"])
    at_central_age = {}
    for name, factor in summed_factors(groups, factors):
        if groups.options.central_age == "per_amount":
            row, share = central(f"central_age_{name}", groups[f"weight_{name}"], groups[f"{averaged}_{name}"])
        at_central_age[name] = factor[row] + share * (factor[row + (share > 0)] - factor[row])
    return ages | multiply_out(groups, at_central_age)


def _by_growth(groups: Groups, mean: Floats) -> tuple[Ints, Floats]:
    """ξ with c^ξ ΣK = ΣK c^x, as the row below it and the next row's share. Börlin (1939), eq. 18 and 19."""
    c, youngest, oldest = (groups[name] for name in ("growth", "youngest", "oldest"))
    age = np.clip(np.log(np.maximum(mean, 1.0)) / np.log(c), youngest, oldest)
    younger = age.astype(np.int64)
    return groups.ages.starts + younger - youngest, np.expm1((age - younger) * np.log(c)) / (c - 1)


def _by_mean_rate(groups: Groups) -> Callable[[Floats], tuple[Ints, Floats]]:
    """The same for the ξ at which q is ΣKq / ΣK. Where the rates do not rise throughout, it is the oldest such age."""
    columns, starts = groups.columns(groups.statuses[0]), groups.ages.starts
    rate = columns.read(columns.mortality, groups.time)[0]
    rows = np.arange(len(rate))
    following = rate[rows + (groups.ages.age < groups.key("oldest"))]

    def locate(mean: Floats) -> tuple[Ints, Floats]:
        mean = np.clip(mean, np.minimum.reduceat(rate, starts), np.maximum.reduceat(rate, starts))
        crossed = np.sign(rate - mean[groups.ages.group]) * np.sign(following - mean[groups.ages.group]) <= 0
        row = np.maximum.reduceat(np.where(crossed, rows, 0), starts)
        return row, ratio(mean - rate[row], following[row] - rate[row])

    return locate
