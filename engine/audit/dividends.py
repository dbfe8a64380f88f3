"""One policy's dividend reserve by the one-year recursion. Börlin (1939), chapter I."""

import numpy as np

from .trace import Premium, Trace
from .years import backwards


def dividend_reserve(trace: Trace) -> float:
    """tV on an anniversary, and (1-h) (tV + what that day adds) + h (t+1)V after it."""
    plan = trace.policy.product.config.dividend
    if plan is None:
        return 0.0
    own, (year, fraction) = Trace(trace.policy.on_dividend_basis()), trace.policy.periods()
    base = trace.gross_premium if plan.base == "gross_premium" else trace.policy.sum_insured
    rates = _leaving(own)
    outgo = [base * (plan.initial + plan.step * (u - plan.waiting)) * (u >= plan.waiting) for u in range(len(rates))]
    if plan.reserve == "piccard":
        outgo = [(1 - own.expenses.collection) * dividend for dividend in outgo]
    elif rates:
        level = backwards(own.policy, rates, outgo)[0] / backwards(own.policy, rates, [1.0] * len(rates))[0]
        outgo = [dividend - level for dividend in outgo]
    values = backwards(own.policy, rates, outgo)
    now, then, added = _at(values, year), _at(values, year + 1), -_at([*outgo, 0.0], year)
    if plan.reserve == "piccard":
        more = _necessary_less_net(trace, own, year)
        now, then, added = now + more[0], then + more[1], added + more[2]
    return (1 - fraction) * (now + added) + fraction * then if fraction else now


def _at(values: list[float], year: int) -> float:
    return values[min(year, len(values) - 1)]


def _leaving(own: Trace) -> list[float]:
    """The rates of death or lapse in each year of the premium term."""
    policy, years = own.policy, own.policy.premium_term
    lapses = [0.0] * years
    if policy.basis.lapse and years:
        life = np.array([policy.entry_age]), np.array([policy.written_term or -1])
        lapses = policy.basis.lapse.rates(*life, years)[:, 0].tolist()
    return [1 - (1 - year.rate) * (1 - lapse) for year, lapse in zip(own.years, lapses, strict=False)]


def _necessary_less_net(trace: Trace, own: Trace, year: int) -> tuple[float, float, float]:
    """Piccard's reserve but for the dividends, eq. 7 to 10: at t, at t + 1, and what the t-th anniversary adds."""
    policy, kept, extra = own.policy, 1 - own.expenses.collection, trace.tariff_premium.extra
    premium, received = Premium(0.0), 0.0
    if policy.premium_term and not policy.is_single_premium:
        gross = Premium(trace.gross_premium - own.with_extra(Premium(0.0, extra), year), extra)
        premium = Premium(kept * gross.level - own.acquisition(gross) / own.worth(Premium(1.0)), kept * extra)
        if year < policy.premium_term:
            received = own.with_extra(premium, year) - own.running_costs[year]
    now, then = (
        own.benefits[at] + own.costs[at] - own.worth(premium, at) - _at(trace.reserves["net_reserve"], anniversary)
        for anniversary in (year, year + 1)
        for at in [min(anniversary, policy.term)]
    )
    return now, then, received - _at([*trace.premiums_due("net_reserve"), 0.0], year)
