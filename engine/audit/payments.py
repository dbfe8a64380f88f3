"""What one policy can expect to pay and receive, on one basis and one course of interest."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from . import factors
from .disability import Claim, active_part
from .parts import parts_of
from .policy import Policy
from .years import Interest, Outgo, Part, Year, at


@dataclass(frozen=True, eq=False)
class Payments:
    policy: Policy
    interest: Interest | None = None  # in place of the basis's one rate

    @cached_property
    def claim(self) -> Claim | None:
        return Claim(self.policy) if self.policy.status == "disabled" else None

    @cached_property
    def position(self) -> tuple[int, float]:
        """The year in which the balance date lies, and the share of it that has run. A claim counts its own years."""
        return self.claim.position if self.claim else self.policy.periods()

    @cached_property
    def grown_by(self) -> float:
        """What the file's sums have to be divided by to give those at issue."""
        policy = self.policy
        if policy.product.amounts == "at_issue":
            return 1.0
        if policy.kind == "disability_annuity":
            return factors.growth(policy, min(self.position[0], self.claim.years - 1)) if self.claim else 1.0
        year = min(policy.year, policy.term - 1)
        return factors.growth(policy, year) * factors.cover(policy, year)

    @cached_property
    def sum_insured(self) -> float:
        return self.policy.given["sum_insured"] / self.grown_by

    @cached_property
    def bonus_sum(self) -> float:
        return self.policy.terms["bonus_sum"] / self.grown_by

    @cached_property
    def at_issue(self) -> list[Part]:
        """All parts of the contract. Premiums are set on these."""
        policy = self.policy
        interest = self.interest or (lambda _: policy.interest)
        if self.claim:
            return [self.claim.part(interest)]
        if policy.kind == "disability_annuity":
            return [active_part(policy, interest)]
        return parts_of(policy, interest)

    @cached_property
    def parts(self) -> list[Part]:
        """Those that no death has ended. The reserve is their sum."""
        return [part for part in self.at_issue if part.lives <= self.policy.living]

    def values(self, outgo: Outgo, sum_insured: float = 0.0) -> list[float]:
        """What is still to come at each anniversary, with the maturity of some sum."""
        return _added(part.values(outgo, sum_insured) for part in self.parts)

    def values_with_all_alive(self, outgo: Outgo, sum_insured: float = 0.0) -> list[float]:
        return _added(part.values(outgo, sum_insured) for part in self.at_issue)

    def at_balance_date(self, values: list[float]) -> float:
        year, share = self.position
        return (1 - share) * at(values, year) + share * at(values, year + 1)

    def costs(self, _: int, year: Year) -> float:
        """The worth of a year's administration."""
        expenses = self.policy.basis.expenses
        later = expenses.administration if expenses.administration_paid_up is None else expenses.administration_paid_up
        on_sum = later * year.in_force + (expenses.administration - later) * year.in_premium_term
        return on_sum * self.sum_insured + expenses.per_policy * year.in_force

    @cached_property
    def benefits(self) -> list[float]:
        """The benefits to come, per unit and without any refund."""
        return self.values(benefits, 1.0)

    @cached_property
    def pays_premiums(self) -> bool:
        """Whether the lives are left on which the premiums depend."""
        return sum(part.paying for part in self.parts) > 0

    @cached_property
    def accrued_income(self) -> float:
        """Per unit: the part of an instalment that has accrued in arrears, or minus the part that is paid ahead."""
        policy = self.policy
        if self.claim:
            return -self.claim.paid_ahead
        if not (run := policy.periods(policy.payment_frequency)[1]) or policy.year >= policy.term:
            return 0.0
        amount = sum(part.years[policy.year].yearly_income for part in self.parts)
        return amount / policy.payment_frequency * (run if policy.in_arrears else run - 1)


def benefits(_: int, year: Year) -> float:
    return year.claims + year.income


def _added(values: Iterable[list[float]]) -> list[float]:
    # A policy of which no part is left is worth nothing.
    return [sum(at_anniversary) for at_anniversary in zip(*values, strict=True)] or [0.0]
