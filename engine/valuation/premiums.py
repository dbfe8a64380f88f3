"""Premiums and costs of contracts, and the reserves that follow from them.

Every figure is linear in three sizes of a policy: its sum insured, its count and the premium in its file. So a
figure here is an array `[size, contract]` of coefficients, which serves a policy and a group's sums alike.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...schemas.reports.reserves import MEASURES
from ..contracts.assumptions import Assumptions
from ..contracts.contract import Contracts
from ..numerics.arrays import Floats, Ints, has_any, pick, ratio
from .kernel import Streams, Values, value_contracts

SIZES = ("sum_insured", "count", "file_premium")


def sizes_in_use(assumptions: Assumptions) -> int:
    """How many of `SIZES` any figure depends on."""
    bases = [product.basis.config for product in assumptions.products]
    if any(basis.premium == "contract" for basis in bases):
        return 3
    return 2 if any(basis.expenses.per_policy or basis.expenses.acquisition_per_policy for basis in bases) else 1


@dataclass(frozen=True, eq=False)
class Plan:
    """The yearly amounts by which one measure of the reserve pays for the benefits."""

    premium: Floats
    # Paid on top of `premium` where a rating's extra premium ends earlier; otherwise part of it.
    extra_premium: Floats
    cost_paying: Floats  # each year of the premium term
    cost_paid_up: Floats  # each year after it

    def __getitem__(self, contracts: Ints) -> Self:
        return type(self)(*(pick(getattr(self, field.name), contracts) for field in fields(self)))

    def outgo(self, streams: Streams) -> Floats:
        """The benefits and costs still to come."""
        outgo = np.zeros((len(self.premium), len(streams.benefits)))
        outgo[0] = streams.benefits
        if has_any(self.cost_paying) or has_any(self.cost_paid_up):
            outgo += self.cost_paid_up * streams.all_years
            outgo += (self.cost_paying - self.cost_paid_up) * streams.paying_years
        return outgo

    def income(self, streams: Streams) -> Floats:
        """The premiums still to come."""
        income = self.premium * streams.premiums
        return income + self.extra_premium * streams.extra_premiums if has_any(self.extra_premium) else income

    def reserve(self, streams: Streams) -> Floats:
        reserve = self.outgo(streams)
        reserve -= self.income(streams)
        return reserve


@dataclass(frozen=True, eq=False)
class Pricing:
    plans: dict[str, Plan]  # by measure; measures that coincide share one plan
    gross_premium: Floats  # the tariff's
    gross_extra_premium: Floats


def price(contracts: Contracts, values: Values, sizes: int) -> Pricing:
    """Net, Zillmer and gross premiums by the equivalence principle. NaN where no premium covers the costs."""
    expenses, at_issue = contracts.basis.config.expenses, values.at_issue
    sum_insured, count, file_premium = np.eye(3)[:, :sizes, None]
    nothing = np.broadcast_to(0.0, (sizes, len(contracts)))
    net, net_extra = sum_insured * ratio(at_issue.benefits, at_issue.premiums), nothing
    shorter = contracts.extra_premium_term < contracts.premium_term
    if contracts.basis.config.has_no_loadings and not shorter.any():
        return Pricing(dict.fromkeys(MEASURES, Plan(net, nothing, nothing, nothing)), net, nothing)

    paid_up = expenses.administration if expenses.administration_paid_up is None else expenses.administration_paid_up
    yearly = (rate * sum_insured + expenses.per_policy * count for rate in (expenses.administration, paid_up))
    costs = [np.broadcast_to(cost, nothing.shape) for cost in yearly]
    on_sum = sum_insured * (expenses.acquisition_base == "sum_insured")
    acquisition = expenses.acquisition * on_sum + expenses.acquisition_per_policy * count
    needed = Plan(nothing, nothing, *costs).outgo(at_issue) + acquisition
    premium_years, extra_years = (
        _premiums_in_base(contracts, term) for term in (contracts.premium_term, contracts.extra_premium_term)
    )
    kept = 1 - expenses.collection
    worth = kept * at_issue.premiums - expenses.acquisition * premium_years
    gross, gross_extra = _premium(needed, worth, contracts.premium_term), nothing

    if shorter.any():
        # The standard premium goes on after the extra premium has stopped.
        standard_lives = contracts[shorter].standard()
        standard = price(standard_lives, value_contracts(standard_lives), sizes)
        net[:, shorter], gross[:, shorter] = standard.plans["net_reserve"].premium, standard.gross_premium
        net_extra = ratio(sum_insured * at_issue.benefits - net * at_issue.premiums, at_issue.extra_premiums)
        extra_worth = kept * at_issue.extra_premiums - expenses.acquisition * extra_years
        gross_extra = _premium(needed - gross * worth, extra_worth, contracts.extra_premium_term * shorter)

    reserved = gross
    if contracts.own_premium.any():
        reserved = np.where(contracts.own_premium, file_premium - gross_extra, gross)
    net_plan = zillmer_plan = gross_plan = Plan(net, net_extra, nothing, nothing)
    if expenses.zillmer == "full_preliminary_term":
        later = values.after_one_year
        renewal = ratio(sum_insured * later.benefits - net_extra * later.extra_premiums, later.premiums)
        zillmer_plan = Plan(np.where(contracts.premium_term > 1, renewal, net), net_extra, nothing, nothing)
    elif expenses.zillmer or expenses.acquisition or expenses.acquisition_per_policy:
        base = on_sum + reserved * premium_years + gross_extra * extra_years
        if expenses.zillmer is None:
            deferred = expenses.acquisition * base + expenses.acquisition_per_policy * count
        else:
            deferred = float(expenses.zillmer) * base
        zillmer_plan = Plan(net + ratio(deferred, at_issue.premiums), net_extra, nothing, nothing)
    if not contracts.basis.config.has_no_loadings:
        gross_plan = Plan(kept * reserved, kept * gross_extra, *costs)
    plans = {"net_reserve": net_plan, "zillmer_reserve": zillmer_plan, "gross_reserve": gross_plan}
    return Pricing(plans, gross, gross_extra)


def has_preliminary_term(contracts: Contracts, measure: str) -> bool:
    """Whether this measure is 0 throughout the first year of the contracts with more than one premium."""
    return measure == "zillmer_reserve" and contracts.basis.config.expenses.zillmer == "full_preliminary_term"


def _premium(needed: Floats, worth: Floats, years: Ints) -> Floats:
    """The premium that meets a need, given what a premium of 1 is worth after the costs that depend on it."""
    return np.where(years > 0, needed / np.where(worth > 0, worth, np.nan), 0.0)


def _premiums_in_base(contracts: Contracts, years: Ints) -> Ints:
    """How many yearly premiums the acquisition costs are charged on."""
    expenses = contracts.basis.config.expenses
    if expenses.acquisition_base == "premium_sum":
        cap = expenses.premium_sum_years
        return years if cap is None else np.minimum(years, cap)
    return np.minimum(years, 1 if expenses.acquisition_base == "premium" else 0)
