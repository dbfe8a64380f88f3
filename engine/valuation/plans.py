"""The yearly amounts that pay for the benefits, and the reserves that follow from them.

Every figure is linear in four sizes of a policy: its sum insured, its count, the premium in its file and its bonus. So
a figure here is an array `[size, contract]` of coefficients, which serves a policy and a group's sums alike.
"""

from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from ..contracts.amounts import living, premium_factor
from ..contracts.assumptions import Assumptions
from ..contracts.cells import Cells
from ..contracts.streams import Streams
from ..numerics.arrays import Floats, Ints, has_any, pick

SIZES = ("sum_insured", "count", "file_premium", "bonus_sum")
BONUS = SIZES.index("bonus_sum")


def sizes_in_use(assumptions: Assumptions, columns: Collection[str]) -> int:
    """How many of `SIZES` any figure depends on, for policies with these columns."""
    if "bonus_sum" in columns:
        return 4
    bases = [basis.config for product in assumptions.products for basis in product.bases]
    if any(basis.premium == "contract" for basis in bases):
        return 3
    return 2 if any(basis.expenses.per_policy or basis.expenses.acquisition_per_policy for basis in bases) else 1


def units(sizes: int) -> Floats:
    """For each of `SIZES`, the coefficients `[size, 1]` of that size itself."""
    return np.eye(len(SIZES))[:, :sizes, None]


class Premium(NamedTuple):
    """Yearly totals, before the premium's factors."""

    level: Floats
    # Paid on top where a rating's extra premium ends earlier; otherwise it is part of `level`.
    extra: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """The yearly amounts by which one measure of the reserve pays for the benefits."""

    premium: Floats
    extra_premium: Floats
    first_premium: Floats  # on top in the first year, under a full preliminary term
    cost_paying: Floats  # each year of the premium term
    cost_paid_up: Floats  # each year after it
    refunded: Floats  # the premium that a refund returns
    extra_refunded: Floats

    def __getitem__(self, contracts: Ints) -> Self:
        return type(self)(*(pick(getattr(self, field.name), contracts) for field in fields(self)))

    def outgo(self, streams: Streams) -> Floats:
        """The benefits and costs still to come."""
        outgo = np.zeros((len(self.premium), len(streams.benefits)))
        outgo[0] = streams.benefits - streams.deductions if has_any(streams.deductions) else streams.benefits
        outgo[BONUS:] = streams.benefits
        if has_any(self.cost_paying) or has_any(self.cost_paid_up):
            outgo += self.cost_paid_up * streams.all_years
            outgo += (self.cost_paying - self.cost_paid_up) * streams.paying_years
        if has_any(self.refunded):
            outgo += self.refunded * streams.refunds + self.extra_refunded * streams.extra_refunds
        return outgo

    def income(self, streams: Streams) -> Floats:
        """The premiums still to come."""
        income = self.premium * streams.premiums
        if has_any(self.extra_premium):
            income += self.extra_premium * streams.extra_premiums
        if has_any(self.first_premium):
            income += self.first_premium * streams.first_premium
        return income

    def reserve(self, streams: Streams) -> Floats:
        reserve = self.outgo(streams)
        reserve -= self.income(streams)
        return reserve

    def needed(self, streams: Streams) -> Floats:
        """The outgo that premiums must pay for: all but the bonus, which is paid up."""
        outgo = self.outgo(streams)
        outgo[BONUS:] = 0.0
        return outgo


@dataclass(frozen=True, eq=False)
class Pricing:
    plans: dict[str, Plan]  # by measure; measures that coincide share one plan
    gross: Premium  # the tariff's
    reserved: Premium  # the gross premium that the reserves use: the tariff's, or the file's


def current_premium(cells: Cells, premium: Premium) -> Floats:
    """A premium as it stands in each cell's year, or stood in the last one in which it was paid."""
    contracts, contract = cells.contracts, cells.contract
    current = premium.level.take(contract, axis=-1)
    if has_any(premium.extra):
        current += premium.extra[:, contract] * (cells.elapsed < contracts.extra_premium_term[contract])
    return current * current_premium_factor(cells)


def current_premium_factor(cells: Cells) -> Floats | float:
    if not (cells.contracts.product.config.premium_schedule or has_any(cells.contracts.premium_growth)):
        return 1.0
    return premium_factor(cells.spread, np.clip(cells.elapsed, 0, np.maximum(cells.spread.premium_term - 1, 0)))


def premium_due(cells: Cells, plan: Plan) -> Floats:
    """The yearly premium of a plan in the current year; 0 where none is paid, and for a single premium."""
    contracts, contract = cells.contracts, cells.contract
    premium = current_premium(cells, Premium(plan.premium, plan.extra_premium))
    if has_any(plan.first_premium):
        premium += plan.first_premium[:, contract] * (cells.elapsed == 0) * current_premium_factor(cells)
    years = contracts.premium_term * ~contracts.is_single_premium
    if has_any(contracts.state):
        years = years * np.isin(contracts.state, living(contracts).premiums)
    return premium * (cells.elapsed < years[contract])
