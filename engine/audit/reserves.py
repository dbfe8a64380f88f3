"""One policy's reserves at each anniversary: the tariff's premiums against the payments expected on some basis."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .payments import Payments
from .tariff import Premium, Tariff
from .years import Year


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

    @cached_property
    def premium(self) -> Premium:
        """The premium that the measure counts on."""
        if self.measure == "gross_reserve":
            return self.tariff.reserved_premium.times(1 - self.payments.policy.basis.expenses.collection)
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
    def total_sum(self) -> float:
        return self.payments.sum_insured + self.payments.bonus_sum

    def amounts(self, number: int, year: Year) -> Amounts:
        return Amounts(
            self.total_sum * year.claims,
            self.tariff.refund(number) * year.refunds,
            self.total_sum * year.income,
            year.costs if self.measure == "gross_reserve" else 0.0,
            self.premium_due(number) * year.premiums if year.premiums else 0.0,
        )

    def outgo(self, number: int, year: Year) -> float:
        return self.amounts(number, year).outgo

    @cached_property
    def values(self) -> list[float]:
        """tV at each anniversary."""
        return self.payments.values(self.outgo, self.total_sum)
