"""The groups against their sums, and the reconciliation against the groups."""

import math
from collections.abc import Iterator
from typing import Any

import polars as pl

from ....engine.audit.comparison import HALF_CENT, rounding_tolerance
from ....engine.groups.checks import method_checks
from ....engine.groups.reconciliation import workings
from ....engine.groups.statuses import INTEREST_RESERVE
from ....engine.numerics.money import cents, from_cents
from ....schemas.reports.checks import CHECKS
from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ....schemas.reports.interest_reserve import INTEREST_RESERVE as INTEREST_REPORT
from ....schemas.reports.reserves import RESERVES
from ...folder.contents import scan
from .step import FinishedRun, Step


def _groups(run: FinishedRun) -> Iterator[str]:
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


def _reconciliation(run: FinishedRun) -> Iterator[str]:
    key = ["method", "measure", "product"]
    totals = from_cents(cents(pl.col("exact", "difference")).sum()), pl.len(), pl.col("policies").sum()
    sums = scan(run.folder, GROUPS).group_by(key).agg(*totals)
    of_groups = {tuple(row[:3]): row[3:] for row in sums.collect().rows()}
    for row in scan(run.folder, RECONCILIATION).collect().to_dicts():
        place, product = tuple(row[name] for name in key), run.products[row["product"]]
        in_groups, difference, groups, grouped_policies = of_groups.pop(place, (0.0, 0.0, 0, 0))
        exact = _interest_reserve(run, row) if row["measure"] == INTEREST_RESERVE else product[row["measure"]]
        amounts = {"groups": groups, "exact": exact, "grouped": exact + difference, "difference": difference}
        amounts |= {"policies": product["policies"], "ungrouped_policies": product["policies"] - grouped_policies}
        wholes = {"relative_difference": exact}
        if "exact_in_groups" in row:
            amounts["exact_in_groups"] = wholes["relative_difference_in_groups"] = in_groups
        if not all(abs(row[name] - of) <= HALF_CENT + 1e-15 * abs(exact) for name, of in amounts.items()) or not all(
            math.isclose(row[name] or 0.0, difference / abs(whole) if whole else 0.0, abs_tol=1e-12)
            for name, whole in wholes.items()
        ):
            yield f"{RECONCILIATION.file}: {', '.join(place)} does not follow from {GROUPS.file} and {RESERVES.file}"
    for place in of_groups:
        yield f"{RECONCILIATION.file} lacks {', '.join(place)}, which {GROUPS.file} has"
    # Format 1 judged a method on the whole portfolio.
    if "exact_in_groups" in scan(run.folder, RECONCILIATION).collect_schema():
        yield from _method_checks(run)


def _interest_reserve(run: FinishedRun, row: dict[str, Any]) -> float:
    """Before its floors, it is not in the file of reserves. Its own report may round a row's half cent otherwise."""
    rate = next(of.booked_on.reference_rate for of in run.assumptions.products if of.name == row["product"])
    increases = scan(run.folder, INTEREST_REPORT).filter(product=row["product"], quantity="increase", method="exact")
    stated = float(increases.filter(pl.col("reference_rate").is_close(rate or 0.0)).collect()["exact"].sum())
    return row["exact"] if abs(row["exact"] - stated) <= 0.01 * run.products[row["product"]]["rows"] else stated


def _method_checks(run: FinishedRun) -> Iterator[str]:
    groups, options = scan(run.folder, GROUPS).collect(), run.assumptions.config.grouping
    register = scan(run.folder, CHECKS).select("check", "expected", "actual", "tolerance").collect()
    stated = {name: figures for name, *figures in register.rows()}
    for name, *figures, _ in method_checks(groups, run.manifest["totals"]["policies"], options):
        if stated.get(name) != figures:
            yield f"{CHECKS.file}: the figures of {name} are not those of {GROUPS.file}"


STEPS = (
    Step("Groups, valued again from their sums", GROUPS.file, _groups),
    Step("Reconciliation", RECONCILIATION.file, _reconciliation),
)
