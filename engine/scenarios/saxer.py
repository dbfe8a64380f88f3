"""The factors by which other rates of disablement or death change the benefits. Saxer (1953).

Rates are `[policy year, contract]`. A factor is `[anniversary, contract]`, and covers the years from there to the
term. It is NaN where it needs the ratio of a positive rate to 0. A year in which both rates are 0 has no claims, and
so no say.
"""

from dataclasses import replace

import numpy as np

from ..contracts.cells import Cells
from ..contracts.contract import ALIVE, Contracts
from ..contracts.disability import active_rates
from ..contracts.kinds import Lives, kind_of
from ..numerics.arrays import Floats
from ..numerics.recursion import during, present_values
from ..valuation.kernel import Streams, Values, anniversaries, value_contracts

# By the kind of product and the one assumption that changes.
METHODS = {
    ("disability_annuity", "incidence"): ("saxer_i", "saxer_ii", "jakob", "heubeck_fischer"),
    ("term", "mortality"): ("saxer_i", "saxer_ii"),
}
CONDITION = "needs a rate above 0 on the basis wherever the scenario has one"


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


def jakob(old: Lives, new: Lives) -> Floats:
    """The ratio of the benefits when each is valued on all lives in place of the active ones."""
    all_lives = Lives(old.contracts, old.contracts.table_rates(old.years)).carry
    benefits = kind_of(old.contracts).death_benefits
    return _quotient(present_values(benefits(new), all_lives), present_values(benefits(old), all_lives))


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
    years, kind = int(old.term.max()), kind_of(old)
    disability = old.product.config.kind == "disability_annuity"
    rates = [
        np.where(during(years, old.term), active_rates(of, years)[1] if disability else kind.leaving(of, years), 0.0)
        for of in (old, new)
    ]
    factors = {"saxer_i": saxer_i(*rates), "saxer_ii": saxer_ii(*rates)}
    if disability:
        factors |= {"jakob": jakob(kind.lives(old), kind.lives(new)), "heubeck_fischer": heubeck_fischer(*rates)}
    # A claim in payment no longer depends on these rates.
    return {method: np.where(old.state == ALIVE, factor, 1.0) for method, factor in factors.items()}


def new_policy(old: Contracts, new: Contracts, changed: str) -> dict[tuple[str, str], float]:
    """A new policy's benefits and premium per unit on other rates: exactly, and by each formula that covers the change.

    The keys are the quantity and the method.
    """
    before, after = (value_contracts(one).at_issue for one in (old, new))
    found = {("benefits", "exact"): after.benefits, ("premium", "exact"): after.benefits / after.premiums}
    if (old.product.config.kind, changed) in METHODS:
        factors = _factors(old, new)
        for number, formula in enumerate(("i", "ii"), 1):
            found["benefits", f"saxer_{formula}"] = benefits = before.benefits * factors[f"saxer_{formula}"][0]
            if old.premium_term[0] == old.term[0]:
                found["premium", f"saxer_iii_{number}"] = benefits / before.premiums
                if changed == "incidence":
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
