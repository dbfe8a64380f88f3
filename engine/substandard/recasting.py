"""A rating recast as an age shift and a constant, on an auxiliary table q = a + b c^x. Jecklin (1953), II and XIX."""

from typing import NamedTuple

import numpy as np

from ..contracts.assumptions import Basis
from ..contracts.contract import Contracts
from ..numerics.arrays import Floats, Ints
from ..tables.makeham_fit import MakehamFit, three_sum_fit
from .exact import is_two_point


class Recast(NamedTuple):
    age_shift: Floats  # m, not rounded; NaN where the rated rates do not grow with age
    flat_extra: Floats  # a'


def recast(fit: MakehamFit, extra_mortality: Floats | float, flat_extra: Floats | float = 0.0) -> Recast:
    """The m and a' with (1 + α) q(x) + flat_extra = q(x+m) + a' at every age."""
    growth = np.where(extra_mortality > -1, 1 + extra_mortality, np.nan)
    return Recast(np.log(growth) / np.log(fit.c), np.asarray(extra_mortality * fit.a + flat_extra))


def two_point_line(first: Floats, last: Floats, initial: Floats, final: Floats) -> tuple[Floats, Floats]:
    """The α and flat extra that add `initial` times the rate at the rate `first`, and `final` times at `last`."""
    slope = (final * last - initial * first) / np.where(last == first, np.nan, last - first)
    return slope, (initial - slope) * first


def auxiliary_curve(basis: Basis, table_code: int) -> MakehamFit | None:
    """The curve through the basis's `auxiliary` table, or else through its mortality. None if no curve fits."""
    named = basis.tables["auxiliary"][table_code] if "auxiliary" in basis.tables else None
    table = named or basis.table(table_code)
    # A generational table has no one curve.
    return None if table.is_generational else three_sum_fit(table)


def auxiliary_rates(fit: MakehamFit, age: Ints) -> Floats:
    return fit.a + fit.b * fit.c**age


def recast_contracts(contracts: Contracts) -> Recast:
    """Each contract's whole rating on its auxiliary curve, with m to the nearest year. m is NaN without a curve."""
    two_point, age = is_two_point(contracts), contracts.entry_age + contracts.age_rating
    # An age rating with a constant needs no curve.
    shift, flat = np.where(two_point | (contracts.extra_mortality != 0), np.nan, 0.0), contracts.flat_extra.copy()
    for code in np.unique(contracts.table_code):
        if fit := auxiliary_curve(contracts.basis, code):
            # A curve with a negative a can start below 0, where a share of the rate has no meaning.
            first, last = auxiliary_rates(fit, age), auxiliary_rates(fit, age + contracts.term)
            ends = np.where(first > 0, first, np.nan), last
            slope, constant = two_point_line(*ends, contracts.extra_mortality, contracts.extra_mortality_final)
            slope, constant = np.where(two_point, slope, contracts.extra_mortality), np.where(two_point, constant, 0.0)
            lives = contracts.table_code == code
            shift[lives], flat[lives] = recast(fit, slope[lives], (constant + contracts.flat_extra)[lives])
    return Recast(np.round(shift + contracts.age_rating), flat)
