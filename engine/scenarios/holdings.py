"""One product's policies, and the two sides of its booked reserve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ..numerics.arrays import Floats, Ints
from ..valuation.book import Book
from ..valuation.kernel import Values
from ..valuation.portfolio import Valuation
from ..valuation.premiums import price


class Sides(NamedTuple):
    """What is still to be paid and to be received, as coefficients `[t or t + 1, size, cell]`."""

    benefits: Floats  # with the costs, where the gross reserve is booked
    premiums: Floats

    @property
    def reserve(self) -> Floats:
        return self.benefits - self.premiums


def sides(priced: Book, values: Values) -> Sides:
    """The booked measure, with a book's premiums, on values that may be those of another basis."""
    plan, times = priced.pricing.plans[priced.booked_measure][priced.cells.contract], (values.now, values.next)
    return Sides(*(np.array([side(streams) for streams in times]) for side in (plan.outgo, plan.income)))


def repriced(book: Book, values: Values) -> Book:
    """A book with the premiums that follow from these values."""
    return Book(book.cells, values, price(book.cells.contracts, values, book.sizes))


@dataclass(frozen=True, eq=False)
class Holding:
    """The policies of one product. Its arrays run over them."""

    book: Book
    valuation: Valuation
    rows: Ints  # in the valuation
    cell: Ints  # in the book
    sizes: list[Floats]
    year_fraction: Floats
    base: Floats  # the booked measure before the floor

    def amounts(self, coefficients: Floats) -> Floats:
        """Each policy's amount at the balance date, from coefficients `[t or t + 1, size, cell]`."""
        amounts = np.zeros(len(self.cell))
        for now, then, size in zip(*coefficients, self.sizes, strict=False):
            if now.any() or then.any():
                amounts += ((then - now).take(self.cell) * self.year_fraction + now.take(self.cell)) * size
        return amounts

    def policy_ids(self) -> pl.Series:
        return self.valuation.terms["policy_id"].gather(self.rows)


def holdings(valuation: Valuation) -> list[Holding]:
    cell, found, first = valuation.arrangement.cell, [], 0
    for book in valuation.books:
        rows = np.flatnonzero((cell >= first) & (cell < first + len(book.cells)))
        sizes = [size.take(rows) for size in valuation.sizes]
        fraction = valuation.column("year_fraction").take(rows)
        base = valuation.reserves[book.booked_measure].to_numpy().take(rows)
        found.append(Holding(book, valuation, rows, cell.take(rows) - first, sizes, fraction, base))
        first += len(book.cells)
    return found
