"""Totals that equal the sum of their printed rows, however the rows were cut into chunks."""

import polars as pl

from ...schemas.policies import AMOUNT_LIMIT
from ...schemas.reports.reserves import AMOUNTS
from ..contracts.terms import given
from ..numerics.money import cents, fixed, from_cents, from_fixed

TOTALLED = ("sum_insured", *AMOUNTS)


def row_sum_insured(policies: pl.DataFrame) -> pl.Expr:
    """count × sum_insured; blank where that is no amount."""
    total = pl.col("sum_insured") * given(policies, "count").fill_null(1.0)
    return pl.when(total.abs() <= AMOUNT_LIMIT).then(total)


def sum_reserves(reserves: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Rows of `reserves.parquet` summed as whole numbers, for `add_up`."""
    whole = reserves.lazy().select(
        *by,
        cents(pl.col(AMOUNTS)),
        rows=pl.lit(1, pl.Int64),
        policies=fixed(pl.col("count")),
        sum_insured=cents(row_sum_insured(reserves)),
    )
    return whole.group_by(by).sum().collect()


def add_up(parts: pl.LazyFrame, *by: str) -> pl.DataFrame:
    """The chunks' sums as amounts: `rows`, `policies` and each of `TOTALLED`, in one row if `by` is empty."""
    columns = pl.col("rows", "policies", *TOTALLED).sum()
    summed = parts.group_by(by).agg(columns).sort(by) if by else parts.select(columns)
    return summed.with_columns(from_cents(pl.col(TOTALLED)), from_fixed(pl.col("policies")).round(6)).collect()
