"""The streams of payments of a model. Every premium and reserve is a sum of their values, each times an amount."""

from typing import NamedTuple

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED
from ..numerics.arrays import Floats, Ints, has_any, ratio
from . import amounts
from .amounts import Yearly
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


def payments(model: Model) -> dict[str, Payments]:
    """Each of `Streams` that is in use, by name."""
    contracts, expenses = model.contracts, model.contracts.basis.config.expenses
    surrender = None if contracts.product.tariff else contracts.product.config.surrender
    claim, claim_costs = claim_values(contracts, model.years) if contracts.kind.insures_disability else (None, None)
    streams = {"benefits": _benefits(model, claim), "premiums": _premiums(model, contracts.premium_term)}
    extra_years = contracts.extra_premium_term * (contracts.extra_premium_term < contracts.premium_term)
    if extra_years.any():
        streams["extra_premiums"] = _premiums(model, extra_years)
    if (contracts.product.tariff or contracts.basis).config.expenses.zillmer == "full_preliminary_term":
        streams["first_premium"] = _premiums(model, np.minimum(contracts.premium_term, 1))
    if surrender and surrender.spread_years and surrender.spread == "annuity":
        streams["spread_premiums"] = _premiums(model, np.minimum(contracts.premium_term, surrender.spread_years))
    if expenses.administration_later != expenses.administration:
        paying = model.year < contracts.premium_term
        streams["paying_years"] = Payments(dict.fromkeys(amounts.living(contracts).costs, 1.0 * paying))
    if (
        expenses.administration
        or expenses.administration_later
        or expenses.per_policy
        or (surrender and surrender.paid_up_cost)
    ):
        streams["all_years"] = _costs(model, claim_costs)
    if has_any(contracts.refund):
        refunded, deducted = amounts.refunds(contracts, model.years, contracts.premium_term)
        streams["refunds"] = _refund(model, refunded)
        if has_any(contracts.refund_less_income):
            streams["deductions"] = _refund(model, deducted)
        if extra_years.any():
            streams["extra_refunds"] = _refund(model, amounts.refunds(contracts, model.years, extra_years)[0])
    return streams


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
    income = {state: amount * length for state, amount in amounts.income(contracts, year).items()}
    # A guarantee holds only for an annuity that has started.
    started = year >= contracts.deferral if has_any(contracts.guarantee_years) else 1.0
    parts = _instalments(model, contracts.payment_frequency, unpaid)
    if contracts.product.config.timing == "arrears":
        parts = parts.in_arrears(contracts.payment_frequency)
    return Payments(income, parts if income else None, on_move, amounts.at_term(contracts), left * started)


def _premiums(model: Model, years: Ints) -> Payments:
    contracts = model.contracts
    paid = amounts.premium_factor(contracts, model.year)
    if years.min() < model.years:
        paid = paid * (model.year < years)
    parts = _instalments(model, contracts.premium_frequency) if (contracts.premium_frequency > 1).any() else None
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
