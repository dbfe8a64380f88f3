"""The factors by which a contract's benefits and premiums differ from year to year."""

from collections.abc import Sequence

from .policy import Policy


def scheduled(schedule: Sequence[float], year: int) -> float:
    """A list's factor for a year. The last goes on."""
    return schedule[min(year, len(schedule) - 1)] if schedule else 1.0


def growth(policy: Policy, year: int) -> float:
    """`benefit_growth` and `benefit_step`."""
    steps = max(year - policy.annuity_start, 0)
    return (1 + policy.terms["benefit_growth"]) ** steps * max(1 + policy.terms["benefit_step"] * steps, 0.0)


def cover(policy: Policy, year: int) -> float:
    """The share of a loan that is still owed. One that is repaid in equal parts is a loan without interest."""
    if policy.terms["cover"] == "level":
        return 1.0
    discount = 1 / (1 + policy.terms["loan_interest"]) if policy.terms["cover"] == "loan" else 1.0
    repayments = [discount**due for due in range(policy.term)]
    return sum(repayments[: policy.term - year]) / sum(repayments)


def death_benefit(policy: Policy, year: int) -> float:
    """The sum paid on a death, per unit and before any lien."""
    if policy.kind not in ("endowment", "term", "whole_life") or year < policy.terms["deferral"]:
        return 0.0
    share = policy.terms["death_ratio"] * scheduled(policy.product.benefit_schedule, year)
    return share * growth(policy, year) * cover(policy, year)


def income(policy: Policy, year: int) -> float:
    """The yearly amount of an annuity or family income, per unit."""
    return growth(policy, year) if policy.kind in ("annuity", "family_income") and year >= policy.annuity_start else 0.0


def maturity(policy: Policy) -> float:
    """The sum at the term, per unit. Nobody outlives a whole life policy: its sum is there to interpolate towards."""
    if policy.kind == "whole_life":
        return death_benefit(policy, policy.term - 1)
    return growth(policy, policy.term - 1) if policy.kind in ("endowment", "pure_endowment", "terme_fixe") else 0.0


def premium(policy: Policy, year: int) -> float:
    return (1 + policy.terms["premium_growth"]) ** year * scheduled(policy.product.premium_schedule, year)
