"""One policy's reserves at each anniversary: the tariff's premiums against the payments expected on some basis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .payments import Payments
from .premiums import Premium
from .refunds import refunds
from .tariff import Tariff
from .years import Year, at


class Amounts(NamedTuple):
    """A year's expected amounts, valued at its start."""

    claims: float
    refund: float
    income: float
    costs: float
    premium: float

    @property
    def outgo(self) -> float:
        return self.claims + self.refund + self.income + self.costs - self.premium


@dataclass(frozen=True, eq=False)
class Reserve:
    """One measure of the reserve, with the bonus."""

    measure: str
    tariff: Tariff
    payments: Payments
    is_reported: bool = False  # and not only a step towards a dividend reserve or a surrender value

    @cached_property
    def premium(self) -> Premium:
        """The premium that the measure counts on."""
        if self.measure == "gross_reserve":
            basis = self.payments.policy.basis
            gross = self.tariff.contract_premium if basis.premium == "contract" else self.tariff.reserved_premium
            return gross.times(1 - basis.expenses.collection)
        return self.tariff.net_premium if self.measure == "net_reserve" else self.tariff.zillmer_premium

    def premium_due(self, year: int) -> float:
        """A single premium counts as received, and so is never due."""
        policy = self.payments.policy
        if year >= policy.premium_term or policy.is_single_premium:
            return 0.0
        is_preliminary = year == 0 and self.measure == "zillmer_reserve" and self.tariff.has_preliminary_term
        if is_preliminary and policy.living == set(policy.lives):
            return self.tariff.preliminary_premium
        return self.premium.due(policy, year)

    @cached_property
    def refunds(self) -> list[float]:
        policy = self.payments.policy
        as_paid = self.is_reported and policy.basis.premium == "contract" and policy.terms["refund"] == "gross_premiums"
        return refunds(self.payments, self.tariff.contract_premium if as_paid else self.tariff.refunded_premium)

    def refund(self, year: int) -> float:
        return self.refunds[year] if year < len(self.refunds) else 0.0

    @cached_property
    def total_sum(self) -> float:
        return self.payments.sum_insured + self.payments.bonus_sum

    def amounts(self, number: int, year: Year) -> Amounts:
        return Amounts(
            self.total_sum * year.claims,
            self.refund(number) * year.refunds,
            self.total_sum * year.income,
            self.payments.costs(number, year) if self.measure == "gross_reserve" else 0.0,
            self.premium_due(number) * year.premiums if year.premiums else 0.0,
        )

    def outgo(self, number: int, year: Year) -> float:
        return self.amounts(number, year).outgo

    @cached_property
    def values(self) -> list[float]:
        """tV at each anniversary."""
        return self.payments.values(self.outgo, self.total_sum)


@dataclass(frozen=True, eq=False)
class Interpolation:
    """A measure at the balance date. Where interest changes with time, t and t + 1 each have their own recursion."""

    recursions: list[Reserve]

    @property
    def opening(self) -> Reserve:
        return self.recursions[0]

    def _both(self, values: Callable[[Reserve], list[float]]) -> tuple[float, float]:
        year = self.opening.payments.position[0]
        return at(values(self.opening), year), at(values(self.recursions[-1]), year + 1)

    def _between(self, now: float, then: float) -> float:
        share = self.opening.payments.position[1]
        return (1 - share) * now + share * then

    @property
    def at_anniversaries(self) -> tuple[float, float]:
        return self._both(lambda reserve: reserve.values)

    @property
    def accrued_income(self) -> float:
        return self.opening.total_sum * self.opening.payments.accrued_income

    @property
    def value(self) -> float:
        return self._between(*self.at_anniversaries) + self.accrued_income

    @property
    def bonus(self) -> float:
        """The part of the value that is for the bonus."""
        payments, per_unit = self.opening.payments, self._between(*self._both(lambda of: of.payments.benefits))
        return payments.bonus_sum * (per_unit + payments.accrued_income)
