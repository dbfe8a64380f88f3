"""A premium, and the acquisition costs that depend on it."""

from typing import NamedTuple

from . import factors
from .payments import Payments
from .policy import Policy
from .years import Outgo


class Premium(NamedTuple):
    """Yearly totals, before each year's factor. `extra` is apart only where it ends before the standard premium."""

    level: float
    extra: float = 0.0

    def due(self, policy: Policy, year: int) -> float:
        return (self.level + self.extra * (year < policy.extra_premium_term)) * factors.premium(policy, year)

    def times(self, factor: float) -> "Premium":
        return Premium(factor * self.level, factor * self.extra)


def premium_annuity(policy: Policy, years: int) -> Outgo:
    """A premium of 1 with each year's factor, for so many years from issue."""
    return lambda number, year: factors.premium(policy, number) * year.premiums if number < years else 0.0


def acquisition_base(payments: Payments, premium: Premium) -> float:
    policy, expenses = payments.policy, payments.policy.basis.expenses
    if expenses.acquisition_base == "sum_insured":
        return payments.sum_insured
    cap = 1 if expenses.acquisition_base == "premium" else expenses.premium_sum_years or policy.term
    return sum(premium.due(policy, year) for year in range(min(policy.premium_term, cap)))


def acquisition_costs(payments: Payments, premium: Premium) -> float:
    expenses = payments.policy.basis.expenses
    return expenses.acquisition * acquisition_base(payments, premium) + expenses.acquisition_per_policy
