"""The quote for one life: its premiums, the lien that can replace the extra, and each approximation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas.errors import InputError
from ...schemas.kinds import ALIVE
from ..contracts.amounts import living
from ..contracts.contract import THROUGHOUT, Contracts
from ..contracts.ratings import rated_rates
from ..contracts.youngest import youngest_ages
from ..valuation.portfolio import Valuation
from . import exact, jecklin45, workings
from .endowments import Endowments
from .figures import (
    EXACT,
    EXTRA_PREMIUM,
    FIGURES,
    LIEN,
    figures,
    is_classical,
    is_linear_endowment,
    is_temporary,
    may_carry_lien,
)
from .guaranteed_values import guaranteed_values
from .loadings import extra_premium_factor, standard_valuation, with_sizes_per_sum
from .recasting import auxiliary_curve, recast_contracts
from .schedules import Schedule, lien_schedule, yearly_schedule

COVERED = "covered_extra_mortality"
# The quantities that are money. The others are shares or years.
AMOUNTS = (EXTRA_PREMIUM, workings.WITHOUT_INTEREST)
# How far a two-point rating may leave the range between its points, as a share of the rate, without a warning.
_STRAYING = 0.1


class Premiums(NamedTuple):
    net: float
    gross: float


@dataclass
class Quote:
    """Premiums are the first year's, and so are the figures of `AMOUNTS`. Schedules are per unit sum."""

    standard: Premiums
    rated: Premiums
    guaranteed_values: pl.DataFrame
    figures: dict[tuple[str, str], float] = field(default_factory=dict)  # by quantity and method
    lien_schedule: Schedule = field(default_factory=dict)
    yearly_schedule: Schedule = field(default_factory=dict)
    recast: tuple[int, float] | None = None  # the age shift and the constant that XX used
    simple_lien_years: float | None = None
    warnings: list[str] = field(default_factory=list)


def quote(valuation: Valuation) -> Quote:
    """Quote for the one new policy of a valuation, whose product has no reserve basis.

    If it has a lien and no rating, find the α that the lien covers.
    """
    valuation = with_sizes_per_sum(valuation)
    one = valuation.books[0].cells.contracts
    premium = exact.premium_if_standard(one)
    covered = {}
    if one.lien[0] and not exact.changes_rates(one)[0]:
        found = float(exact.covered_extra_mortality(one, premium)[0])
        if np.isnan(found):
            raise InputError(
                f"A lien of {one.lien[0]:g} pays for more than any extra mortality would cost. "
                "Give a smaller lien, or give the rating too."
            )
        terms = valuation.terms.with_columns(extra_mortality=found, extra_mortality_final=pl.lit(np.nan))
        valuation = Valuation.of(terms, valuation.assumptions)
        one, covered = valuation.books[0].cells.contracts, {(COVERED, EXACT): found}
        if is_linear_endowment(one)[0]:
            inverse = jecklin45.covered_extra_mortality(Endowments.like(one), one.lien, one.rating_term)
            covered[COVERED, "jecklin45_inverse"] = float(inverse[0])

    result = Quote(_premiums(standard_valuation(valuation)), _premiums(valuation), guaranteed_values(valuation))
    result.warnings += dict.fromkeys(text for table, age in youngest_ages(one) for text in table.warnings(age))
    values = covered
    if one.is_rated[0]:
        values |= dict(zip(FIGURES, figures(one)[0].tolist(), strict=True))
        if may_carry_lien(one)[0] and (one.written_term[0] != THROUGHOUT or one.rating_years[0] != THROUGHOUT):
            values |= _add_liens(result, one, float(exact.equivalent_lien(one, premium)[0]))
        _warn_of_straying(result, one)
    values |= _add_workings(result, one, is_recast=np.isfinite(values.get((EXTRA_PREMIUM, "jecklin53_xx"), np.nan)))
    size = float(valuation.sizes[0][0] * extra_premium_factor(valuation.books[0])[0])
    result.figures = {key: of * (size if key[0] in AMOUNTS else 1) for key, of in values.items() if np.isfinite(of)}
    return result


def _premiums(valuation: Valuation) -> Premiums:
    return Premiums(*valuation.reserves.select("net_premium", "gross_premium").row(0))


def _add_liens(result: Quote, one: Contracts, needed: float) -> dict[tuple[str, str], float]:
    """Add the schedules and their warnings, and return the figures."""
    if needed > 1:
        result.warnings.append("No lien can replace the extra premium: it would withhold more than the whole benefit.")
    if one.lien[0] or 0 < needed <= 1:
        result.lien_schedule = lien_schedule(one, float(one.lien[0]) or needed)
    # Where a policy outlives its first death, the years of each survivor would need schedules of their own.
    if is_temporary(one)[0] and living(one).costs == (ALIVE,):
        result.yearly_schedule = yearly_schedule(one)
    if not (is_linear_endowment(one)[0] and one.extra_mortality[0] > 0):
        return {(LIEN, EXACT): needed} if needed > 0 else {}
    life, extra, years = Endowments.like(one), float(one.extra_mortality[0]), int(one.rating_term[0])
    simple, length = float(jecklin45.simple_lien(extra)), float(jecklin45.simple_lien_years(life, extra, years)[0])
    result.simple_lien_years = length if length <= one.term[0] else None
    if not jecklin45.simple_lien_is_safe(life, extra, years)[0]:
        side = "much" if simple > needed else "little"
        result.warnings.append(
            f"The simple lien of {simple:.2%} is unsafe by Jecklin's rule: the rating lasts {years} years, and the "
            f"limit is {one.term[0] * simple:.1f}. It withholds too {side}: the exact lien is {needed:.2%}."
        )
    return {(LIEN, EXACT): needed, (LIEN, "jecklin45_simple"): simple}


def _add_workings(result: Quote, one: Contracts, is_recast: bool) -> dict[tuple[str, str], float]:
    """Add the recast rating, and return the figures that only a quote has."""
    found, has_auxiliary = workings.level_extras(one), "auxiliary" in one.basis.tables
    if is_recast:
        shift, constant = recast_contracts(one)
        result.recast = int(shift[0]), float(constant[0])
        found |= workings.worked_example(one, *result.recast)
    if is_recast or (has_auxiliary and is_classical(one)[0]):
        found |= workings.split_table(one)
    if has_auxiliary and not auxiliary_curve(one.basis, one.table_code[0]):
        result.warnings.append(
            "The auxiliary table is not used: it needs fixed rates for the ages 20 to 73 that grow like a + b c^x."
        )
    return {key: float(values[0]) for key, values in found.items()}


def _warn_of_straying(result: Quote, one: Contracts) -> None:
    if exact.is_two_point(one)[0] and exact.lasts_throughout(one)[0]:
        key = one.kind.tables[0]
        table = one.table_rates(int(one.term[0]), key, one.age_rating)[:, 0]
        inside = (table > 0) & (table < 1)
        extras = (rated_rates(one, len(table), key)[inside, 0] - one.flat_extra[0]) / table[inside] - 1
        low, high = sorted((one.extra_mortality[0], one.extra_mortality_final[0]))
        if (extras < low - _STRAYING).any() or (extras > high + _STRAYING).any():
            result.warnings.append(
                f"Between its two points the extra {key} ranges from {extras.min():.0%} to {extras.max():.0%}, "
                "since the table's rates do not rise steadily over this term. Rate this life in another way."
            )
