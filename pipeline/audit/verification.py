"""Re-check a finished run: its hashes, and then its figures, which a hash made anew would not protect."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...engine.audit.comparison import HALF_CENT, rounding_tolerance
from ...engine.contracts.assumptions import Assumptions
from ...engine.groups.reconciliation import workings
from ...engine.numerics.money import cents, from_cents
from ...engine.valuation.screening import screen
from ...engine.valuation.totals import TOTALLED, add_up, sum_reserves
from ...schemas.errors import InputError
from ...schemas.reports.checks import CHECKS
from ...schemas.reports.groups import GROUPS, RECONCILIATION
from ...schemas.reports.movement import MOVEMENT
from ...schemas.reports.reserves import AMOUNTS, POLICIES, REJECTS, RESERVES
from ..folder.contents import count_rows, scan, valued_rows
from ..folder.manifest import MANIFEST, changed_files, read_manifest
from ..read.assumptions import restore_assumptions

_CHANGES = {"changed": "has changed since the run", "missing": "is missing", "added": "was not written by the run"}


class Outcome(NamedTuple):
    subject: str
    faults: list[str]  # each begins with a file's name


@dataclass(frozen=True, eq=False)
class _Run:
    folder: Path
    manifest: dict[str, Any]

    @cached_property
    def assumptions(self) -> Assumptions:
        return restore_assumptions(self.manifest, self.folder)

    @cached_property
    def sums(self) -> pl.LazyFrame:
        slices = scan(self.folder, RESERVES).select("product", "count", *TOTALLED).collect_batches()
        first = sum_reserves(RESERVES.empty(), "product")
        return pl.concat([first, *(sum_reserves(rows, "product") for rows in slices)]).lazy()

    @cached_property
    def products(self) -> dict[str, dict[str, Any]]:
        """The totals of the rows of `reserves.parquet`."""
        return {row["product"]: row for row in add_up(self.sums, "product").to_dicts()}


def verify(folder: Path) -> Iterator[Outcome]:
    """Each step's outcome in turn. Raises `InputError` if the folder never was a run."""
    if not any((folder / file).exists() for file in (RESERVES.file, POLICIES.file)):
        read_manifest(folder)
    changes = changed_files(folder)
    yield Outcome("Hashes of all files", [f"{name} {_CHANGES[how]}" for name, how in changes.items()])
    # The figures of a file that is known to be spoilt would only put the blame on others.
    if any(how != "added" for name, how in changes.items() if name != MANIFEST):
        return
    try:
        run = _Run(folder, read_manifest(folder))
    except InputError:
        if MANIFEST in changes:
            return
        raise
    for subject, (file, step) in _STEPS.items():
        try:
            faults = list(step(run))
        except (Exception, pl.exceptions.PanicException) as error:  # an edited file may hold anything
            faults = [f"{file} cannot be checked against {MANIFEST}: {error!r}".splitlines()[0]]
        yield Outcome(subject, faults)


def _totals(run: _Run) -> Iterator[str]:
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
        for name in ("policies", *TOTALLED):
            if summed.get(name) != stated.get(name):
                figures = f"{summed.get(name, 0):,.2f}, but {MANIFEST} states {stated.get(name, 0):,.2f}"
                yield f"{RESERVES.file}: {name} of {label} adds up to {figures}"


def _reserves(run: _Run) -> Iterator[str]:
    count, example = 0, ""
    for policies, written in valued_rows(run.folder):
        screened = screen(policies.drop("file", "row"), run.assumptions)
        if len(screened.problems):
            index, *_, reason = screened.problems.row(0)
            yield f"{POLICIES.file}: policy {policies['policy_id'][index]} cannot be valued: {reason}"
            return
        own = screened.valuation.reserves
        size = own.select(pl.max_horizontal(pl.col("sum_insured") * pl.col("count"), pl.col(AMOUNTS).abs())).to_series()
        tolerance = rounding_tolerance(size)
        differs = pl.DataFrame(
            [
                ((own[name] - written[name]).abs() > tolerance).fill_null(True)
                if name in AMOUNTS
                else own[name].ne_missing(written[name])
                for name in RESERVES.columns
            ]
        )
        places = differs.select(pl.any_horizontal(pl.all()).arg_true()).to_series()
        count += len(places)
        if len(places) and not example:
            name = next(name for name, found in differs.row(places[0], named=True).items() if found)
            figures = f"{name} = {written[name][places[0]]}, not {own[name][places[0]]}"
            example = f"policy {written['policy_id'][places[0]]} has {figures}"
    if count:
        yield f"{RESERVES.file}: {count:,} of its rows do not follow from {POLICIES.file} and the bases; {example}"


