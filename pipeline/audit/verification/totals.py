"""The manifest's counts and totals against the files."""

from collections.abc import Iterator

from ....engine.valuation.totals import add_up
from ....schemas.reports.reserves import REJECTS, RESERVES
from ...folder.contents import count_rows, scan
from ...folder.manifest import MANIFEST
from .step import FinishedRun, Step


def _totals(run: FinishedRun) -> Iterator[str]:
    left_out = scan(run.folder, REJECTS).unique(["file", "row"]).group_by("outcome").len().collect(engine="streaming")
    rows = {"valued": count_rows(run.folder, RESERVES), "out_of_scope": 0, "rejected": 0} | dict(left_out.rows())
    for outcome, count in (rows | {"read": sum(rows.values())}).items():
        if count != (stated := run.manifest["rows"][outcome]):
            files = {"valued": RESERVES.file, "read": f"{RESERVES.file} with {REJECTS.file}"}.get(outcome, REJECTS.file)
            yield f"{files} has {count:,} rows {outcome.replace('_', ' ')}, but {MANIFEST} states {stated:,}"
    by_product = {row["product"]: row for row in run.manifest["products"]}
    pairs = [("the run", add_up(run.sums).row(0, named=True), run.manifest["totals"])]
    for product in by_product | run.products:
        pairs.append((f"product {product}", run.products.get(product, {}), by_product.get(product, {})))
    for label, summed, stated in pairs:
        for name in ("policies", "sum_insured", *run.amounts):
            if summed.get(name) != stated.get(name):
                figures = f"{summed.get(name, 0):,.2f}, but {MANIFEST} states {stated.get(name, 0):,.2f}"
                yield f"{RESERVES.file}: {name} of {label} adds up to {figures}"


STEPS = (Step("Rows and totals", RESERVES.file, _totals),)
