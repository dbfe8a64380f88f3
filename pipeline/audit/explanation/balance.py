"""From the reserves at the anniversaries to the figure that is booked."""

from ....engine.audit.reserves import Interpolation
from ....engine.audit.surrender import Guarantees
from ....engine.audit.trace import Trace
from .terms import Lines


def interpolation(reserve: Interpolation) -> Lines:
    payments, (now, then) = reserve.opening.payments, reserve.at_anniversaries
    share = payments.position[1]
    if len(payments.parts) > 1:
        yield "tV, the sum of the parts", now
        if share:
            yield "(t+1)V, likewise", then
    yield "(1 - h) tV", (1 - share) * now
    if share:
        yield "+ h (t+1)V", share * then
    if reserve.accrued_income:
        yield "+ income accrued" if reserve.accrued_income > 0 else "- income paid ahead", abs(reserve.accrued_income)
    yield f"= {reserve.opening.measure}", reserve.value
    if payments.bonus_sum:
        yield f"  of which for the bonus of {payments.bonus_sum:,.2f}", reserve.bonus


def guaranteed_values(values: Guarantees) -> Lines:
    if not values.can_surrender:
        yield "Surrender value", "none for a claim, or for an annuity that has started"
    else:
        yield from _minimum_value(values)
        if values.rule.charge:
            yield f"Base of the charge of {values.rule.charge:g}: {values.rule.charge_base}", values.charge_base
        yield "Charge, after its limits and schedule", values.charge
        if values.bonus_reserve:
            yield "Reserve of the bonus", values.bonus_reserve
        yield "Surrender value: the minimum value less the charge, if positive, and any bonus", values.surrender_value
    if values.is_paid_up:
        yield "Paid-up sum: the whole sum, as no premium is due", values.paid_up_sum
        return
    yield "Benefits and costs to come of a paid-up sum of 1", f"{values.price_of_paid_up_sum:.10f}"
    yield (
        f"Paid-up sum that the minimum value{' less the charge' * values.rule.charge_paid_up} buys",
        values.paid_up_sum,
    )


def _minimum_value(values: Guarantees) -> Lines:
    if values.rule.method == "adjusted_premium":
        yield "Net reserve, without any bonus", values.net_reserve
        yield "- allowance, 0.01 K + 1.25 min(P, 0.04 K)", values.allowance
        yield "  × share of the premiums still to come", f"{values.premium_share:.10f}"
    else:
        yield "Gross reserve, without any bonus", values.gross_reserve
        yield f"+ acquisition costs spread over {values.rule.spread_years} years", values.spread_costs
        yield f"  × share not yet charged ({values.rule.spread})", f"{values.spread_share:.10f}"
        if others := values.acquisition - values.spread_costs:
            yield "+ other acquisition costs", others
            yield "  × share of the premiums still to come", f"{values.premium_share:.10f}"
    yield "= minimum value", values.minimum_value


def booking(trace: Trace) -> Lines:
    """The steps from the measure to the reserve of the row. There are none for most policies."""
    if trace.floored != trace.booked.value:
        yield "raised by the floor to", trace.floored
    if trace.surrender_floor:
        yield "+ surrender_floor, up to the minimum value with any bonus", trace.surrender_floor
    if trace.at_reference_rate:
        yield "+ interest_reserve, up to the value at the reference rate", trace.interest_reserve
    if trace.surrender_floor or trace.at_reference_rate:
        yield "= reserve", trace.reserve
    if trace.policy.count != 1:
        yield f"× {trace.policy.count:,.10g} policies", trace.figures["reserve"]
