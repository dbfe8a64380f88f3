"""The exact methods: A ΣK - ä ΣKP + Σh / D, with a constant h for each policy. Börlin (1939), I §3.

Karup groups by attained age. Dickmann groups by entry age and elapsed time, which serves on any table.
"""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats, ratio
from .accounts import Account
from .commutation import Commutation
from .forms import lifelong_values, prospective_amounts
from .keys import by_elapsed_time, by_select_duration, dying_out, tied_to_entry
from .ledgers import LEVEL_KINDS, Amounts, Ledger, Portion
from .method import Columns, Form, Method, Reasons, Sheet, multiply_out, plain_sums, summed_factors


def _at_entry(account: Account, columns: Commutation) -> Floats:
    """D[x] for each row, such that D[x]+m is the ultimate table's Dx+m on a radix of 1 at age 0."""
    lives, lapse = columns.lives, account.basis.lapse
    if account.certain:
        return (lives.discount**lives.entry_age)[columns.curve]
    select_years = account.select_years[lives.sex_code]
    age = lives.entry_age + select_years
    ultimate = np.ones(len(lives))
    for code in np.unique(lives.sex_code):
        staying = 1 - account.basis.table(code).ultimate
        if lapse and not (lapse.by_age or lapse.by_term):
            staying = staying * (1 - lapse.runs[None, None][-1])
        # No life in a group has met a rate that is missing or 1, so such an age may count as any other.
        survivors = np.append(1.0, np.where(staying > 0, staying, 1.0).cumprod())
        ultimate = np.where(lives.sex_code == code, survivors.take(age, mode="clip"), ultimate)
    selected = replace(columns, curve=np.arange(len(lives))).at(select_years)
    at_entry = ratio(ultimate * lives.discount**age, selected)
    return np.where(selected > 0, at_entry, 1.0)[columns.curve]


def _amounts(ledger: Ledger) -> Amounts:
    amounts = prospective_amounts(ledger.by_age(0))
    amounts["constant"] = amounts.pop("at_issue") * _at_entry(ledger.account, ledger.columns)
    return amounts


def _factors(sheet: Sheet, account: Account) -> Amounts:
    columns = sheet.columns(account)
    factors = lifelong_values(account, columns, sheet.time)
    factors["constant"] = factors.pop("at_issue") / _at_entry(account, columns)
    return factors


def _evaluate(sheet: Sheet, factors: Amounts) -> Columns:
    """All lives of a group have one age, so it has one row."""
    return multiply_out(sheet, dict(summed_factors(sheet, factors)))


def _by_attained_age(portion: Portion) -> Columns:
    return {"attained_age": portion.ledgers[0].entry_age + portion.cells.elapsed} | by_select_duration(portion)


def _by_entry_age(portion: Portion) -> Columns:
    return {"entry_age": portion.ledgers[0].entry_age} | by_elapsed_time(portion)


def _leaves(portion: Portion) -> Reasons:
    yield from tied_to_entry(portion)
    yield from dying_out(portion)


KARUP = Method(LEVEL_KINDS, Form(_amounts, _factors), _by_attained_age, _leaves, plain_sums, _evaluate)
DICKMANN = replace(KARUP, keys=_by_entry_age, leaves=dying_out)
