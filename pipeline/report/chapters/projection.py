"""The run-off of the book."""

import polars as pl

from ....schemas.reports.cashflows import CASHFLOWS, CLAIMS, FLOWS
from ....schemas.reports.reserves import BEST_ESTIMATE
from ....schemas.reports.sensitivities import SENSITIVITIES
from ...folder.draft import Draft
from .. import plots
from ..content import Chapter, Column, Plot, Table, exact_sum, share, total_of
from ..formats import Format
from .reserves import PRODUCT, amounts

_TITLE = "Run-off"
_YEAR = "Year from the balance date"
_DURATIONS = {
    "duration_paid": "Duration of payments",
    "duration_premiums": "Of premiums",
    "duration": "Of the net flow",
}


def chapter(draft: Draft) -> Chapter | None:
    if "projection" not in draft.manifest:
        return None
    flows = draft.scan(CASHFLOWS).collect()
    if flows.is_empty():
        return Chapter(_TITLE, "There is no policy to project.")
    years = flows.group_by(year=pl.col("month") // 12 + 1).agg(exact_sum(*FLOWS, "net_cash_flow")).sort("year")
    years = years.with_columns(paid=pl.sum_horizontal(*CLAIMS, "expenses"))
    drawn = [
        Plot(f"{title} by year", plots.columns(years.select("year", name).rows(), _YEAR, title))
        for name, title in (("paid", "Claims and expenses"), ("net_cash_flow", "Net cash flow"))
    ]
    titles = {name: name.replace("_", " ").capitalize() for name in (*FLOWS, "net_cash_flow")}
    by_year = Table(
        "Cash flows by year",
        years,
        {"year": Column("Year", Format.COUNT)} | amounts(**titles),
        "Not discounted. Year 1 is the first twelve months; the net cash flow is premiums less all that is paid.",
        total_of(years, *titles),
        source=CASHFLOWS.file,
    )
    opening = "The book's expected cash flows on the projection basis, and their present value. Dividends are left out."
    return Chapter(_TITLE, opening, [_best_estimates(draft), *drawn, *_scenarios(draft), by_year])


def _best_estimates(draft: Draft) -> Table:
    manifest, titles = (
        draft.manifest,
        {"present_value_paid": "Claims and expenses", "present_value_premiums": "Premiums"},
    )
    totals = {row["product"]: row for row in manifest["products"]}
    rows = [totals[row["product"]] | row for row in manifest["projection"]["products"]]
    columns = PRODUCT | amounts(**titles, best_estimate="Best estimate", reserve="Booked reserve")
    columns |= {name: Column(title, Format.DECIMAL) for name, title in _DURATIONS.items()}
    return Table(
        "Best estimate and duration",
        pl.DataFrame(rows, schema=dict.fromkeys(columns, pl.Float64) | {"product": pl.String}),
        columns,
        "Present values, and Macaulay's durations in years. The duration of the net flow says little where premiums "
        "nearly cover the payments.",
        manifest["totals"] | manifest["projection"],
    )


def _scenarios(draft: Draft) -> list[Table]:
    if not draft.job.config.sensitivities:
        return []
    rows = draft.scan(SENSITIVITIES).filter(method="exact").group_by("scenario", maintain_order=True)
    whole = rows.agg(exact_sum("best_estimate_base", BEST_ESTIMATE)).collect()
    whole = whole.with_columns(change=pl.col(BEST_ESTIMATE) - pl.col("best_estimate_base"))
    columns = amounts(best_estimate_base="Base", best_estimate="In the scenario", change="Change")
    return [
        Table(
            "The best estimate in each scenario",
            whole.with_columns(relative=share("change", "best_estimate_base")),
            {"scenario": Column("Scenario"), **columns, "relative": Column("Of base", Format.PERCENT)},
            f"{SENSITIVITIES.file} has each product.",
            source=SENSITIVITIES.file,
        )
    ]