def _groups(run: _Run) -> Iterator[str]:
    groups = scan(run.folder, GROUPS).collect()
    again = workings(groups, run.assumptions)
    own = groups.with_columns(own=again["grouped"])
    grouped, exact = pl.col("grouped"), pl.col("exact")
    # Both figures are rounded, and another processor may tip one over a half cent.
    follows = (pl.col("own") - grouped).abs() <= 2 * rounding_tolerance(grouped)
    follows &= cents(grouped) - cents(exact) == cents(pl.col("difference"))
    for name in set(again.columns) & set(groups.columns) - {"grouped"}:
        # A blank is a figure that the group has no use for.
        near = pl.col(name).is_close(pl.lit(again[name]), rel_tol=1e-7, abs_tol=0.011 if name == "bound" else 1e-9)
        follows &= pl.col(name).is_null() | near
    if len(wrong := own.with_row_index(offset=1).filter(~follows.fill_null(False))):
        first = "row {index} ({method}, {measure}, {product})".format(**wrong.row(0, named=True))
        yield f"{GROUPS.file}: {len(wrong):,} of its rows do not follow from their sums, first {first}"


def _reconciliation(run: _Run) -> Iterator[str]:
    key = ["method", "measure", "product"]
    totals = from_cents(cents(pl.col("difference")).sum()), pl.len(), pl.col("policies").sum()
    sums = scan(run.folder, GROUPS).group_by(key).agg(totals)
    of_groups = {tuple(row[:3]): row[3:] for row in sums.collect().rows()}
    for row in scan(run.folder, RECONCILIATION).collect().to_dicts():
        place = tuple(row[name] for name in key)
        (difference, groups, grouped_policies), product = (
            of_groups.pop(place, (0.0, 0, 0)),
            run.products[row["product"]],
        )
        exact, share = product[row["measure"]], row["relative_difference"] or 0.0
        expected = {"groups": groups, "exact": exact, "grouped": exact + difference, "difference": difference}
        expected |= {"policies": product["policies"], "ungrouped_policies": product["policies"] - grouped_policies}
        share_follows = math.isclose(share, difference / abs(exact) if exact else 0.0, abs_tol=1e-12)
        if not share_follows or not all(
            abs(row[name] - figure) <= HALF_CENT + 1e-15 * abs(exact) for name, figure in expected.items()
        ):
            yield f"{RECONCILIATION.file}: {', '.join(place)} does not follow from {GROUPS.file} and {RESERVES.file}"
    for place in of_groups:
        yield f"{RECONCILIATION.file} lacks {', '.join(place)}, which {GROUPS.file} has"


def _movement(run: _Run) -> Iterator[str]:
    amount, closing = cents(pl.col("amount")), pl.col("step") == "closing"
    steps = scan(run.folder, MOVEMENT).group_by("product")
    sums = steps.agg(stated=from_cents(amount.filter(closing).sum()), led_to=from_cents(amount.filter(~closing).sum()))
    by_product = {product: figures for product, *figures in sums.collect().rows()}
    for product in sorted(by_product | run.products if "previous" in run.manifest else by_product):
        if by_product.get(product) != [run.products.get(product, {}).get("reserve", 0.0)] * 2:
            yield f"{MOVEMENT.file}: the steps of product {product} do not lead to its reserve"


def _checks(run: _Run) -> Iterator[str]:
    for row in scan(run.folder, CHECKS).collect().to_dicts():
        if row["passed"] != (abs(row["actual"] - row["expected"]) <= row["tolerance"]):
            yield f"{CHECKS.file}: the verdict on {row['check']} does not follow from its figures"


_STEPS: dict[str, tuple[str, Callable[[_Run], Iterator[str]]]] = {
    "Rows and totals": (RESERVES.file, _totals),
    "Every reserve, valued again": (RESERVES.file, _reserves),
    "Groups, valued again from their sums": (GROUPS.file, _groups),
    "Reconciliation": (RECONCILIATION.file, _reconciliation),
    "Movement": (MOVEMENT.file, _movement),
    "Verdicts of the checks": (CHECKS.file, _checks),
}
