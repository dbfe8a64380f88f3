"""The one-year recursion, and what it needs to know of a year."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from .policy import Policy

# The rate of interest of each year.
Interest = Callable[[int], float]


class Year(NamedTuple):
    """Worths are expected values at the year's start. Benefits are per unit of the sum insured."""

    rate: float  # of leaving, after any rating
    interest: float
    claims: float = 0.0  # the worth of what those who leave are paid
    income: float = 0.0  # the worth of what those who stay are paid
    in_force: float = 0.0  # the worth of a yearly cost of 1
    in_premium_term: float = 0.0  # the part of that which is charged at the rate of the premium term
    premiums: float = 0.0  # the worth of a yearly premium of 1
    refunds: float = 0.0  # the worth of a refund of 1
    yearly_income: float = 0.0  # the amount that is being paid


# What a year, given with its number, pays less what it receives.
Outgo = Callable[[int, Year], float]


class Part(NamedTuple):
    """Payments that run for as long as all of some lives live. With no life named, they are certain."""

    lives: frozenset[str]
    years: list[Year]
    at_term: float = 0.0
    start: int = 0  # the first anniversary at which it counts
    paying: float = 0.0  # how often it counts the premium

    def values(self, outgo: Outgo, sum_insured: float = 0.0) -> list[float]:
        paid = [outgo(number, year) for number, year in enumerate(self.years)]
        return [0.0] * self.start + backwards(self.years, paid, sum_insured * self.at_term)[self.start :]


def backwards(years: Sequence[Year], outgo: Sequence[float], at_term: float = 0.0) -> list[float]:
    """tV = outgo + (1 - q) (t+1)V / (1 + i), from the term back to the issue."""
    values = [at_term]
    for year, paid in zip(reversed(years), reversed(outgo), strict=True):
        values.append(paid + (1 - year.rate) * values[-1] / (1 + year.interest))
    return values[::-1]


def at(values: Sequence[float], anniversary: int) -> float:
    """The value at an anniversary, or at the term if that is earlier."""
    return values[min(anniversary, len(values) - 1)]


def instalments(policy: Policy, year: Year, frequency: int, *, in_arrears: bool = False, unpaid: int = 0) -> float:
    """The worth of 1 a year, paid in parts for as long as the life stays. The first parts may go unpaid."""
    certain, lost = _instalments(year.interest, policy.basis.fractional, frequency, in_arrears, unpaid)
    return certain - year.rate * lost


@lru_cache(maxsize=4096)
def _instalments(interest: float, rule: str, frequency: int, in_arrears: bool, unpaid: int) -> tuple[float, float]:
    """The worth of all the parts, and of those that a life which leaves in the year can expect to miss."""
    discount, times = 1 / (1 + interest), [(part + in_arrears) / frequency for part in range(unpaid, frequency)]
    if not times:
        return 0.0, 0.0
    share, delay = len(times) / frequency, fmean(times)
    if rule == "woolhouse":
        return share * (1 - delay * (1 - discount)), share * delay * discount
    return share * fmean(discount**time for time in times), share * fmean(time * discount**time for time in times)
