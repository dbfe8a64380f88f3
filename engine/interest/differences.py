"""Fontaine's differences over several rates of interest. Christen (1930), II.1."""

from collections.abc import Sequence

import numpy as np

from .benefits import Change

STEP = 0.005


def through(rates: Sequence[float], values: Sequence[float], rate: float) -> float:
    """The polynomial through the known values, which is what a constant last difference gives. Eq. 8."""
    return np.polynomial.Polynomial.fit(rates, values, len(rates) - 1)(rate)


def fontaine(change: Change) -> float:
    """From three rates, with the third difference taken from the value at rate 0."""
    *rates, fourth = _known_rates(change, 4)
    has_zero = min(map(abs, rates)) < STEP / 10
    return _from(change, [*rates, fourth if has_zero else 0.0])


def second_differences(change: Change) -> float:
    """From three rates alone, as Christen prefers in his example."""
    return _from(change, _known_rates(change, 3))


def _known_rates(change: Change, count: int) -> list[float]:
    """The old rate and steps away from the new one, so that the answer is not among the values taken as known."""
    step = -STEP if change.new_interest > change.interest else STEP
    return [change.interest + step * number for number in range(count)]


def _from(change: Change, rates: list[float]) -> float:
    return through(rates, [change.benefit.expected.value(rate) for rate in rates], change.new_interest)
