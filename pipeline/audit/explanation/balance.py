"""From the reserves at the anniversaries to the figure that is booked."""

from ....engine.audit.trace import Trace
from ....engine.audit.years import at
from .terms import Lines


def balance(trace: Trace) -> Lines:
    policy, booked, payments = trace.policy, trace.booked, trace.payments
    (year, share), accrued = payments.position, booked.total_sum * payments.accrued_income
    if len(payments.parts) > 1:
        yield "tV, the sum of the parts", at(booked.values, year)
        if share:
            yield "(t+1)V, likewise", at(booked.values, year + 1)
    yield "(1 - h) tV", (1 - share) * at(booked.values, year)
    if share:
        yield "+ h (t+1)V", share * at(booked.values, year + 1)
    if accrued:
        yield "+ income accrued" if accrued > 0 else "- income paid ahead", abs(accrued)
    measure = trace.at_balance_date(booked.values, booked.total_sum)
    yield f"= {booked.measure}", measure
    if payments.bonus_sum:
        yield f"  of which for the bonus of {payments.bonus_sum:,.2f}", trace.figures["bonus_reserve"] / policy.count
    if policy.basis.floor and measure < 0:
        yield "raised by the floor to", 0.0
    if policy.count != 1:
        yield f"× {policy.count:,.10g} policies", trace.figures["reserve"]
