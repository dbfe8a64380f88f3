"""The rates of a substandard or preferred life. Arrays are `[policy year, contract]`."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from ...schemas.policies import AGE_LIMIT
from ..numerics.arrays import Floats, run_edges
from ..numerics.recursion import policy_years
from .contract import THROUGHOUT, Contracts

# Runs of one shape are rated one by one if they hold so many contracts on average.
_SHORTEST_RUN = 500


def run_off(contracts: Contracts, years: int) -> Floats:
    """w_t = (m - t) / m, and 0 after m years. Jecklin (1945)."""
    return _shapes(years).take(2 * contracts.rating_term + 1, axis=1)


@cache
def _shapes(years: int) -> Floats:
    """s_t for every length m of a rating: in column 2m if it is level, in column 2m + 1 if it runs off."""
    length = np.arange(2 * AGE_LIMIT)
    linear = np.maximum(length - policy_years(years), 0) / np.maximum(length, 1)
    return np.stack([linear > 0, linear], axis=-1).reshape(years, 2 * len(length))


def rated_rates(contracts: Contracts, years: int, key: str = "mortality") -> Floats:
    """(1 + α s_t) q[x+r]+t + a' s_t, at most 1. A rate that would be negative is NaN, like a missing one."""
    two_point = ~np.isnan(contracts.extra_mortality_final)
    rates = contracts.table_rates(years + 1 if two_point.any() else years, key, contracts.age_rating)
    slope, constant = contracts.extra_mortality, contracts.flat_extra
    if two_point.any():
        slope, constant = _through_two_points(contracts, rates)
        rates = rates[:years]
    if not (slope.any() or constant.any()):
        return rates

    has_constant, may_fall = constant.any(), two_point.any() or (slope < 0).any() or (constant < 0).any()
    for lives, shape in _shapes_of(contracts, years):
        rated = rates[: len(shape), lives]
        extra = rated * slope[lives]
        if has_constant:
            extra += constant[lives]
        if shape.shape[1] > 1 or shape.min() < 1:
            extra *= shape
        if may_fall:
            extra[rated == 1] = 0.0
            extra[rated + extra < 0] = np.nan
        rated += extra
    return rates if rates.max() <= 1 else np.minimum(rates, 1.0, out=rates)


def _shapes_of(contracts: Contracts, years: int) -> Iterator[tuple[slice, Floats]]:
    """Runs of contracts, each with s_t for the years in which it matters; one column where they share it."""
    if not (contracts.wears_off.any() or (contracts.rating_years != THROUGHOUT).any()):
        yield slice(None), np.ones((years, 1))
        return
    column = 2 * contracts.rating_term + contracts.wears_off
    edges = run_edges(column)
    if (len(edges) - 1) * _SHORTEST_RUN > len(column):
        yield slice(None), _shapes(years).take(column, axis=1)
        return
    for start, stop in pairwise(edges):
        yield slice(start, stop), _shapes(years)[: contracts.rating_term[start], column[start], None]


def _through_two_points(contracts: Contracts, rates: Floats) -> tuple[Floats, Floats]:
    """Slope and constant of the extra, linear in q, that is α q at issue and α_final q at the term."""
    initial, final = contracts.extra_mortality, contracts.extra_mortality_final
    first = rates[0]
    last = rates[np.minimum(contracts.term, len(rates) - 1), np.arange(len(contracts))]
    level = np.isnan(final) | (final == initial)
    span = np.where(last == first, np.nan, last - first)
    slope = np.where(level, initial, (final * last - initial * first) / span)
    return slope, contracts.flat_extra + (initial - slope) * first
