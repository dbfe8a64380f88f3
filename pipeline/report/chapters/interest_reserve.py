"""The interest reserve, what it would be at other reference rates, and Christen's estimates of it."""

import polars as pl

from ....engine.numerics.money import rounded
from ....schemas.reports.interest_reserve import INTEREST_RESERVE
from ...folder.draft import Draft
from ..content import Chapter, Column, Table, exact_sum, share, total_of
from ..formats import Format
from .reserves import PRODUCT, amounts

_FILE = INTEREST_RESERVE.file
_RATE = {"reference_rate": Column("Reference rate", Format.PERCENT)}
_SIDES = ("A point lower", "As booked", "A point higher")


def chapter(draft: Draft) -> Chapter | None:
    rows = draft.scan(INTEREST_RESERVE).collect()
    if rows.is_empty():
        return None
    exact = rows.filter(method="exact").pivot("quantity", index=["product", "reference_rate"], values="value")
    exact = exact.with_columns(side=pl.col("reference_rate").rank("dense").over("product") - 1)
    opening = (
        "Where a policy's rate of interest is above the reference rate, its reserve is valued again: at the reference "
        "rate for the next years, and with its premiums unchanged. The interest reserve is the excess of that value "
        "over the reserve after its floors. Only products whose basis has one are shown."
    )
    tables = [_by_product(exact.filter(side=1)), *_other_rates(exact), _estimates(rows.filter(quantity="increase"))]
    return Chapter("Interest reserve", opening, tables)


def _by_product(booked: pl.DataFrame) -> Table:
    booked = booked.with_columns(covered=rounded(pl.col("interest_reserve") - pl.col("increase")))
    figures = amounts(
        increase="Increase before floors",
        covered="Held by the floors",
        interest_reserve="Interest reserve",
        reserve="Booked reserve",
    )
    note = "A reserve that a floor has lifted already holds part of the increase, or all of it."
    columns = PRODUCT | _RATE | figures
    return Table("Interest reserve by product", booked, columns, note, total_of(booked, *figures), source=_FILE)


def _other_rates(exact: pl.DataFrame) -> list[Table]:
    booked = pl.col("reserve").filter(pl.col("side") == 1).first().over("product")
    named = pl.col("side").replace_strict(dict(enumerate(_SIDES)))
    exact = exact.with_columns(change=rounded(pl.col("reserve") - booked), name=named)
    figures = amounts(interest_reserve="Interest reserve", reserve="Reserve", change="Change")
    whole = exact.group_by("side", "name").agg(exact_sum(*figures)).sort("side")
    return [
        Table(
            "At reference rates a point either side",
            whole,
            {"name": Column("Reference rate")} | figures,
            "Each is an exact revaluation, with the floors.",
            source=_FILE,
        ),
        Table("At those rates, by product", exact, PRODUCT | _RATE | figures, source=_FILE),
    ]


def _estimates(increases: pl.DataFrame) -> Table:
    by_method = increases.filter(pl.col("method") != "exact")
    by_method = by_method.with_columns(pl.when(pl.col("value").is_not_null()).then("exact"))
    summed = by_method.group_by("method", maintain_order=True).agg(
        exact_sum("exact", "value", "difference"),
        products=pl.col("value").count(),
        note=pl.col("note").drop_nulls().first(),
    )
    summed = summed.with_columns(
        pl.when(pl.col("products") > 0).then(pl.col("exact", "value", "difference")),
        relative=share("difference", "exact"),
    )
    columns = {"method": Column("Method"), "products": Column("Products", Format.COUNT)}
    columns |= amounts(exact="Exact increase", value="Estimate", difference="Difference")
    columns["relative"] = Column("Of the increase", Format.PERCENT)
    if summed["note"].is_not_null().any():
        columns["note"] = Column("Why a product is left out", Format.PROSE)
    return Table(
        "Christen's estimates of the increase",
        summed.sort(pl.col("relative").abs(), nulls_last=True, maintain_order=True),
        columns,
        "The formulas of Christen (1930) need only a few sums for each rate of interest. The best is first; the "
        "exact figure is booked. Each row covers the products to which its formula applies.",
        source=_FILE,
    )
