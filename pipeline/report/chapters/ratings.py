"""Rated business: how much there is, what the ratings cost, and how near the classical formulas come."""

import polars as pl

from ....engine.numerics.money import cents, fixed, from_cents, from_fixed
from ....engine.valuation.totals import row_sum_insured
from ....schemas.reports.loadings import LOADINGS
from ...folder.draft import Chunk, Draft
from ..content import Chapter, Column, Table, in_words, share
from ..formats import Format
from .reserves import HOLDINGS, PRODUCT, amounts

_TITLE = "Rated business"
_PART = "rated_totals"
_AMOUNTS = ("extra_premium", "extra_reserve")  # the other quantities are shares
_SHARE_SCALE = 1e4  # so that a "cent" of a share is a millionth
_LARGEST = 1e22  # far outside its range a formula may give any number, and the sums must still fit
_FORMULA = {"quantity": Column("Quantity"), "method": Column("Method"), "rows": Column("Rows", Format.COUNT)}


def collect(chunk: Chunk) -> None:
    valuation, rows = chunk.valuation, chunk.reserves.select("product", "count", "sum_insured", "reserve")
    if any(book.cells.contracts.is_rated.any() for book in valuation.books):
        rows = rows.filter(valuation.per_policy(lambda book: book.cells.contracts.is_rated[book.cells.contract]))
    else:
        rows = rows.clear()
    whole = rows.select(
        "product", cents(pl.col("reserve")), policies=fixed(pl.col("count")), sum_insured=cents(row_sum_insured(rows))
    )
    chunk.keep(_PART, whole.group_by("product").sum())


def chapter(draft: Draft) -> Chapter:
    parts = draft.parts(_PART).collect()
    if parts.is_empty():
        return Chapter(_TITLE, "No valued policy carries a rating.")
    sums = from_cents(pl.col("sum_insured", "reserve").sum()), from_fixed(pl.col("policies").sum()).round(6)
    products = pl.DataFrame(draft.manifest["products"]).select("product", all_policies="policies")
    rated = products.join(parts.group_by("product").agg(sums), on="product", maintain_order="left")
    total = parts.select(*sums, all_policies=draft.manifest["totals"]["policies"])
    rated, total = (frame.with_columns(rated=share("policies", "all_policies")) for frame in (rated, total))
    columns = PRODUCT | HOLDINGS | {"rated": Column("Of all policies", Format.PERCENT)}
    tables = [Table("Rated policies by product", rated, columns, total=total.row(0, named=True)), *_formulas(draft)]
    return Chapter(_TITLE, "A rated life is reserved exactly, on its rated rates. The formulas book nothing.", tables)


def _formulas(draft: Draft) -> list[Table]:
    is_amount = pl.any_horizontal(pl.col("quantity") == name for name in _AMOUNTS)
    read, figures = pl.col("value", "exact"), pl.col("value", "exact", "difference")
    gap = pl.col("value") - pl.col("exact")
    units = read.clip(-_LARGEST, _LARGEST) * pl.when(is_amount).then(100.0).otherwise(100 * _SHARE_SCALE)
    sums = (
        draft.scan(LOADINGS)
        .select("quantity", "method", units.round().cast(pl.Int128), largest=gap.abs())
        .group_by("quantity", "method")
        .agg(read.sum(), pl.col("largest").max(), rows=pl.len())
        .collect(engine="streaming")  # the file may have ten rows for each policy
        .with_columns(difference=gap)
        .with_columns(from_cents(figures))
        .sort("quantity", pl.col("method") != "exact", "method")
    )
    in_money = sums.filter(is_amount).with_columns(
        in_words("quantity"), pl.col("largest").round(2), relative=share("difference", "exact")
    )
    in_shares = sums.filter(~is_amount).with_columns(in_words("quantity"), figures / _SHARE_SCALE / pl.col("rows"))
    means = {"value": "Mean value", "exact": "Mean exact", "difference": "Difference", "largest": "Largest difference"}
    note = "Each formula is set against the exact figure for the rows to which it applies."
    return [
        Table(
            "What the ratings cost",
            in_money,
            _FORMULA
            | amounts(value="Value", exact="Exact", difference="Difference")
            | {"relative": Column("Of exact", Format.PERCENT)}
            | amounts(largest="Largest difference"),
            f"{note} The extra premium is net. The extra reserve is the rated less the standard net reserve.",
            source=LOADINGS.file,
        ),
        Table(
            "The equivalent lien and constant extra mortality",
            in_shares,
            _FORMULA | {name: Column(title, Format.PERCENT) for name, title in means.items()},
            f"{note} The means are not weighted. Differences are in percentage points.",
            source=LOADINGS.file,
        ),
    ]
