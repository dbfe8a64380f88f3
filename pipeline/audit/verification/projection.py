"""Every best estimate and the cash flows, projected again from the policies and bases in the folder."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ....engine.audit.comparison import HALF_CENT
from ....engine.numerics.money import cents, from_cents
from ....engine.projection.cash_flows import added, cash_flow_rows, discounted, summary
from ....engine.projection.portfolio import Projection
from ....engine.valuation.screening import screen
from ....schemas.reports.cashflows import CASHFLOWS, FLOWS
from ....schemas.reports.reserves import BEST_ESTIMATE, POLICIES, RESERVES
from ...folder.contents import scan, valued_rows
from ...folder.manifest import MANIFEST
from .step import FinishedRun, Step

# A run adds the policies' sizes up before it projects them, and this step afterwards: of a figure, and for each row.
_PRECISION, _FOR_EACH_ROW = 1e-9, 1e-7


def _projection(run: FinishedRun) -> Iterator[str]:
    if not run.assumptions.config.projection:
        return
    flows, count, example = added([], "product", "interest", "month"), 0, ""
    for policies, written in valued_rows(run.folder):
        screened = screen(policies.drop("file", "row"), run.assumptions)
        if len(screened.problems):
            yield f"{POLICIES.file}: not all of its policies can be valued, and so none was projected"
            return
        projection = Projection.of(screened.valuation, screened.policies)
        own, stated = projection.best_estimates(), written[BEST_ESTIMATE].to_numpy()
        wrong = np.flatnonzero(~(np.abs(own - stated) <= HALF_CENT + _PRECISION * (1 + np.abs(own))))
        count += len(wrong)
        if len(wrong) and not example:
            example = f"policy {written['policy_id'][int(wrong[0])]} has {stated[wrong[0]]}, not {own[wrong[0]]:.2f}"
        flows = added([flows, projection.cash_flows()], "product", "interest", "month")
    if count:
        yield f"{RESERVES.file}: {BEST_ESTIMATE} does not follow from {POLICIES.file} in {count:,} rows; {example}"
    yield from _cash_flows(run, cash_flow_rows(flows, run.assumptions))
    yield from _totals(run)
    yield from _durations(run, flows)


def _durations(run: FinishedRun, flows: pl.DataFrame) -> Iterator[str]:
    own, stated = (_by_product(of) for of in (summary(discounted(flows, run.assumptions)), run.manifest["projection"]))
    for product in own | stated:
        for name, figure in own.get(product, {"product": None}).items():
            if not _is_close(figure, stated.get(product, {}).get(name, "absent"), name):
                yield f"{MANIFEST}: {name} of {product or 'the run'} does not follow from the cash flows"


def _cash_flows(run: FinishedRun, own: pl.DataFrame) -> Iterator[str]:
    written, keys = scan(run.folder, CASHFLOWS).collect(), ["product", "month"]
    if written.select(keys).is_duplicated().any():
        yield f"{CASHFLOWS.file} has a product's month more than once"
    both = own.join(written, on=keys, how="full", coalesce=True, suffix=":written", maintain_order="left_right")
    # The net cash flow is that of the rounded amounts, each of which may fall to the other side of a cent.
    for name, allowed in ({"policies": 0.0, "net_cash_flow": 0.061} | dict.fromkeys(FLOWS, 0.011)).items():
        ours, theirs = pl.col(name).fill_null(0.0), pl.col(f"{name}:written").fill_null(0.0)
        tolerance = allowed + _PRECISION * ours.abs() + _FOR_EACH_ROW * run.manifest["rows"]["valued"]
        wrong = both.filter(~((ours - theirs).abs() <= tolerance)).select(*keys, theirs, ours)
        if len(wrong):
            product, month, stated, found = wrong.row(0)
            place = f"product {product} has {stated:,.2f} in month {month}, not {found:,.2f}"
            yield f"{CASHFLOWS.file}: {name} does not follow from {POLICIES.file} in {len(wrong):,} rows; {place}"


def _totals(run: FinishedRun) -> Iterator[str]:
    sums = scan(run.folder, RESERVES).group_by("product").agg(cents(pl.col(BEST_ESTIMATE)).sum()).collect()
    whole = sums.select(pl.lit("").alias("product"), pl.col(BEST_ESTIMATE).sum())
    stated = _by_product(run.manifest["totals"] | {"products": run.manifest["products"]})
    for product, total in pl.concat([whole, sums]).with_columns(from_cents(pl.col(BEST_ESTIMATE))).rows():
        if total != stated.get(product, {}).get(BEST_ESTIMATE):
            label = f"product {product}" if product else "the run"
            yield f"{RESERVES.file}: {BEST_ESTIMATE} of {label} adds up to {total:,.2f}, unlike in {MANIFEST}"


def _by_product(figures: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The whole run's are under the empty name."""
    whole = {name: figure for name, figure in figures.items() if name != "products"}
    return {"": whole} | {row["product"]: row for row in figures["products"]}


def _is_close(own: Any, stated: Any, name: str) -> bool:
    if isinstance(own, float) and isinstance(stated, float):
        return abs(own - stated) <= (1e-3 if name.startswith("duration") else 0.011) + 1e-6 * abs(own)
    return bool(own == stated)


STEPS = (Step("The run-off, projected again", CASHFLOWS.file, _projection),)
