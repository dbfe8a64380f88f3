"""The two sides of a booked reserve."""

from typing import NamedTuple

import numpy as np

from ..contracts.streams import Streams
from ..numerics.arrays import Floats
from ..valuation.book import Book
from ..valuation.kernel import Values
from ..valuation.premiums import price


class Sides(NamedTuple):
    """What is still to be paid and to be received, as coefficients `[t or t + 1, size, cell]`."""

    benefits: Floats  # with the costs, where the gross reserve is booked
    premiums: Floats

    @property
    def reserve(self) -> Floats:
        return self.benefits - self.premiums


def sides(priced: Book, now: Streams, then: Streams) -> Sides:
    """The booked measure, with a book's premiums, on values that may be those of another basis."""
    plan = priced.pricing.plans[priced.booked_measure][priced.cells.contract]
    return Sides(*(np.array([side(now), side(then)]) for side in (plan.outgo, plan.income)))


def repriced(book: Book, values: Values) -> Book:
    """A book with the premiums that follow from these values."""
    return Book(book.cells, values, price(book.cells.contracts, values, book.sizes))
