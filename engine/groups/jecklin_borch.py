"""Jecklin's method from the ultimate table alone: each factor is X(t) - X'(t) c^ξ. Börlin (1939), eq. 63 to 69."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..numerics.arrays import Floats, ratio
from ..numerics.recursion import policy_years
from ..tables.table import Table
from ..valuation.dividends import lapse_rates
from . import central_age
from .borch import Series, series
from .commutation import Commutation
from .forms import RETROSPECTIVE, accumulations
from .jecklin import JECKLIN
from .method import Columns, Groups, Members, Reasons, summed_factors
from .payments import Amounts, CellReserves
from .statuses import LifeStatus

_series = lru_cache(maxsize=32)(series)


def _law(table: Table) -> Series:
    law = _series(table)
    assert law is not None, "a life on such a table is carried exact"
    return law


def _leaves(reserves: CellReserves) -> Reasons:
    yield from JECKLIN.leaves(reserves)
    table_code = reserves.cells.contracts.table_code[reserves.cells.contract]
    for basis in (part.status.basis for part in reserves.parts):
        yield "generational table", basis.is_generational
        yield "selection from the start of payment", basis.selects_at_payment
        yield "lapses by age", bool(basis.lapse and basis.lapse.by_age)
        lawless = np.array([not (table and _series(table)) for table in basis.tables["mortality"]])
        yield "no Makeham curve fits the table", lawless[table_code]


def _summarise(members: Members) -> Columns:
    sums = central_age.summarise(members, lambda table: law.c if (law := _series(table)) else np.nan)
    return sums | {"borch_age": np.full(len(members.first), members.options.borch_age)}


def _auxiliary_numbers(groups: Groups, status: LifeStatus) -> tuple[Amounts, Amounts, Floats]:
    """X and X' for each amount, `[step, group]`, and c."""
    lives, time = groups.lives(status)[groups.ages.starts], groups.time[:, groups.ages.starts]
    years, mean_age = int(time.max()) + 1, groups["borch_age"]
    both, c = np.zeros((2, years, *time.shape)), np.empty(len(lives))
    for code, age in set(zip(lives.table_code.tolist(), mean_age.tolist(), strict=True)):
        law, alike = _law(status.basis.table(code)), (lives.table_code == code) & (mean_age == age)
        c[alike] = law.c
        for step, at in enumerate(time[:, alike]):
            terms = law.discounted(lives.interest[alike], at, law.nearest_age(age), groups.options.borch_phi)
            both[:, : at.max() + 1, step, alike] = terms
    if status.basis.lapse:
        # Lapses that do not depend on the age only add to the interest.
        staying = np.where(
            policy_years(years)[:, None] < time, 1 - np.nan_to_num(lapse_rates(lives, years))[:, None], 1
        )
        both = ratio(both, staying[::-1].cumprod(axis=0)[::-1])
    curve = np.arange(time.size).reshape(time.shape)
    twice = lives[np.tile(np.arange(len(lives)), 2)]
    level, less_slope = (
        accumulations(status, Commutation(twice, curve, discounted.reshape(years, -1), np.empty(0)), time)
        for discounted in (both[0], both[0] - both[1])
    )
    return level, {name: level[name] - less_slope[name] for name in level}, c


def _factors(groups: Groups, status: LifeStatus) -> Amounts:
    if status.certain:
        return RETROSPECTIVE.factors(groups, status)
    level, slope, c = _auxiliary_numbers(groups, status)
    growth = c[groups.ages.group] ** groups.ages.age
    return {name: level[name][:, groups.ages.group] - slope[name][:, groups.ages.group] * growth for name in level}


def _evaluate(groups: Groups, factors: Amounts) -> Columns:
    """X1 and X2 are `intercept_premiums` and `slope_premiums`; -X3 and -X4 are those of `dividends`."""
    level, slope, _ = _auxiliary_numbers(groups, groups.statuses[0])
    numbers = {f"intercept_{name}": of for name, of in summed_factors(groups, level)}
    numbers |= {f"slope_{name}": of for name, of in summed_factors(groups, slope)}
    return numbers | central_age.evaluate(groups, factors)


JECKLIN_BORCH = replace(
    JECKLIN, form=replace(RETROSPECTIVE, factors=_factors), leaves=_leaves, summarise=_summarise, evaluate=_evaluate
)
