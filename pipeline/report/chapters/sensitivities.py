"""The reserve on other assumptions."""

import polars as pl

from ....engine.numerics.money import rounded
from ....schemas.reports.sensitivities import DURATIONS, SENSITIVITIES
from ...folder.draft import Draft
from ..content import Chapter, Column, Table, exact_sum, in_words, share
from ..formats import Format
from .reserves import PRODUCT, amounts

_TITLE = "Sensitivities"
_SCENARIO = {"scenario": Column("Scenario")}
_EFFECT = amounts(base="Base", exact="In the scenario", change="Change") | {
    "relative": Column("Of base", Format.PERCENT)
}


def chapter(draft: Draft) -> Chapter:
    rows = draft.scan(SENSITIVITIES).with_columns(change=rounded(pl.col("exact") - pl.col("base"))).collect()
    if rows.is_empty():
        return Chapter(_TITLE, "No scenario was valued.")
    exact, relative = rows.filter(method="exact"), share("change", "base").alias("relative")
    whole = exact.group_by("scenario", maintain_order=True).agg(exact_sum("base", "exact", "change"))
    file = SENSITIVITIES.file
    tables = [
        Table("Each scenario, for the whole portfolio", whole.with_columns(relative), _SCENARIO | _EFFECT, source=file),
        Table(
            "Each scenario by product",
            exact.filter(pl.col("change") != 0).with_columns(relative),
            _SCENARIO | PRODUCT | _EFFECT,
            "A product whose reserve does not change is left out.",
            source=file,
        ),
        _approximations(rows.filter(pl.col("method") != "exact")),
        _durations(draft),
    ]
    opening = (
        "Each scenario is an exact revaluation of the booked measure, without floors or an interest reserve. The "
        "chapter Assumptions defines the scenarios."
    )
    return Chapter(_TITLE, opening, tables)


def _approximations(rows: pl.DataFrame) -> Table:
    valued = rows.drop_nulls("value").with_columns(estimate=rounded(pl.col("value") - pl.col("base")))
    summed = valued.group_by("scenario", "method", maintain_order=True)
    summed_up = summed.agg(exact_sum("change", "estimate", "difference"), products=pl.len())
    return Table(
        "The classical approximations of the change",
        summed_up.with_columns(relative=share("difference", "change")),
        _SCENARIO
        | {"method": Column("Method"), "products": Column("Products", Format.COUNT)}
        | amounts(change="Exact change", estimate="Approximate change", difference="Difference")
        | {"relative": Column("Of the change", Format.PERCENT)},
        f"Each row covers only the products to which its formula applies; {SENSITIVITIES.file} has each product.",
        source=SENSITIVITIES.file,
    )


def _durations(draft: Draft) -> Table:
    titles = {"duration": "Duration (years)", "modified_duration": "Modified duration", "convexity": "Convexity"}
    return Table(
        "Duration and convexity",
        draft.scan(DURATIONS).with_columns(in_words("stream")).collect(),
        PRODUCT
        | {"stream": Column("Stream")}
        | amounts(present_value="Present value")
        | {name: Column(title, Format.DECIMAL) for name, title in titles.items()},
        "The duration is Macaulay's. Benefits include costs where the gross reserve is booked.",
        source=DURATIONS.file,
    )
