"""The curve q = a + b c^x through three sums of a table's rates. Jecklin (1953)."""

from typing import NamedTuple

import numpy as np

from .table import Table


class MakehamFit(NamedTuple):
    a: float
    b: float
    c: float


def three_sum_fit(table: Table, first_age: int = 20, width: int = 18) -> MakehamFit | None:
    """Fit the ultimate rates of three runs of `width` ages. None if the table lacks them or they do not grow."""
    rates = table.ultimate[first_age : first_age + 3 * width]
    if len(rates) < 3 * width or np.isnan(rates).any():
        return None
    first, second, third = rates.reshape(3, width).sum(axis=1)
    if not 0 < second - first < third - second:
        return None
    c = ((third - second) / (second - first)) ** (1 / width)
    a = (first * third - second**2) / (first + third - 2 * second) / width
    b = (second - first) * (c - 1) / (c**first_age * (c**width - 1) ** 2)
    return MakehamFit(float(a), float(b), float(c))


def auxiliary_table(fit: MakehamFit, end_age: int = 130) -> Table:
    """The table of a fit, on which a rating can be recast. It is meant for ages 20 to 75, and not for tariffs."""
    rates = np.clip(fit.a + fit.b * fit.c ** np.arange(end_age), 0.0, 1.0)
    rates[-1] = 1.0
    return Table("auxiliary", rates, growth=fit.c)
