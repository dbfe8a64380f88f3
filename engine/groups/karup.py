"""The exact methods: A ΣK - ä ΣKP + Σh / D, with a constant h for each policy. Börlin (1939), I §3.

Karup groups by attained age. Dickmann groups by entry age and elapsed time, which serves on any table.
"""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats, ratio
from .commutation import Commutation
from .forms import lifelong_values, prospective_amounts
from .keys import by_elapsed_time, by_select_duration, dying_out, tied_to_entry
from .method import Columns, Form, Groups, Method, Reasons, multiply_out, plain_sums, summed_factors
from .payments import Amounts, CellReserves, ReservePart
from .statuses import LifeStatus


def _at_entry(status: LifeStatus, columns: Commutation) -> Floats:
    """D[x] for each row, such that D[x]+m is the ultimate table's Dx+m on a radix of 1 at age 0."""
    lives, lapse = columns.lives, status.basis.lapse
    if status.certain:
        return (lives.discount**lives.entry_age)[columns.curve]
    select_years = status.select_years[lives.table_code]
    age = lives.entry_age + select_years
    ultimate = np.ones(len(lives))
    for code in np.unique(lives.table_code):
        staying = 1 - status.basis.table(code).ultimate
        if lapse and not (lapse.by_age or lapse.by_term):
            staying = staying * (1 - lapse.runs[None, None][-1])
        # No life in a group has met a rate that is missing or 1, so such an age may count as any other.
        survivors = np.append(1.0, np.where(staying > 0, staying, 1.0).cumprod())
        ultimate = np.where(lives.table_code == code, survivors.take(age, mode="clip"), ultimate)
    selected = replace(columns, curve=np.arange(len(lives))).at(select_years)
    at_entry = ratio(ultimate * lives.discount**age, selected)
    return np.where(selected > 0, at_entry, 1.0)[columns.curve]


def _amounts(part: ReservePart) -> Amounts:
    amounts = prospective_amounts(part, part.by_age(0))
    amounts["constant"] = amounts.pop("at_issue") * _at_entry(part.status, part.columns)
    return amounts


def _factors(groups: Groups, status: LifeStatus) -> Amounts:
    columns = groups.columns(status)
    factors = lifelong_values(status, columns, groups.time)
    factors["constant"] = factors.pop("at_issue") / _at_entry(status, columns)
    return factors


def _evaluate(groups: Groups, factors: Amounts) -> Columns:
    """All lives of a group have one age, so it has one row."""
    return multiply_out(groups, dict(summed_factors(groups, factors)))


def _by_attained_age(reserves: CellReserves) -> Columns:
    return {"attained_age": reserves.parts[0].entry_age + reserves.parts[0].time[0]} | by_select_duration(reserves)


def _by_entry_age(reserves: CellReserves) -> Columns:
    return {"entry_age": reserves.parts[0].entry_age} | by_elapsed_time(reserves)


def _leaves(reserves: CellReserves) -> Reasons:
    yield from tied_to_entry(reserves)
    yield from dying_out(reserves)


KARUP = Method(
    lambda kind: not kind.insures_disability, Form(_amounts, _factors), _by_attained_age, _leaves, plain_sums, _evaluate
)
DICKMANN = replace(KARUP, takes=lambda kind: True, keys=_by_entry_age, leaves=dying_out)
