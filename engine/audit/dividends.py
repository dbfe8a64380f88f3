"""One policy's dividend reserve by the one-year recursion. Börlin (1939), chapter I."""

import numpy as np

from .payments import Payments
from .policy import Policy
from .premiums import Premium, acquisition_costs
from .reserves import Reserve
from .years import Year, at, backwards


def dividend_reserve(net: Reserve) -> float:
    """tV on an anniversary, and (1-h) (tV + what that day adds) + h (t+1)V after it."""
    tariff, policy = net.tariff, net.tariff.policy
    if (plan := policy.product.dividend) is None:
        return 0.0
    own, (year, share) = policy.on(plan.basis), policy.periods()
    premium = tariff.contract_premium.due(policy, tariff.reported_year)
    base, years = premium if plan.base == "gross_premium" else tariff.payments.sum_insured, _paying_years(own)
    outgo = [base * (plan.initial + plan.step * (u - plan.waiting)) * (u >= plan.waiting) for u in range(len(years))]
    if plan.reserve == "piccard":
        outgo = [(1 - own.basis.expenses.collection) * dividend for dividend in outgo]
    elif years:
        level = backwards(years, outgo)[0] / backwards(years, [1.0] * len(years))[0]
        outgo = [dividend - level for dividend in outgo]
    values = backwards(years, outgo)
    now, then, added = at(values, year), at(values, year + 1), -at([*outgo, 0.0], year)
    if plan.reserve == "piccard":
        more = _necessary_less_net(net, Payments(own))
        now, then, added = now + more[0], then + more[1], added + more[2]
    return (1 - share) * (now + added) + share * then if share else now


def _paying_years(policy: Policy) -> list[Year]:
    """The years of the premium term, with their rates of death or lapse."""
    if not (years := policy.premium_term):
        return []
    deaths, lapses = policy.lives["first"].rated("mortality", policy.term), [0.0] * years
    if policy.basis.lapse is not None:
        life = np.array([policy.entry_age]), np.array([policy.written_term or -1])
        lapses = policy.assumptions.lapses[policy.basis.lapse].rates(*life, years)[:, 0].tolist()
    return [Year(1 - (1 - death) * (1 - lapse), policy.interest) for death, lapse in zip(deaths, lapses, strict=False)]


def _necessary_less_net(net: Reserve, own: Payments) -> tuple[float, float, float]:
    """Piccard's reserve but for the dividends, eq. 7 to 10: at t, at t + 1, and what the t-th anniversary adds."""
    tariff, policy, expenses = net.tariff, own.policy, own.policy.basis.expenses
    premium, received, year = Premium(0.0), 0.0, policy.year
    if policy.premium_term and not policy.is_single_premium:
        acquisition = acquisition_costs(own, tariff.contract_premium)
        kept = tariff.contract_premium.times(1 - expenses.collection)
        premium = Premium(kept.level - acquisition / own.values(lambda _, of: of.premiums)[0], kept.extra)
        if year < policy.premium_term:
            received = premium.due(policy, year) - expenses.administration * own.sum_insured - expenses.per_policy
    gross = Reserve("gross_reserve", tariff, own)
    necessary = own.values(
        lambda number, of: gross.amounts(number, of)._replace(premium=premium.due(policy, number) * of.premiums).outgo,
        gross.total_sum,
    )
    now, then = (at(necessary, anniversary) - at(net.values, anniversary) for anniversary in (year, year + 1))
    return now, then, received - net.premium_due(year)
