"""The streams of payments of a model. Every premium and reserve is a sum of their values, each times an amount."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED
from ..numerics.arrays import Floats, Ints, has_any, ratio
from . import amounts
from .amounts import Yearly
from .contract import Contracts
from .disability import claim_values
from .instalments import Instalments, instalments
from .model import Model, Payments
from .ratings import run_off


class Streams(NamedTuple):
    """A figure for each stream, such as its present value. A stream that the contracts have no use for has 0."""

    benefits: Floats  # of a sum insured of 1
    premiums: Floats  # ä(x+t : k-t), in instalments and with the premium's factors
    extra_premiums: Floats  # the same over the extra premium's years, where those are fewer
    first_premium: Floats  # the same over the first year, under a full preliminary term
    spread_premiums: Floats  # the same over the years in which a surrender value spreads the acquisition costs
    paying_years: Floats  # a running cost of 1 in each year of the premium term
    all_years: Floats  # the same in each year of the term
    refunds: Floats  # of a premium of 1
    extra_refunds: Floats  # of an extra premium of 1
    deductions: Floats  # from the refund: the income that has been paid on a sum of 1


def payments(model: Model, wanted: Collection[str] = Streams._fields) -> dict[str, Payments]:
    """The benefits and premiums, and each other of the wanted `Streams` that the contracts have a use for."""
    return over_the_term(model, wanted) | over_the_premium_term(model, wanted)


def over_the_term(model: Model, wanted: Collection[str]) -> dict[str, Payments]:
    contracts, product, expenses = model.contracts, model.contracts.product, model.contracts.basis.config.expenses
    claim, claim_costs = claim_values(contracts, model.years) if contracts.kind.insures_disability else (None, None)
    streams, surrender = {"benefits": _benefits(model, claim)}, None if product.tariff else product.config.surrender
    has_costs = expenses.administration or expenses.administration_later or expenses.per_policy
    if (has_costs or (surrender and surrender.paid_up_cost)) and "all_years" in wanted:
        streams["all_years"] = _costs(model, claim_costs)
    if has_any(contracts.refund):
        refunded, deducted = amounts.refunds(contracts, model.years, contracts.premium_term)
        streams["refunds"] = _refund(model, refunded)
        if has_any(contracts.refund_less_income):
            streams["deductions"] = _refund(model, deducted)
        if (extra_years := _extra_years(contracts)).any():
            streams["extra_refunds"] = _refund(model, amounts.refunds(contracts, model.years, extra_years)[0])
    return streams


def over_the_premium_term(model: Model, wanted: Collection[str]) -> dict[str, Payments]:
    """The streams that end with the premiums, so that a model of those years is enough for them."""
    contracts, product, expenses = model.contracts, model.contracts.product, model.contracts.basis.config.expenses
    paying, surrender = contracts.premium_term, None if product.tariff else product.config.surrender
    premium_years = {"premiums": paying}
    if (extra_years := _extra_years(contracts)).any():
        premium_years["extra_premiums"] = extra_years
    if (product.tariff or product.basis).config.expenses.zillmer == "full_preliminary_term":
        premium_years["first_premium"] = np.minimum(paying, 1)
    if surrender and surrender.spread_years and surrender.spread == "annuity" and "spread_premiums" in wanted:
        premium_years["spread_premiums"] = np.minimum(paying, surrender.spread_years)
    parts = _instalments(model, contracts.premium_frequency) if (contracts.premium_frequency > 1).any() else None
    streams = {name: _premiums(model, years, parts) for name, years in premium_years.items()}
    if expenses.administration_later != expenses.administration and "paying_years" in wanted:
        streams["paying_years"] = Payments(dict.fromkeys(amounts.living(contracts).costs, 1.0 * (model.year < paying)))
    return streams


def _extra_years(contracts: Contracts) -> Ints:
    """The years of an extra premium that ends before the premiums do; 0 for any other."""
    return contracts.extra_premium_term * (contracts.extra_premium_term < contracts.premium_term)


def _benefits(model: Model, claim: Floats | None) -> Payments:
    contracts, kind, year = model.contracts, model.contracts.kind, model.year
    left: Yearly = 1 - contracts.lien * run_off(contracts, model.years) if has_any(contracts.lien) else 1.0
    on_move: dict[tuple[int, int], Yearly] = {} if claim is None else {(ALIVE, DISABLED): model.within_term(claim)}
    if kind.has_lump_sum:
        paid = amounts.on_death(contracts, year) * left
        on_move |= {(state, DEAD): paid for state in amounts.living(contracts).benefits}
    length, unpaid = amounts.year_length(contracts, year), amounts.unpaid_instalments(contracts, year)
    if np.any(unpaid):
        # A short last year pays its share of the time that is left after the waiting.
        waiting = unpaid / contracts.payment_frequency
        length = ratio(np.maximum(length - waiting, 0.0), 1 - waiting)
    income = amounts.income(contracts, year)
    if np.ndim(length):
        income = {state: amount * length for state, amount in income.items()}
    # A guarantee holds only for an annuity that has started.
    started = year >= contracts.deferral if has_any(contracts.guarantee_years) else 1.0
    parts = _instalments(model, contracts.payment_frequency, unpaid) if income else None
    if parts and contracts.product.config.timing == "arrears":
        parts = parts.in_arrears(contracts.payment_frequency)
    return Payments(income, parts, on_move, amounts.at_term(contracts), left * started)


def _premiums(model: Model, years: Ints, parts: Instalments | None) -> Payments:
    contracts = model.contracts
    paid = amounts.premium_factor(contracts, model.year)
    if years.min() < model.years:
        paid = paid * (model.year < years)
    return Payments(dict.fromkeys(amounts.living(contracts).premiums, paid), parts)


def _instalments(model: Model, frequency: Ints, unpaid: Ints | int = 0) -> Instalments:
    return instalments(frequency, model.interest, model.contracts.basis.config.fractional, unpaid)


def _costs(model: Model, of_claims: Floats | None) -> Payments:
    """Every state in which something is to come bears costs. Those of a guarantee are not priced."""
    contracts = model.contracts
    states = [*amounts.living(contracts).costs, *(state for state in (DEAD, DISABLED) if state in model.moves)]
    on_move: dict[tuple[int, int], Yearly] = {}
    if of_claims is not None:
        on_move[ALIVE, DISABLED] = model.within_term(of_claims)
    priced = contracts.kind.runs_on_after_death and not contracts.product.uncorrected
    yearly = amounts.year_length(contracts, model.year)
    return Payments(dict.fromkeys(states, yearly), on_move=on_move, after_death=float(priced))


def _refund(model: Model, amount: Floats) -> Payments:
    """Paid on the death that ends the premiums."""
    paying = amounts.living(model.contracts).premiums
    return Payments(on_move={(of, to): amount for of in paying for to in model.moves[of] if to not in paying})
