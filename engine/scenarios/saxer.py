"""The factors by which other rates of disablement or death change the benefits. Saxer (1953).

Rates are `[policy year, contract]`. A factor is `[anniversary, contract]`, and covers the years from there to the
term. It is NaN where it needs the ratio of a positive rate to 0. A year in which both rates are 0 has no claims, and
so no say.
"""

from dataclasses import replace

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts.assumptions import Product
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.disability import active_rates
from ..contracts.model import Model
from ..contracts.streams import Streams, payments
from ..numerics.arrays import Floats
from ..numerics.recursion import during, present_values
from ..valuation.kernel import Values, anniversaries, value_contracts

CONDITION = "needs a rate above 0 on the basis wherever the scenario has one, and level benefits and premiums"


def methods(product: Product, changed: list[str]) -> tuple[str, ...]:
    """Those that apply where these assumptions change: to disability, and to level term assurance on one life."""
    kind, config = product.kind, product.config
    if config.lives != "single" or config.terms().keys() - {"bonus_sum"}:
        return ()
    if kind.insures_disability:
        return ("saxer_i", "saxer_ii", "jakob", "heubeck_fischer") * (changed == ["incidence"])
    only_on_death = kind.has_lump_sum and not (kind.at_term or kind.income or kind.may_be_lifelong)
    return ("saxer_i", "saxer_ii") * (only_on_death and changed == ["mortality"])


def saxer_ii(old: Floats, new: Floats) -> Floats:
    """The mean of i2/i1. Formulas II and III.2."""
    return _quotient(_from_here(_ratios(old, new)), _years(old, new))


def saxer_i(old: Floats, new: Floats) -> Floats:
    """The mean of k i2/i1, where k is 1 plus the sum of i1 - i2 over the years before. Formulas I and III.1."""
    ratios = _from_here(_ratios(old, new))
    return _quotient(ratios + _from_here((old - new) * ratios[1:]), _years(old, new))


def heubeck_fischer(old: Floats, new: Floats) -> Floats:
    """i2/i1 in the first year that has claims."""
    factors = np.ones((len(old) + 1, *old.shape[1:]))
    ratios, no_claims = _ratios(old, new), (old == 0) & (new == 0)
    for year in reversed(range(len(old))):
        factors[year] = np.where(no_claims[year], factors[year + 1], ratios[year])
    return factors


def jakob(old: Model, new: Model) -> Floats:
    """The ratio of the benefits when each is valued on all lives in place of the active ones."""
    all_lives = old.within_term(1 - old.contracts.table_rates(old.years), 1.0) * old.discount
    before, after = (np.asarray(of.flows(payments(of)["benefits"], ALIVE, {})) for of in (old, new))
    return _quotient(present_values(after, all_lives), present_values(before, all_lives))


def _ratios(old: Floats, new: Floats) -> Floats:
    return np.divide(new, old, out=np.where(new == 0, 0.0, np.nan), where=old != 0)


def _years(old: Floats, new: Floats) -> Floats:
    return _from_here(((old != 0) | (new != 0)).astype(np.float64))


def _from_here(yearly: Floats) -> Floats:
    """The sum over the years that follow each anniversary."""
    return present_values(yearly, np.broadcast_to(1.0, yearly.shape))


def _quotient(numerator: Floats, denominator: Floats) -> Floats:
    """1 where both are 0: nothing stays nothing."""
    return np.divide(numerator, denominator, out=np.where(numerator == 0, 1.0, np.nan), where=denominator != 0)


def _factors(old: Contracts, new: Contracts) -> dict[str, Floats]:
    years, disability = int(old.term.max()), old.kind.insures_disability
    rates = [
        np.where(during(years, old.term), active_rates(of, years)[1] if disability else Model.of(of).leaving(), 0.0)
        for of in (old, new)
    ]
    factors = {"saxer_i": saxer_i(*rates), "saxer_ii": saxer_ii(*rates)}
    if disability:
        factors |= {"jakob": jakob(Model.of(old), Model.of(new)), "heubeck_fischer": heubeck_fischer(*rates)}
    factors = {method: np.where(old.is_level, factor, np.nan) for method, factor in factors.items()}
    # A claim in payment no longer depends on these rates.
    return {method: np.where(old.state == ALIVE, factor, 1.0) for method, factor in factors.items()}


def new_policy(old: Contracts, new: Contracts, changed: list[str]) -> dict[tuple[str, str], float]:
    """A new policy's benefits and premium per unit on other rates, by quantity and by each formula that applies."""
    if not (methods(old.product, changed) and old.is_level[0]):
        return {}
    before, after = (value_contracts(one).at_issue for one in (old, new))
    found, factors = {}, _factors(old, new)
    for number, formula in enumerate(("i", "ii"), 1):
        found["benefits", f"saxer_{formula}"] = benefits = before.benefits * factors[f"saxer_{formula}"][0]
        if new.extra_premium_term[0] == new.term[0]:
            found["premium", f"saxer_iii_{number}"] = benefits / before.premiums
            if old.kind.insures_disability:
                found |= _premium_error(f"premium_error_{formula}", benefits, before, after)
    return {key: float(values[0]) for key, values in found.items()}


def _premium_error(quantity: str, benefits: Floats, before: Streams, after: Streams) -> dict[tuple[str, str], Floats]:
    """The error of P = ä_ai / (ä - ä_ai) with an approximate ä_ai, and Saxer's estimate of it, ä / ä_aa² × Δä_ai.

    ä is the annuity on all lives, ä_aa + ä_ai, which he takes to stay as it was.
    """
    all_lives = before.premiums + before.benefits
    return {
        (quantity, "exact"): benefits / (all_lives - benefits) - after.benefits / after.premiums,
        (quantity, "saxer_error"): all_lives / after.premiums**2 * (benefits - after.benefits),
    }


def scaled_values(cells: Cells, values: Values, new: Contracts, methods: tuple[str, ...]) -> dict[str, Values]:
    """By method, the values with the benefits scaled. The annuities stay as they are, as in formulas III."""
    early = np.empty((len(methods), 2, len(cells.contracts)))
    current = np.empty((len(methods), 2, len(cells)))
    for rows, cell_rows, block in cells.blocks():
        factors = _factors(block.contracts, new[rows])
        places = anniversaries(block, int(block.contracts.term.max()))
        for number, method in enumerate(methods):
            early[number, :, rows] = factors[method][:2]
            current[number, :, cell_rows] = factors[method].take(places)

    def scaled(streams: Streams, factor: Floats) -> Streams:
        return streams._replace(benefits=streams.benefits * factor)

    return {
        method: replace(
            values,
            at_issue=scaled(values.at_issue, at_issue),
            after_one_year=scaled(values.after_one_year, after_one_year),
            now=scaled(values.now, now),
            next=scaled(values.next, then),
        )
        for method, (at_issue, after_one_year), (now, then) in zip(methods, early, current, strict=True)
    }
