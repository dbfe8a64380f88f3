"""From the flags of `deckung quote` to its result, as plain data."""

from typing import Any

import polars as pl

from ....engine.contracts.assumptions import Assumptions
from ....engine.contracts.contract import THROUGHOUT, Contracts
from ....engine.numerics.money import rounded
from ....engine.substandard.figures import EXACT, EXTRA_PREMIUM, LIEN
from ....engine.substandard.quote import AMOUNTS, COVERED, Quote, quote
from ....engine.substandard.schedules import Schedule
from ....schemas.errors import InputError
from .comparisons import boerlin_series, on_other_rates
from .life import PRODUCT_KEYS, completed, unrated, valued
from .rows import beside_exact, money


def quote_life(
    assumptions: Assumptions,
    policy: dict[str, Any],
    scenario: str | None = None,
    series: int | None = None,
    borch_age: int | None = None,
) -> dict[str, Any]:
    """What `deckung quote --json` prints for a new policy with these columns."""
    policy = completed(policy, assumptions)
    # A run may pass over a second life or a class, since one file holds many products. A flag is meant.
    product = assumptions.config.products[policy["product"]]
    two_lives = product.lives != "single" or policy.get("survivor_share", product.survivor_share)
    if any(name.startswith("second_") for name in policy) and not two_lives:
        raise InputError("This contract is on one life. For a second, give --lives or --survivor-share.")
    valuation = valued(policy, assumptions)
    # The rated life may lie within a table that the standard one does not.
    valued(unrated(policy), assumptions)
    one = valuation.books[0].cells.contracts
    if not one.premium_term[0]:
        raise InputError("This contract has no premium to quote. Give --premium-term 1 for a single premium.")
    if policy.keys() & {"risk_class", "second_risk_class"} and not one.basis.config.classes:
        raise InputError("This basis has no classes. Give a config with [bases.NAME.classes], or leave the class out.")
    if borch_age is not None and series is None:
        raise InputError("--borch-age belongs to --series. Give both, or neither.")
    mean_age = assumptions.config.grouping.borch_age if borch_age is None else borch_age
    return {
        "policy": policy | _described(one) | ({} if scenario is None else {"scenario": scenario}),
        **_plain(quote(valuation), policy["sum_insured"]),
        "other_rates": on_other_rates(valuation, policy, scenario),
        "series": [] if series is None else boerlin_series(one, series, mean_age),
    }


def _described(one: Contracts) -> dict[str, Any]:
    described = {
        "kind": one.product.config.kind,
        "table": one.basis.table(one.table_code[0]).name,
        "interest": float(one.interest[0]),
        "premium_term": None if one.written_premium_term[0] == THROUGHOUT else int(one.premium_term[0]),
    }
    config = one.product.config
    defaults = type(config).model_fields
    described |= {key: given for key in PRODUCT_KEYS if (given := getattr(config, key)) != defaults[key].default}
    if one.has_second_life[0]:
        described["second_table"] = one.basis.table(one.second_code[0], "second_mortality").name
    if one.kind.insures_disability:
        described["incidence"] = one.basis.table(one.table_code[0], "incidence").name
    return described


def _plain(result: Quote, size: float) -> dict[str, Any]:
    def years(schedule: Schedule) -> list[dict[str, Any]]:
        return [
            {"year": year} | {name: money(share * size) for name, share in zip(schedule, shares, strict=True)}
            for year, shares in enumerate(zip(*schedule.values(), strict=True), 1)
        ]

    return {
        "standard_premium": money(result.standard.net),
        "extra_premium": money(result.figures.get((EXTRA_PREMIUM, EXACT), 0.0)),
        "standard_gross_premium": money(result.standard.gross),
        "extra_gross_premium": money(result.rated.gross - result.standard.gross),
        LIEN: result.figures.get((LIEN, EXACT)),
        COVERED: result.figures.get((COVERED, EXACT)),
        "figures": beside_exact(result.figures, AMOUNTS),
        "lien_schedule": years(result.lien_schedule),
        "yearly_schedule": years(result.yearly_schedule),
        "guaranteed_values": result.guaranteed_values.with_columns(rounded(pl.col(pl.Float64))).to_dicts(),
        "recast": result.recast and dict(zip(("age_rating", "flat_extra"), result.recast, strict=True)),
        "simple_lien_years": result.simple_lien_years,
        "warnings": result.warnings,
    }
