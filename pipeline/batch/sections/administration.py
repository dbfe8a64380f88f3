"""The administration system's reserves against those of the run."""

import polars as pl

from ....engine.contracts.terms import given
from ....engine.numerics.money import cents, from_cents
from ....schemas.config.checks import Checks
from ....schemas.reports.administration import ADMINISTRATION, LARGEST_DIFFERENCES, LARGEST_KEPT
from ...folder.draft import Chunk, Draft

_AMOUNTS = ("booked_reserve", "reserve", "difference")


def collect(chunk: Chunk) -> None:
    policies = chunk.screened.policies
    rows = chunk.reserves.select("policy_id", "product", "count", "reserve")
    if "booked_reserve" not in policies.columns:
        rows, policies = rows.clear(), policies.clear()
    booked = policies.with_columns(booked_reserve=given(policies, "booked_reserve"))["booked_reserve"]
    compared = _compare(rows.with_columns(booked).drop_nulls("booked_reserve"), chunk.job.config.checks)
    sums = compared.group_by("product").agg(
        pl.col(*_AMOUNTS, "absolute_difference").cast(pl.Int128).sum(),
        rows_compared=pl.len().cast(pl.Int64),
        rows_beyond_tolerance=pl.col("beyond_tolerance").sum().cast(pl.Int64),
    )
    chunk.keep(ADMINISTRATION.name, sums)
    chunk.keep(LARGEST_DIFFERENCES.name, _largest(compared))


def _compare(rows: pl.DataFrame, checks: Checks) -> pl.DataFrame:
    """The rows with their amounts in cents. Like every amount of the extract, `booked_reserve` is per policy."""
    booked = (pl.col("booked_reserve") * pl.col("count") * 100).round(mode="half_away_from_zero").cast(pl.Int128)
    rows = rows.with_columns(booked_reserve=booked, reserve=cents(pl.col("reserve")).cast(pl.Int128))
    difference = pl.col("booked_reserve") - pl.col("reserve")
    size = difference.cast(pl.Float64).abs()
    allowed = pl.max_horizontal(
        pl.col("count") * (100 * checks.booked_reserve_tolerance),
        pl.col("reserve").cast(pl.Float64).abs() * checks.booked_reserve_relative_tolerance,
    )
    return rows.with_columns(difference=difference, absolute_difference=size, beyond_tolerance=size > allowed.round(6))


def _largest(compared: pl.DataFrame) -> pl.DataFrame:
    """Those beyond the tolerance first, so that a large policy within it hides none of them."""
    order = ["beyond_tolerance", "absolute_difference", "policy_id"]
    differing = compared.lazy().filter(pl.col("absolute_difference") > 0)
    return differing.sort(order, descending=[True, True, False]).head(LARGEST_KEPT).collect()


def conclude(draft: Draft) -> None:
    sums = draft.parts(ADMINISTRATION.name).group_by("product").sum().collect()
    if sums.is_empty():
        draft.write(ADMINISTRATION, ADMINISTRATION.empty())
        draft.write(LARGEST_DIFFERENCES, LARGEST_DIFFERENCES.empty())
        return
    products = pl.DataFrame(draft.manifest["products"]).select("product", "rows")
    by_product = products.join(sums, on="product", how="left", maintain_order="left").with_columns(
        pl.exclude("product").fill_null(0)
    )
    by_product = by_product.with_columns(
        from_cents(pl.col(*_AMOUNTS, "absolute_difference")), rows_blank=pl.col("rows") - pl.col("rows_compared")
    )
    largest = _largest(draft.parts(LARGEST_DIFFERENCES.name).collect()).with_columns(from_cents(pl.col(_AMOUNTS)))
    draft.write(ADMINISTRATION, by_product.select(*ADMINISTRATION.columns))
    draft.write(LARGEST_DIFFERENCES, largest.select(*LARGEST_DIFFERENCES.columns))

    compared, blank, beyond = by_product.select("rows_compared", "rows_blank", "rows_beyond_tolerance").sum().row(0)
    detail = f"rows beyond the tolerance, of {compared:,} compared and {blank:,} blank; see {LARGEST_DIFFERENCES.file}"
    draft.check("booked_reserve", 0, beyond, 0, detail)
