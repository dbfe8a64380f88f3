"""Totals that equal the sum of their printed rows, however the rows were cut into chunks."""

from collections import defaultdict

import polars as pl

from ...schemas.policies import AMOUNT_LIMIT
from ...schemas.reports.reserves import AMOUNTS, BEST_ESTIMATE
from ..contracts.assumptions import Assumptions
from ..contracts.terms import given
from ..numerics.money import cents, fixed, from_cents, from_fixed, rounded

TOTALLED = ("sum_insured", *AMOUNTS)


def row_sum_insured(policies: pl.DataFrame) -> pl.Expr:
    """count × sum_insured; blank where that is no amount."""
    total = pl.col("sum_insured") * given(policies, "count").fill_null(1.0)
    return pl.when(total.abs() <= AMOUNT_LIMIT).then(total)


def booked_measure(assumptions: Assumptions, *, floored: bool = False, by_code: bool = False) -> pl.Expr:
    """Of rows of reserves: the measure that each product books, before or after its basis's floor.

    `by_code` is for rows that have a `product_code`, which is quicker to look up than the name.
    """
    products = defaultdict[tuple[str, bool], list[str | int]](list)
    for code, product in enumerate(assumptions.products):
        basis = product.booked_on.config
        products[basis.reserve, floored and basis.floor].append(code if by_code else product.name)
    measures = [pl.col(f"{name}_reserve").clip(0.0) if floor else pl.col(f"{name}_reserve") for name, floor in products]
    key = pl.col("product_code" if by_code else "product")
    cases = (pl.when(key.is_in(keys)).then(of) for keys, of in zip(products.values(), measures, strict=True))
    return pl.coalesce(cases) if len(measures) > 1 else measures[0]


def in_cents(reserves: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The rows rounded. What is added to the booked measure is rounded so that it adds up to the rounded `reserve`."""
    amounts = reserves.with_columns(rounded(pl.col(AMOUNTS)))
    if not any(of.config.surrender or of.booked_on.config.interest_reserve for of in assumptions.products):
        return amounts
    floored = booked_measure(assumptions, floored=True)
    raised = pl.when(pl.col("interest_reserve") == 0).then("reserve").otherwise(floored + pl.col("surrender_floor"))
    parts = {
        "surrender_floor": cents(raised) - cents(floored),
        "interest_reserve": cents(pl.col("reserve")) - cents(raised),
    }
    return amounts.with_columns(reserves.select(**{name: from_cents(part) for name, part in parts.items()}))


def sum_reserves(reserves: pl.DataFrame, *by: str, projected: bool = False) -> pl.DataFrame:
    """Rows of `reserves.parquet` summed as whole numbers, for `add_up`."""
    whole = reserves.lazy().select(
        *by,
        cents(pl.col(*AMOUNTS, *[BEST_ESTIMATE] * projected)),
        rows=pl.lit(1, pl.Int64),
        policies=fixed(pl.col("count")),
        sum_insured=cents(row_sum_insured(reserves)),
    )
    return whole.group_by(by).sum().collect()


def add_up(parts: pl.LazyFrame, *by: str) -> pl.DataFrame:
    """The chunks' sums as amounts: `rows`, `policies` and each of `TOTALLED`, in one row if `by` is empty."""
    totalled = [*TOTALLED, *{BEST_ESTIMATE}.intersection(parts.collect_schema()).difference(by)]
    columns = pl.col("rows", "policies", *totalled).sum()
    summed = parts.group_by(by).agg(columns).sort(by) if by else parts.select(columns)
    return summed.with_columns(from_cents(pl.col(totalled)), from_fixed(pl.col("policies")).round(6)).collect()
