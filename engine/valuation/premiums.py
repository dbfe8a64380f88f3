"""Net, Zillmer and gross premiums by the equivalence principle, as coefficients `[size, contract]`; see `plans`."""

from dataclasses import replace

import numpy as np

from ...schemas.kinds import ALIVE
from ...schemas.reports.reserves import MEASURES
from ..contracts.amounts import premium_sum
from ..contracts.contract import GROSS_REFUND, NET_REFUND, Contracts
from ..contracts.streams import Streams
from ..numerics.arrays import Floats, Ints, has_any, ratio
from .kernel import Values, value_contracts
from .plans import Plan, Premium, Pricing, units

# Each step of the search finds at least one more year of the refund.
_MOST_STEPS = 150
_LEAST_LEFT = 1e-3


def price(contracts: Contracts, values: Values, sizes: int) -> Pricing:
    """Net, Zillmer and gross premiums by the equivalence principle. NaN where no premium covers the costs."""
    config, at_issue = contracts.basis.config, values.at_issue
    nothing = np.broadcast_to(0.0, (sizes, len(contracts)))
    shorter = contracts.extra_premium_term < contracts.premium_term
    if config.has_no_loadings and not shorter.any() and not has_any(contracts.refund):
        net = Premium(units(sizes)[0] * ratio(at_issue.benefits, at_issue.premiums), nothing)
        return Pricing(dict.fromkeys(MEASURES, Plan(*net, *[nothing] * 5)), net, net)

    net, gross, reserved, refunded = _premiums(contracts, at_issue, sizes)
    net_plan = Plan(*net, nothing, nothing, nothing, *refunded)
    kept = 1 - config.expenses.collection
    gross_plan = Plan(
        kept * reserved.level, kept * reserved.extra, nothing, *running_costs(contracts, sizes), *refunded
    )
    plans = {
        "net_reserve": net_plan,
        "zillmer_reserve": _zillmerised(contracts, values, net_plan, reserved),
        "gross_reserve": net_plan if config.has_no_loadings else gross_plan,
    }
    return Pricing(plans, gross, reserved)


def _premiums(contracts: Contracts, at_issue: Streams, sizes: int) -> tuple[Premium, Premium, Premium, Premium]:
    """The net premium, the tariff's gross one, the gross one that the reserves use, and the one that is refunded."""
    expenses, nothing = contracts.basis.config.expenses, np.broadcast_to(0.0, (sizes, len(contracts)))
    none, bare = Premium(nothing, nothing), Plan(*[nothing] * 7)
    of_gross, of_net = contracts.refund == GROSS_REFUND, contracts.refund == NET_REFUND
    shorter = contracts.extra_premium_term < contracts.premium_term
    # Where the extra premium ends first, the standard one goes on, and the extra pays for the rest.
    standard = contracts[shorter].standard()
    standard_values = value_contracts(standard).at_issue if shorter.any() else at_issue
    if shorter.any():
        standard_net, standard_gross, *_ = _premiums(standard, standard_values, sizes)

    def solve(needed: Floats, worth: Premium, standard_level: Floats | None) -> Premium:
        level = _premium(needed, worth.level, contracts.premium_term)
        if standard_level is None:
            return Premium(level, nothing)
        level[:, shorter] = standard_level
        return Premium(
            level, _premium(needed - level * worth.level, worth.extra, contracts.extra_premium_term * shorter)
        )

    def refunding(premium: Premium) -> Floats | float:
        if not has_any(contracts.refund):
            return 0.0
        return premium.level * at_issue.refunds + premium.extra * at_issue.extra_refunds

    # A refund is linear in the premium, so the refunded premium is solved for first.
    benefits, annuity = bare.needed(at_issue), Premium(at_issue.premiums, at_issue.extra_premiums)
    refund = Premium(at_issue.refunds, at_issue.extra_refunds)
    net_worth = Premium(*(_after_refund(worth, of_net * cost) for worth, cost in zip(annuity, refund, strict=True)))
    net = solve(benefits, net_worth, standard_net.level if shorter.any() else None)

    costs = replace(bare, **dict(zip(("cost_paying", "cost_paid_up"), running_costs(contracts, sizes), strict=True)))
    needed = costs.needed(at_issue) + acquisition_costs(contracts, none) + of_net * refunding(net)
    parts = zip(annuity, _premiums_in_base(contracts), refund, strict=True)
    kept = 1 - expenses.collection
    gross_worth = Premium(
        *(_after_refund(kept * worth - expenses.acquisition * base, of_gross * cost) for worth, base, cost in parts)
    )
    reserved = gross = solve(needed, gross_worth, standard_gross.level if shorter.any() else None)
    if contracts.basis.config.premium == "contract":
        reserved = _from_file(contracts, gross)
    if not has_any(contracts.refund):
        return net, gross, reserved, none

    refunded = Premium(*(np.where(of_net, own, of_gross * other) for own, other in zip(net, reserved, strict=True)))
    standard_level = None
    if shorter.any():
        of_standard = replace(bare[np.flatnonzero(shorter)], refunded=refunded.level[:, shorter])
        standard_level = ratio(of_standard.needed(standard_values), standard_values.premiums)
    return solve(benefits + refunding(refunded), annuity, standard_level), gross, reserved, refunded


def _after_refund(worth: Floats, refund: Floats) -> Floats:
    """What a premium is worth less its own refund. At no interest, a refund for life leaves nothing but rounding."""
    return np.where(worth - refund > _LEAST_LEFT * worth, worth - refund, 0.0)


