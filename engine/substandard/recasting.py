"""A rating recast as an age shift and a constant, on a table q = a + b c^x. Jecklin (1953), XIX."""

from typing import NamedTuple

import numpy as np

from ..contracts.contract import Contracts
from ..numerics.arrays import Floats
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


def recast_contracts(contracts: Contracts) -> Recast:
    """Each contract's whole rating on the fit to its table, with m to the nearest year. m is NaN without a fit."""
    slope, constant = contracts.extra_mortality, contracts.flat_extra
    if (two_point := is_two_point(contracts)).any():
        rates = contracts.table_rates(int(contracts.term.max()) + 1, age_rating=contracts.age_rating)
        last = rates[contracts.term, np.arange(len(contracts))]
        line = two_point_line(rates[0], last, contracts.extra_mortality, contracts.extra_mortality_final)
        slope, constant = np.where(two_point, line[0], slope), np.where(two_point, constant + line[1], constant)
    # An age rating with a constant needs no fit, and a generational table has no one curve to fit.
    shift, flat = np.where(slope == 0, 0.0, np.nan), constant.copy()
    for code in np.unique(contracts.sex_code):
        table = contracts.basis.table(code)
        if not table.is_generational and (fit := three_sum_fit(table)):
            lives = contracts.sex_code == code
            shift[lives], flat[lives] = recast(fit, slope[lives], constant[lives])
    return Recast(np.round(shift + contracts.age_rating), flat)
