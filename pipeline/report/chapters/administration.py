"""The administration system's reserves against those of the run."""

import polars as pl

from ....schemas.reports.administration import ADMINISTRATION, LARGEST_DIFFERENCES
from ...folder.draft import Draft
from ..content import Chapter, Column, Table, total_of
from ..formats import Format
from .reserves import PRODUCT, amounts

_TITLE = "Administration system"
_LARGEST_SHOWN = 20
_ROWS = {"rows_compared": "Rows compared", "rows_blank": "Rows blank", "rows_beyond_tolerance": "Beyond tolerance"}
_COMPARED = amounts(booked_reserve="System's reserve", reserve="This valuation", difference="Difference")


def chapter(draft: Draft) -> Chapter:
    products = draft.scan(ADMINISTRATION).collect()
    if products.is_empty():
        return Chapter(_TITLE, "No valued policy has a booked_reserve, so there is nothing to compare.")
    figures = _COMPARED | amounts(absolute_difference="Sum of absolute differences")
    by_product = Table(
        "Differences by product",
        products.with_columns(beyond=pl.col("rows_beyond_tolerance") > 0),
        PRODUCT | {name: Column(title, Format.COUNT) for name, title in _ROWS.items()} | figures,
        "A row whose booked_reserve is blank is in none of these amounts.",
        total_of(products, *_ROWS, *figures),
        flag="beyond",
        source=ADMINISTRATION.file,
    )
    verdict = pl.when("beyond_tolerance").then(pl.lit("beyond")).otherwise(pl.lit("within"))
    largest = Table(
        "The largest differences",
        draft.scan(LARGEST_DIFFERENCES).head(_LARGEST_SHOWN).with_columns(verdict=verdict).collect(),
        {"policy_id": Column("Policy", Format.CODE)} | PRODUCT | _COMPARED | {"verdict": Column("Tolerance")},
        f"At most {_LARGEST_SHOWN} rows of {LARGEST_DIFFERENCES.file}: by size, those beyond tolerance first.",
        flag="beyond_tolerance",
    )
    checks = draft.job.config.checks
    opening = (
        "The difference is the extract's booked_reserve less the reserve that this valuation books. The tolerance is "
        f"{checks.booked_reserve_tolerance:,.2f} for each policy"
    )
    relative = checks.booked_reserve_relative_tolerance
    opening += f" or {100 * relative:g}% of its reserve, whichever is more." if relative else "."
    return Chapter(_TITLE, opening, [by_product, largest])