def _from_file(contracts: Contracts, tariff: Premium) -> Premium:
    """The file's premium, where it counts. It is the one being paid, so it holds the extra only while that lasts."""
    if not contracts.own_premium.any():
        return tariff
    in_file = units(len(tariff.level))[2] - tariff.extra * ~contracts.extra_has_ended
    return Premium(np.where(contracts.own_premium, in_file, tariff.level), tariff.extra)


def with_own_costs(pricing: Pricing, contracts: Contracts) -> Pricing:
    """The tariff's premiums, with the costs of the reserve basis on which the contracts are.

    Where that basis counts on the file's premium, a refund of gross premiums returns it, in every measure.
    """
    kept, gross = 1 - contracts.basis.config.expenses.collection, _from_file(contracts, pricing.gross)
    plans = pricing.plans
    if (as_paid := contracts.own_premium & (contracts.refund == GROSS_REFUND)).any():
        plans = {name: replace(of, refunded=np.where(as_paid, gross.level, of.refunded)) for name, of in plans.items()}
    paying, paid_up = running_costs(contracts, len(gross.level))
    amounts = {"premium": kept * gross.level, "extra_premium": kept * gross.extra}
    plan = replace(plans["net_reserve"], **amounts, cost_paying=paying, cost_paid_up=paid_up)
    return replace(pricing, plans=plans | {"gross_reserve": plan})


def _premium(needed: Floats, worth: Floats, years: Ints) -> Floats:
    """The premium that meets a need, given what a premium of 1 is worth after the costs that depend on it."""
    return np.where(years > 0, needed / np.where(worth > 0, worth, np.nan), 0.0)


def _zillmerised(contracts: Contracts, values: Values, net: Plan, gross: Premium) -> Plan:
    expenses = contracts.basis.config.expenses
    if expenses.zillmer == "full_preliminary_term":
        # The renewal premium buys the rest of the cover a year on, and the first is just what its year's cover costs.
        later, at_issue, renewed = values.after_one_year, values.at_issue, contracts.premium_term > 1
        renewal = ratio(net.needed(later) - net.extra_premium * later.extra_premiums, later.premiums)
        plan = replace(net, premium=np.where(renewed & (later.premiums != 0), renewal, net.premium))
        first = ratio(plan.needed(at_issue) - plan.income(at_issue), at_issue.first_premium)
        return replace(plan, first_premium=first * (renewed & (contracts.state == ALIVE)))
    if not (expenses.zillmer or expenses.acquisition or expenses.acquisition_per_policy):
        return net
    deferred = acquisition_costs(contracts, gross, None if expenses.zillmer is None else float(expenses.zillmer))
    return replace(net, premium=net.premium + ratio(deferred, values.at_issue.premiums))


def running_costs(contracts: Contracts, sizes: int) -> tuple[Floats, Floats]:
    """The yearly costs during the premium term, and after it."""
    expenses, (sum_insured, count, *_) = contracts.basis.config.expenses, units(sizes)
    during, after = (
        np.broadcast_to(rate * sum_insured + expenses.per_policy * count, (sizes, len(contracts)))
        for rate in (expenses.administration, expenses.administration_later)
    )
    return during, after


def acquisition_costs(contracts: Contracts, gross: Premium, rate: float | None = None) -> Floats:
    """All the acquisition costs, or those at another rate on the same base."""
    expenses, (sum_insured, count, *_) = contracts.basis.config.expenses, units(len(gross.level))
    level_years, extra_years = _premiums_in_base(contracts)
    base = sum_insured * (expenses.acquisition_base == "sum_insured")
    base = base + gross.level * level_years + gross.extra * extra_years
    return expenses.acquisition * base + expenses.acquisition_per_policy * count if rate is None else rate * base


def _premiums_in_base(contracts: Contracts) -> Premium:
    """How many yearly premiums the acquisition costs are charged on."""
    expenses = contracts.basis.config.expenses
    cap = {"sum_insured": 0, "premium": 1, "premium_sum": expenses.premium_sum_years}[expenses.acquisition_base]
    terms = (contracts.premium_term, contracts.extra_premium_term)
    return Premium(*(premium_sum(contracts, years if cap is None else np.minimum(years, cap)) for years in terms))


def per_sum(coefficients: Floats, contracts: Contracts) -> Floats:
    """A figure per unit sum, for contracts that know their count and their premium per unit sum."""
    sizes = (1.0, contracts.count_per_sum, contracts.premium_per_sum)
    return np.sum([of * size for of, size in zip(coefficients, sizes, strict=False)], axis=0)


def with_refunds_settled(contracts: Contracts, sizes: int) -> Contracts:
    """The contracts with `refunded_per_sum`, where a refund less the income paid depends on the premium that it sets.

    Knowing the years in which the refund lasts gives the premium, and that gives the years: Newton's method.
    """
    if not has_any(contracts.refund_less_income):
        return contracts
    found, rows = np.zeros(len(contracts)), np.flatnonzero(contracts.refund_less_income)
    for _ in range(_MOST_STEPS):
        some = replace(contracts[rows], refunded_per_sum=found[rows])
        refunded = per_sum(price(some, value_contracts(some), sizes).plans["net_reserve"].refunded, some)
        found[rows], rows = np.maximum(found[rows], refunded), rows[refunded > found[rows]]
        if not len(rows):
            break
    # Where no premium was found, a refund that never runs out makes sure that none is found later.
    return replace(contracts, refunded_per_sum=np.nan_to_num(found, nan=1e100))
