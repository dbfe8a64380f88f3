"""The policies of one product, with their book."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats, Ints
from .book import Book


@dataclass(frozen=True, eq=False)
class Holding:
    """Its arrays run over the policies."""

    book: Book
    rows: Ints  # in the valuation
    cell: Ints  # in the book
    sizes: list[Floats]
    year_fraction: Floats
    measure: Floats  # the booked one, before any floor

    def between(self, now: Floats, then: Floats) -> Floats:
        """Each policy's figure at the balance date, from those of its cell at t and at t + 1."""
        return (then - now).take(self.cell) * self.year_fraction + now.take(self.cell)

    def amounts(self, coefficients: Floats) -> Floats:
        """Each policy's amount at the balance date, from coefficients `[t or t + 1, size, cell]`."""
        amounts = np.zeros(len(self.cell))
        for now, then, size in zip(*coefficients, self.sizes, strict=False):
            if now.any() or then.any():
                amounts += self.between(now, then) * size
        return amounts

    @property
    def floored(self) -> Floats:
        """The booked measure after its basis's floor."""
        return np.maximum(self.measure, 0.0) if self.book.product.basis.config.floor else self.measure
