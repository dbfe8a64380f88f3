"""A run of format 1 is held against the rules of its own release, three of which have since been corrected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from ...engine.audit.comparison import rounding_tolerance
from ...engine.contracts.assumptions import Assumptions
from ...schemas.reports.reserves import AMOUNTS, MEASURES, RESERVES

_AMOUNTS_OF_FORMAT_1 = ("net_premium", "gross_premium", *MEASURES, "unearned_premium", "dividend_reserve", "reserve")


def predates_corrections(manifest: Mapping[str, Any]) -> bool:
    return manifest["format_version"] == 1


def as_valued(assumptions: Assumptions, manifest: Mapping[str, Any]) -> Assumptions:
    """The assumptions under which the kernel gives the run's own figures."""
    return replace(assumptions, uncorrected=predates_corrections(manifest))


def written_amounts(manifest: Mapping[str, Any]) -> list[str]:
    """The amounts that a run has worked out. Under any other of today's names it may carry a column of the extract."""
    known = _AMOUNTS_OF_FORMAT_1 if predates_corrections(manifest) else AMOUNTS
    carried = {name.casefold() for name in manifest["config"]["input"]["carry"]}
    return [name for name in AMOUNTS if name in known and name not in carried]


def differences(own: pl.DataFrame, written: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """Where rows of `reserves.parquet` differ by more than rounding from the same rows valued again."""
    size = own.select(pl.max_horizontal(pl.col("sum_insured") * pl.col("count"), pl.col(amounts).abs())).to_series()
    tolerance = rounding_tolerance(size)

    def differs(name: str) -> pl.Series:
        unequal = own[name].ne_missing(written[name])
        return unequal & ((own[name] - written[name]).abs() > tolerance).fill_null(True) if name in amounts else unequal

    return pl.DataFrame([differs(name) for name in RESERVES.columns if name in amounts or name not in AMOUNTS])


def what_was_wrong(row: Mapping[str, Any], assumptions: Assumptions) -> str:
    """Why today's figures for a row of `policies.parquet` are not those of format 1."""
    config = assumptions.config
    product, rating = config.products[row["product"]], config.ratings.get(row.get("rating_class") or "")
    has_short_extra = row.get("extra_premium_years") or (rating and rating.extra_premium_years)
    on_own_premium = config.bases[product.basis].premium == "contract" and row.get("gross_premium") is not None
    causes = {
        "a claim's years were counted from the policy's anniversary, not from the disablement": (
            row.get("status") == "disabled"
        ),
        "the running costs after a death were left out": product.declared.runs_on_after_death,
        "an extra premium that had ended was still taken off the file's premium": has_short_extra and on_own_premium,
    }
    return "; ".join(cause for cause, applies in causes.items() if applies)
