"""A benefit of 1 as a stream of expected payments, and the change of rate that a method is asked to make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import Kind
from ...schemas.rebasing import ANNUITY, Timing
from ..numerics.arrays import Floats
from .lives import Life
from .series import Sums, relative_shift

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
# A force below this counts as 0 in a ratio of forces, where it would cost the result its digits.
_LEAST_FORCE = 1e-7


class NotApplicable(Exception):
    """A method's condition fails. The message says what the method needs."""


def require(holds: object, condition: str) -> None:
    if not holds:
        raise NotApplicable(condition)


class Stream(NamedTuple):
    times: Floats
    amounts: Floats

    def discounted(self, interest: float) -> Floats:
        return self.amounts * np.exp(-np.log1p(interest) * self.times)

    def value(self, interest: float) -> float:
        return self.discounted(interest).sum()


@dataclass(frozen=True, eq=False)
class Benefit:
    """Deaths are paid at the end of the year. `timing` is an annuity's."""

    life: Life
    kind: Kind
    term: int | None = None
    timing: Timing = "advance"

    @property
    def is_assurance(self) -> bool:
        return self.kind.has_lump_sum

    @property
    def is_single_payment(self) -> bool:
        return not (self.kind.has_lump_sum or self.kind.income)

    @property
    def years(self) -> int:
        """The term, less any years at its end in which nobody is left to pay for."""
        last = self.life.years - (self.life.ends and self.timing == "arrears")
        return last if self.term is None else min(self.term, last)

    def due(self, start: float = 0, end: float = np.inf) -> Stream:
        """What a survivor is paid, or the part of an annuity that lies between two durations."""
        if self.is_single_payment:
            return Stream(np.array([float(self.term or 0)]), np.ones(1))
        edges = np.clip(np.arange(self.years + 1.0), start, end)
        shares = np.diff(edges)
        if self.timing != "continuous":
            return Stream(np.arange(self.years, dtype=np.float64) + (self.timing == "arrears"), shares)
        times = edges[:-1, None] + np.outer(shares, (_NODES + 1) / 2)
        return Stream(times.ravel(), np.outer(shares, _WEIGHTS / 2).ravel())

    def if_alive(self, due: Stream) -> Stream:
        return Stream(due.times, due.amounts * self.life.survival(due.times))

    @cached_property
    def expected(self) -> Stream:
        """The payments, each times its probability."""
        if not self.is_assurance:
            return self.if_alive(self.due())
        amounts = (self.life.survivors[:-1] * self.life.rates)[: self.years]
        if self.kind.is_savings:
            amounts[-1] += self.life.survivors[self.years]
        return Stream(np.arange(1.0, self.years + 1), amounts)


@dataclass(frozen=True, eq=False)
class Change:
    """A benefit, the rate i at which its values are known, and the rate i' at which one is wanted."""

    benefit: Benefit
    interest: float
    new_interest: float

    @property
    def force(self) -> float:
        """δ."""
        return np.log1p(self.interest)

    @property
    def new_force(self) -> float:
        return np.log1p(self.new_interest)

    @property
    def y(self) -> Floats:
        return relative_shift(self.interest, self.new_interest)

    @cached_property
    def present(self) -> Stream:
        """The present value of each payment at the old rate."""
        return Stream(self.benefit.expected.times, self.benefit.expected.discounted(self.interest))

    @property
    def value(self) -> float:
        return self.present.amounts.sum()

    @cached_property
    def sums(self) -> Sums:
        return Sums.of(self.present.amounts, self.present.times)

    def force_ratio(self, mortality: float = 0.0) -> float:
        """(δ' + a) / (δ + a), for a constant force of mortality a. The methods that use it need it above 0."""
        if self.interest == self.new_interest:
            return 1.0
        old, new = self.force + mortality, self.new_force + mortality
        rates = f"above {np.expm1(-mortality):z.3%} or both below" if mortality else "above 0 or both below"
        require(old * new > 0 and min(abs(old), abs(new)) > _LEAST_FORCE, f"needs both rates {rates}")
        return new / old

    def in_arrears(self) -> tuple[float, "Change"]:
        """The payment due now and the rest, since an annuity-due is 1 and an annuity in arrears."""
        if self.benefit.timing != "advance":
            return 0.0, self
        return 1.0, replace(self, benefit=replace(self.benefit, timing="arrears", term=self.benefit.years - 1))

    def annuity_due(self) -> "Change":
        """The change of the annuity-due that runs as long as this assurance."""
        return replace(self, benefit=replace(self.benefit, kind=ANNUITY))

    def assurance(self, annuity_due: float) -> float:
        """A' = 1 - d' ä' (Christen's example 3), less for term assurance the pure endowment, moved by eq. 9."""
        value = 1 - self.new_interest / (1 + self.new_interest) * annuity_due
        if not (self.benefit.kind.is_savings or self.benefit.kind.may_be_lifelong):
            value -= self.benefit.life.survivors[self.benefit.years] * np.exp(-self.new_force * self.benefit.years)
        return value
