"""A run of format 1 is held against the rules of its own release, three of which have since been corrected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from ...engine.audit.comparison import rounding_tolerance, roundings
from ...engine.contracts.assumptions import Assumptions
from ...schemas.reports.reserves import AMOUNTS, RESERVES, SINCE_FORMAT_2


def predates_corrections(manifest: Mapping[str, Any]) -> bool:
    return manifest["format_version"] == 1


def as_valued(assumptions: Assumptions, manifest: Mapping[str, Any]) -> Assumptions:
    """The assumptions under which the kernel gives the run's own figures."""
    return replace(assumptions, uncorrected=predates_corrections(manifest))


def written_amounts(manifest: Mapping[str, Any]) -> list[str]:
    """The amounts that a run has worked out."""
    return [name for name in AMOUNTS if name not in SINCE_FORMAT_2 or not predates_corrections(manifest)]


def differences(own: pl.DataFrame, written: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """Where rows of `reserves.parquet` differ by more than rounding from the same rows valued again."""
    size = own.select(pl.max_horizontal(pl.col("sum_insured") * pl.col("count"), pl.col(amounts).abs())).to_series()
    tolerance = rounding_tolerance(size)

    def differs(name: str) -> pl.Series:
        unequal = own[name].ne_missing(written[name])
        if name == "year_fraction":  # its last bit depends on how many rows are valued together
            return ~own[name].is_close(written[name], abs_tol=1e-12).fill_null(False)
        if name not in amounts:
            return unequal
        return unequal & ((own[name] - written[name]).abs() > roundings(name) * tolerance).fill_null(True)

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
