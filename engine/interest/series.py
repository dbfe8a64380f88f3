"""The formulas that move any stream of payments to another rate from its sums B_0 to B_3. Christen (1930).

With present values c_u at times u, B_p = Σ binom(u + p - 1, p) c_u, and y = (i' - i) / (1 + i). The value at i' is
Σ c_u (1 + y)^-u = B_0 - B_1 y + B_2 y² - ... Every formula takes arrays, and is NaN where its condition fails.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Bools, Floats, ratio


class Sums(NamedTuple):
    """B_0 to B_3. For a life annuity in arrears they are N, S, S⁽²⁾ and S⁽³⁾ at x + 1, over D at x."""

    b0: Floats
    b1: Floats
    b2: Floats
    b3: Floats

    @classmethod
    def of(cls, present_values: Floats, times: Floats) -> "Sums":
        """The sums of payments that run along the first axis."""
        once = present_values * times
        twice = once * (times + 1) / 2
        return cls(*(np.sum(terms, axis=0) for terms in (present_values, once, twice, twice * (times + 2) / 3)))


def relative_shift(interest: Floats | float, new_interest: Floats | float) -> Floats:
    """y, which is Christen's h v."""
    return np.asarray((new_interest - interest) / (1 + interest))


def taylor(sums: Sums, y: Floats, order: int) -> Floats:
    """The series up to y^order. Eq. 21 (Steffensen), 33 (van Dorsten), 51 and 52."""
    return np.asarray(sum(b * (-y) ** power for power, b in enumerate(sums[: order + 1])))


def meidell(sums: Sums, y: Floats) -> Floats:
    """All payments as one, at their mean time. Eq. 24 and 25; never above the true value."""
    return _where(_has_one_sign(sums), sums.b0 * (1 + y) ** -ratio(sums.b1, sums.b0))


def palmqvist(sums: Sums, y: Floats, exponent: Floats | float = 1.5) -> Floats:
    """Eq. 34; eq. 39 with another exponent."""
    growth = 1 + y * ratio(sums.b1, sums.b0) / exponent
    return sums.b0 * _where(_has_one_sign(sums) & (growth > 0), growth) ** -exponent


def poukka(sums: Sums, y: Floats, k: float | None = None) -> Floats:
    """Eq. 35c and 58; eq. 37 with Poukka's k = 0.84, which puts k B_1/B_0 for B_2/B_1."""
    damping = 1 + y * (ratio(sums.b2, sums.b1) if k is None else k * ratio(sums.b1, sums.b0))
    return sums.b0 - sums.b1 * y / _where(_has_one_sign(sums) & (damping > 0), damping)


def christen(sums: Sums, y: Floats) -> Floats:
    """Eq. 61a."""
    change = ratio(sums.b1**2, 2 * sums.b2) * np.expm1(-2 * y * ratio(sums.b2, sums.b1))
    return _where(_has_one_sign(sums), sums.b0 + change)


def _has_one_sign(sums: Sums) -> Bools:
    """Whether the sums can be those of payments that all go one way. No payments at all pass."""
    return np.asarray((sums.b0 * sums.b1 > 0) & (sums.b1 * sums.b2 > 0) | (sums.b1 == 0) & (sums.b2 == 0))


def _where(holds: Bools, value: Floats) -> Floats:
    return np.where(holds, value, np.nan)


class Formula(NamedTuple):
    value: Callable[[Sums, Floats], Floats]
    condition: str = ""  # what it needs, to show in place of a NaN


_ONE_SIGN = "needs payments of one sign"
FORMULAS: dict[str, Formula] = {
    **{f"taylor_{order}": Formula(partial(taylor, order=order)) for order in (1, 2, 3)},
    "meidell": Formula(meidell, _ONE_SIGN),
    "palmqvist": Formula(palmqvist, f"{_ONE_SIGN}, and a fall in the rate of less than 1.5 (1 + i) B_0/B_1"),
    "poukka": Formula(poukka, f"{_ONE_SIGN}, and a fall in the rate of less than (1 + i) B_1/B_2"),
    "christen": Formula(christen, _ONE_SIGN),
}
