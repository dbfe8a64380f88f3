"""Interest that changes with time. It counts from the anniversary at which a value is taken."""

from collections.abc import Callable

from ..tables.curves import Curve
from .payments import Payments
from .policy import Policy

# The rate in the year that starts so many years after the valuation.
Course = Callable[[int], float]


def forward_rates(curve: Curve) -> Course:
    """The forward rate is constant from one maturity to the next, and beyond the last."""
    maturities, rates = [0.0, *curve.maturities.tolist()], [0.0, *curve.rates.tolist()]

    def grown(time: int) -> float:
        upper = next((place for place, maturity in enumerate(maturities) if maturity > time), len(maturities) - 1)
        (start, before), (end, after) = ((maturities[j], (1 + rates[j]) ** maturities[j]) for j in (upper - 1, upper))
        return before * (after / before) ** ((time - start) / (end - start))

    return lambda year: grown(year + 1) / grown(year) - 1


def reference_rates(policy: Policy) -> Course | None:
    """The course of interest for the interest reserve, or None where there is nothing to add."""
    rule = policy.basis.interest_reserve
    reference = rule.rate_of(policy.assumptions.config.valuation_date.year) if rule else None
    if rule is None or reference is None or policy.interest <= reference:
        return None
    return lambda year: reference if year < rule.years else policy.interest


def seen_from(policy: Policy, course: Course, anniversary: int) -> Payments:
    """The payments with a course of interest that starts at an anniversary. Earlier years do not enter its value."""
    return Payments(policy, lambda year: course(max(year - anniversary, 0)))
