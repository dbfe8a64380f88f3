"""How much of each stream a policy holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...schemas.config.bases import Expenses
from ..contracts.contract import GROSS_REFUND
from ..numerics.arrays import Bools, Floats, Ints, has_any, pick
from ..valuation.book import Book
from ..valuation.plans import BONUS
from .surrenders import depends_on_size


@dataclass(frozen=True, eq=False)
class Volumes:
    """Of the policies of one product. Indexed by a stream's name, it gives the amount that multiplies that stream."""

    tariff: Book
    expenses: Expenses  # of the projection basis
    cell: Ints
    sizes: Sequence[Floats]
    of_one_policy: Sequence[Floats]  # the sum insured, and the file's premium where the tariff rests on it
    premium_in_file: Bools | None
    half_months: Ints  # odd where the time in force was rounded up

    def __getitem__(self, stream: str) -> Floats:
        sum_insured, count, _, bonus = self.sizes
        gross, plan, expenses = self.tariff.pricing.gross, self.tariff.pricing.plans["net_reserve"], self.expenses
        match stream:
            case "benefits":
                return sum_insured + bonus if has_any(bonus) else sum_insured
            case "overdue_benefits":
                return self["benefits"] * (self.half_months & 1)
            case "premiums":
                return self._level_premium()
            case "extra_premiums":
                return self._amounts(gross.extra)
            case "all_years":
                return expenses.administration_later * sum_insured + expenses.per_policy * count
            case "paying_years":
                return (expenses.administration - expenses.administration_later) * sum_insured
            case "refunds":
                contracts = self.tariff.cells.spread
                # When a refund less the income runs out is settled with the premium that the reserve refunds.
                as_paid = (contracts.refund == GROSS_REFUND) & ~contracts.refund_less_income
                return np.where(as_paid[self.cell], self._level_premium(), self._amounts(plan.refunded))
            case "extra_refunds":
                return self._amounts(plan.extra_refunded)
            case "deductions":
                return -sum_insured
            case "surrenders":
                return count if depends_on_size(self.tariff.product) else sum_insured
            case "surrendered_bonus":
                return bonus
            case "policies":
                return count
        raise KeyError(stream)

    def _level_premium(self) -> Floats:
        """The file's, less a rating's extra premium while it holds one; or else the tariff's."""
        cells, gross = self.tariff.cells, self.tariff.pricing.gross
        if self.premium_in_file is None:
            return self._amounts(gross.level)
        in_file = self.sizes[2]
        if has_any(gross.extra):
            lasts = cells.elapsed < cells.contracts.extra_premium_term[cells.contract]
            in_file = in_file - self._amounts(gross.extra) * lasts[self.cell]
        if self.premium_in_file.all():
            return in_file
        return np.where(self.premium_in_file, in_file, self._amounts(gross.level))

    def _amounts(self, coefficients: Floats) -> Floats:
        """From coefficients `[size, contract]`."""
        amounts = np.zeros(len(self.cell))
        for by_cell, size in zip(pick(coefficients[:BONUS], self.tariff.cells.contract), self.sizes, strict=False):
            if has_any(by_cell):
                amounts += by_cell.take(self.cell) * size
        return amounts
