"""The valued cells of one product."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts import amounts
from ..contracts.assumptions import Product
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT, Contracts
from ..contracts.streams import Streams
from ..numerics.arrays import Bools, Floats, has_any
from ..numerics.caching import cached_property
from .dividends import Dividends, value_dividends
from .kernel import Values, value_cells
from .plans import BONUS, Premium, Pricing, current_premium, premium_due
from .premiums import price, with_own_costs, with_refunds_settled


@dataclass(frozen=True, eq=False)
class Book:
    """Its figures are coefficients `[size, cell]`; see `plans`."""

    cells: Cells
    values: Values
    pricing: Pricing
    on_tariff: "Book | None" = None  # where this one is on a reserve basis

    @classmethod
    def of(cls, cells: Cells, sizes: int) -> Self:
        cells = cells.on(with_refunds_settled(cells.contracts, sizes))
        values = value_cells(cells)
        tariff = cls(cells, values, price(cells.contracts, values, sizes))
        if tariff.product.reserve_basis is None:
            return tariff
        booked = cells.on(cells.contracts.as_booked())
        return cls(booked, value_cells(booked), with_own_costs(tariff.pricing, booked.contracts), tariff)

    @property
    def tariff(self) -> "Book":
        """The book on the basis that sets the premiums and the guaranteed values."""
        return self.on_tariff or self

    @property
    def product(self) -> Product:
        return self.cells.contracts.product

    @property
    def sizes(self) -> int:
        return len(self.pricing.gross.level)

    @property
    def booked_measure(self) -> str:
        return f"{self.product.basis.config.reserve}_reserve"

    @property
    def booked_streams(self) -> tuple[str, ...]:
        """The streams on which the booked measure depends while its premiums stay as they are."""
        unused = ("spread_premiums", *(() if self.booked_measure == "gross_reserve" else ("paying_years", "all_years")))
        return tuple(name for name in Streams._fields if name not in unused)

    @cached_property
    def dividends(self) -> Dividends | None:
        return value_dividends(self.tariff.cells, self.tariff.values, self.tariff.pricing)

    def in_preliminary_term(self, measure: str) -> Bools:
        """The cells whose reserve is 0, but for a bonus, throughout their first year."""
        cells = self.cells
        if self.on_tariff or not has_any(self.pricing.plans[measure].first_premium):
            return np.zeros(len(cells), bool)
        return (cells.elapsed == 0) & ((cells.contracts.premium_term > 1) & (cells.contracts.state == ALIVE))[
            cells.contract
        ]

    def reserves(self, measure: str) -> tuple[Floats, Floats]:
        """tV and (t+1)V."""
        plan = self.pricing.plans[measure][self.cells.contract]
        now, then = plan.reserve(self.values.now), plan.reserve(self.values.next)
        if (preliminary := self.in_preliminary_term(measure)).any():
            # They are 0 by the choice of the premiums, but for the last digits.
            for reserve in (now[:BONUS], then[:BONUS]):
                reserve[preliminary & (np.abs(reserve) < 1e-9)] = 0.0
        return now, then

    def net_premium(self) -> Floats:
        plan = self.pricing.plans["net_reserve"]
        return current_premium(self.tariff.cells, Premium(plan.premium, plan.extra_premium))

    def gross_premium(self) -> Floats:
        return current_premium(self.tariff.cells, self.pricing.gross)

    def premium_due(self, measure: str) -> Floats:
        return premium_due(self.cells, self.pricing.plans[measure])

    def income(self) -> Floats:
        """The yearly amount, per unit sum, of an income that is being paid; 0 for all other cells."""
        if not self.product.kind.income:
            return np.zeros(len(self.cells))
        return amounts.of_state(self.cells.spread, amounts.income(self.cells.spread, self.cells.elapsed))

    def failed(self) -> Bools:
        """The cells that have no value; `diagnosis` says why."""
        contracts, gross = self.cells.contracts, self.pricing.gross
        unsound = ~np.isfinite(
            (gross.level + gross.extra)[0] + (0 if self.on_tariff else self.values.at_issue.benefits)
        )
        unsound |= (contracts.written_term == THROUGHOUT) & is_open_ended(contracts)
        years = contracts.years_in_state.copy()
        if self.product.kind.term == "lifelong":
            unsound |= contracts.term < contracts.years_in_table
        else:
            # A contract that ends with its table is still in force on its last day.
            years += contracts.written_term == years
        years[unsound] = 0
        failed = self.cells.elapsed >= years[self.cells.contract]
        if self.on_tariff:
            # A reserve basis needs no rates for the years that are past.
            return failed | ~np.isfinite(self.values.now.benefits + self.values.next.benefits) | self.on_tariff.failed()
        return failed | self.dividends.failed if self.dividends else failed


def is_open_ended(contracts: Contracts) -> Bools:
    """Whether a life's table stops short of certain death."""
    first, second = (
        np.array([bool(table and not table.is_closed) for table in contracts.basis.tables[key]])
        for key in ("mortality", "second_mortality")
    )
    if not (first.any() or second.any()):
        return np.broadcast_to(False, len(contracts))
    return first[contracts.table_code] | (second[contracts.second_code] & contracts.has_second_life)
