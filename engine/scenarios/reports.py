"""From the chunks' totals to the rows of `sensitivities.parquet` and `durations.parquet`."""

from collections.abc import Iterator
from math import isfinite
from typing import Any

import polars as pl

from ...schemas.config.sensitivities import Scenario
from ...schemas.reports.sensitivities import DURATIONS, SENSITIVITIES
from ..contracts.assumptions import Assumptions, Product
from ..interest.series import FORMULAS
from ..numerics.money import from_cents, rounded
from . import saxer
from .interest import complete_sum, durations, estimated_changes
from .revaluation import changes
from .sides import Sides

_AMOUNTS = ("base", "value", "exact", "difference")
_IN_CENTS: dict[str, Any] = {**SENSITIVITIES.columns, **dict.fromkeys(_AMOUNTS, pl.Int128)}


def scenario_reports(
    totals: pl.LazyFrame, sums: pl.LazyFrame, assumptions: Assumptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sensitivities and the durations, in the config's order."""
    added = totals.group_by("scenario", "product", "method").sum().collect()
    total = {(row["scenario"], row["product"], row["method"]): row for row in added.iter_rows(named=True)}
    summed = sums.group_by("product", "stream", "interest").agg(complete_sum()).collect()
    sums_of = {name: rows for (name,), rows in summed.partition_by("product", as_dict=True).items()}
    products = [product for product in assumptions.products if product.name in sums_of]

    rows = []
    for scenario in assumptions.config.sensitivities:
        for product in products:
            exact = total[scenario.name, product.name, "exact"]
            shared = {"scenario": scenario.name, "product": product.name, "base": exact["base"]}
            for method, value, note in _methods(scenario, product, total, sums_of[product.name]):
                rows.append(shared | {"method": method, "value": value, "exact": exact["value"], "note": note})
    sensitivities = pl.DataFrame(rows, schema=_IN_CENTS).with_columns(difference=pl.col("value") - pl.col("exact"))
    streams = [
        {"product": product.name, "stream": stream, **durations(sums_of[product.name], stream)}
        for product in products
        for stream in Sides._fields
    ]
    return (
        sensitivities.with_columns(from_cents(pl.col(_AMOUNTS))),
        pl.DataFrame(streams, schema=dict(DURATIONS.columns)).with_columns(rounded(pl.col("present_value"))),
    )


def _methods(
    scenario: Scenario, product: Product, total: dict[tuple[str, str, str], dict[str, Any]], sums: pl.DataFrame
) -> Iterator[tuple[str, int | None, str | None]]:
    """Each method that applies, with its value in cents and its note."""
    exact, changed = total[scenario.name, product.name, "exact"], changes(scenario, product)
    what, note = " and ".join(changed), None
    if not changed:
        note = "the scenario changes nothing for this product's reserve"
    elif len(changed) > 1:
        note = f"no approximation covers a change of {what} together"
    elif unpriced := scenario.premiums == "recalculated" and product.reserve_basis:
        note = "no approximation covers new premiums on one basis with a reserve on another"
    if product.config.surrender or product.booked_on.config.interest_reserve:
        note = "; ".join(filter(None, [note, "before the surrender floor and the interest reserve"]))
    yield "exact", exact["value"], note
    if len(changed) != 1 or unpriced:
        return

    if what == "interest":
        recalculated = scenario.premiums == "recalculated"
        for method, change in estimated_changes(sums, scenario.interest_shift, recalculated).items():
            if isfinite(change):
                yield method, exact["base"] + round(100 * change), None
            else:
                yield method, None, FORMULAS[method].condition or "needs premiums that exist at the rates close by"
    for method in saxer.methods(product, changed):
        row = total[scenario.name, product.name, method]
        if row["undefined"]:
            yield method, None, f"{saxer.CONDITION}; rows that lack it: {row['undefined']:,}"
        else:
            yield method, row["value"], None
