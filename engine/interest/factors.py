"""Methods that put a factor on each payment's old value: (v'/v)^t, or the first terms of it. Christen (1930), II."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
from scipy.special import binom

from .benefits import Change, require


def sos(change: Change) -> float:
    """Eq. 9 and 10. Exact."""
    times, values = change.present
    return np.dot(values, (1 + change.y) ** -times)


def sos_meyer(change: Change) -> float:
    """Eq. 11, from the old values for every shorter term. Exact."""
    require(change.benefit.timing != "continuous", "needs yearly payments")
    times, values = change.present
    # In fractions, because after a steep fall of the rate the two terms cancel in all the digits of a float.
    y = Fraction(float(change.y))
    temporary = [Fraction(0), *accumulate(map(Fraction, values))]
    shorter = sum(value / (1 + y) ** int(time) for value, time in zip(temporary[1:-1], times[1:], strict=True))
    return float(temporary[-1] / (1 + y) ** int(times.max(initial=0)) + y * shorter)


def vaz_dias(change: Change) -> float:
    """Eq. 12b: the factors are put on the straight line through those of the first two years."""
    factor = 1 / (1 + change.y)
    now = change.present.amounts[change.present.times == 0].sum()
    return now + (2 * factor - factor**2) * (change.value - now) - (factor - factor**2) * change.sums.b1


def meikle(change: Change) -> float:
    """Eq. 32: the series in v' - v, to the third power."""
    times, values = change.present
    step, powers = -change.y / (1 + change.y), np.arange(4)
    return values @ binom(times[:, None], powers) @ step**powers


def meidell_expectation(change: Change) -> float:
    """Eq. 23b: the mean discount factor of the later payments, raised to the power δ'/δ."""
    require(change.interest or not change.new_interest, "needs an old rate other than 0")
    times, amounts = change.benefit.expected
    now, later = amounts[times == 0].sum(), amounts[times > 0].sum()
    if not later or not change.interest:
        return change.value
    # The mean factor less 1, which keeps its digits at a rate near 0.
    discount = amounts @ np.expm1(-change.force * times) / later
    mean = np.log1p(discount) if discount > -0.5 else np.log(change.present.amounts[times > 0].sum() / later)
    return now + later * np.exp(mean * change.new_force / change.force)
