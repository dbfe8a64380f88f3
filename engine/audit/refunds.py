"""The premiums that a death returns."""

from . import factors
from .payments import Payments
from .policy import Policy
from .premiums import Premium


def refund_years(policy: Policy) -> int:
    if policy.terms["refund"] == "none":
        return 0
    if (written := policy.terms["refund_years"]) is not None:
        return min(written, policy.term)
    is_deferred = policy.kind == "annuity" and policy.annuity_start
    return min(policy.annuity_start, policy.term) if is_deferred else policy.term


def refunds(payments: Payments, premium: Premium) -> list[float]:
    """What a death returns in each year that the refund lasts."""
    policy, frequency = payments.policy, payments.policy.payment_frequency
    # Deaths are spread evenly, so they come after about half of that year's instalments.
    drawn_by_death = (frequency + (-1 if policy.in_arrears else 1)) / (2 * frequency)
    amounts, paid, drawn = [], 0.0, 0.0
    for year in range(refund_years(policy)):
        paid += premium.due(policy, year) if year < policy.premium_term else 0.0
        paid *= 1 + policy.terms["refund_interest"]
        refund = policy.terms["refund_share"] * paid
        if policy.terms["refund_less_income"]:
            income = payments.sum_insured * factors.income(policy, year)
            refund, drawn = max(refund - drawn - drawn_by_death * income, 0.0), drawn + income
        amounts.append(refund)
    return amounts
