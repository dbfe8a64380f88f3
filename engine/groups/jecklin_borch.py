"""Jecklin's method from the ultimate table alone: each factor is X(t) - X'(t) c^ξ. Börlin (1939), eq. 63 to 69."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..numerics.arrays import Floats, ratio
from ..numerics.recursion import policy_years
from ..tables.table import Table
from ..valuation.dividends import lapse_rates
from . import central_age
from .accounts import Account
from .borch import Series, series
from .commutation import Commutation
from .forms import RETROSPECTIVE, accumulations
from .jecklin import JECKLIN
from .ledgers import Amounts, Portion
from .method import Columns, Reasons, Sheet, Tally, summed_factors

_series = lru_cache(maxsize=32)(series)


def _law(table: Table) -> Series:
    law = _series(table)
    assert law is not None, "a life on such a table is carried exact"
    return law


def _leaves(portion: Portion) -> Reasons:
    yield from JECKLIN.leaves(portion)
    sex_code = portion.cells.contracts.sex_code[portion.cells.contract]
    for basis in (ledger.account.basis for ledger in portion.ledgers):
        yield "generational table", basis.is_generational
        yield "selection from the start of payment", basis.selects_at_payment
        yield "lapses by age", bool(basis.lapse and basis.lapse.by_age)
        lawless = np.array([not (table and _series(table)) for table in basis.tables["mortality"]])
        yield "no Makeham curve fits the table", lawless[sex_code]


def _summarise(tally: Tally) -> Columns:
    sums = central_age.summarise(tally, lambda table: law.c if (law := _series(table)) else np.nan)
    return sums | {"borch_age": np.full(len(tally.first), tally.options.borch_age)}


def _auxiliary_numbers(sheet: Sheet, account: Account) -> tuple[Amounts, Amounts, Floats]:
    """X and X' for each amount, `[step, group]`, and c."""
    lives, time = sheet.lives(account)[sheet.ages.starts], sheet.time[:, sheet.ages.starts]
    years, mean_age = int(time.max()) + 1, sheet.groups["borch_age"]
    both, c = np.zeros((2, years, *time.shape)), np.empty(len(lives))
    for code, age in set(zip(lives.sex_code.tolist(), mean_age.tolist(), strict=True)):
        law, alike = _law(account.basis.table(code)), (lives.sex_code == code) & (mean_age == age)
        c[alike] = law.c
        for step, at in enumerate(time[:, alike]):
            terms = law.discounted(lives.interest[alike], at, law.nearest_age(age), sheet.options.borch_phi)
            both[:, : at.max() + 1, step, alike] = terms
    if account.basis.lapse:
        # Lapses that do not depend on the age only add to the interest.
        staying = np.where(
            policy_years(years)[:, None] < time, 1 - np.nan_to_num(lapse_rates(lives, years))[:, None], 1
        )
        both = ratio(both, staying[::-1].cumprod(axis=0)[::-1])
    curve = np.arange(time.size).reshape(time.shape)
    twice = lives[np.tile(np.arange(len(lives)), 2)]
    level, less_slope = (
        accumulations(account, Commutation(twice, curve, discounted.reshape(years, -1), np.empty(0)), time)
        for discounted in (both[0], both[0] - both[1])
    )
    return level, {name: level[name] - less_slope[name] for name in level}, c


def _factors(sheet: Sheet, account: Account) -> Amounts:
    if account.certain:
        return RETROSPECTIVE.factors(sheet, account)
    level, slope, c = _auxiliary_numbers(sheet, account)
    growth = c[sheet.ages.group] ** sheet.ages.age
    return {name: level[name][:, sheet.ages.group] - slope[name][:, sheet.ages.group] * growth for name in level}


def _evaluate(sheet: Sheet, factors: Amounts) -> Columns:
    """X1 and X2 are `intercept_premiums` and `slope_premiums`; -X3 and -X4 are those of `dividends`."""
    level, slope, _ = _auxiliary_numbers(sheet, sheet.accounts[0])
    numbers = {f"intercept_{name}": of for name, of in summed_factors(sheet, level)}
    numbers |= {f"slope_{name}": of for name, of in summed_factors(sheet, slope)}
    return numbers | central_age.evaluate(sheet, factors)


JECKLIN_BORCH = replace(
    JECKLIN, form=replace(RETROSPECTIVE, factors=_factors), leaves=_leaves, summarise=_summarise, evaluate=_evaluate
)
