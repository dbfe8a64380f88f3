"""The few tables that sum up a run, for the console and for Prefect's artifact."""

import re
from typing import NamedTuple

import polars as pl

from ...engine.groups.checks import NOT_APPLICABLE, not_applicable
from ..folder.result import RunResult
from .console import aligned, one_line

NOTHING_VALUED = "No row was valued. Are the balance date and the dates in the extract right?"
_REASONS_SHOWN = 5


class Summary(NamedTuple):
    opening: list[str]
    tables: list[list[list[str]]]  # each a header and rows
    closing: list[str]


def summarise(result: RunResult) -> Summary:
    manifest, checks = result.manifest, result.report("checks")
    rows = ", ".join(f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in manifest["rows"].items())
    opening = [f"Valuation at {manifest['valuation_date']}", f"Rows: {rows}"]
    if previous := manifest.get("previous"):
        opening.append(f"Previous run: {previous['valuation_date']}, {previous.get('address', '')}".rstrip(", "))
    if (best_estimate := manifest["totals"].get("best_estimate")) is not None:
        opening.append(f"Best estimate: {best_estimate:z,.2f}")
    warnings = [] if manifest["rows"]["valued"] else [NOTHING_VALUED]
    warnings += manifest.get("warnings", [])
    warnings += [warning for entry in manifest["inputs"] for warning in entry["detected"].get("warnings", [])]
    opening += [f"Warning: {warning}" for warning in warnings[:_REASONS_SHOWN]]

    products = [["Product", "Policies", "Sum insured", "Reserve"]]
    for row in [*manifest["products"], {"product": "Total", **manifest["totals"]}]:
        products.append(
            [row["product"], f"{row['policies']:,.0f}", f"{row['sum_insured']:,.0f}", f"{row['reserve']:,.2f}"]
        )
    failed = checks.filter(~pl.col("passed"))
    closing = [f"Checks: {len(failed)} of {len(checks)} FAILED" if len(failed) else f"Checks: all {len(checks)} passed"]
    for check in failed.iter_rows(named=True):
        figures = f"expected {check['expected']:,.2f}, got {check['actual']:,.2f}"
        first, *more = check["detail"].split("\n")
        closing += [f"  {check['check']}: {figures}; {first}", *(f"    {line}" for line in more)]
    reconciliation = result.report("reconciliation")
    if idle := [f"{method}:{measure}" for method, measure in not_applicable(reconciliation)]:
        closing.append(f"Nothing to group, so {NOT_APPLICABLE}: {', '.join(idle)}")
    return Summary(
        opening, [table for table in (products, _methods(reconciliation)) if len(table) > 1], closing + _rejects(result)
    )


def _methods(reconciliation: pl.DataFrame) -> list[list[str]]:
    """Each method on the policies that it groups."""
    table = [["Net reserve by", "Groups", "Policies", "Grouped", "Exact", "Difference"]]
    net = reconciliation.filter(measure="net_reserve").group_by("method", maintain_order=True)
    lines = net.agg(pl.col("groups", "policies", "ungrouped_policies", "exact_in_groups", "difference").sum())
    for method, groups, policies, ungrouped, exact, difference in lines.rows():
        figures = [f"{exact + difference:z,.2f}", f"{exact:z,.2f}", f"{difference / abs(exact):+.4%}" if exact else ""]
        figures = figures if groups else ["", "", NOT_APPLICABLE]
        table.append([method, f"{groups:,}", f"{policies - ungrouped:z,.0f}", *figures])
    return table


def _rejects(result: RunResult) -> list[str]:
    rejected = result.scan("rejects").filter(outcome="rejected")
    reasons = rejected.group_by("reason", maintain_order=True).agg(pl.all().first(), pl.len())
    lines = []
    for row in reasons.sort("len", descending=True, maintain_order=True).head(_REASONS_SHOWN).collect().to_dicts():
        more = f" (and {row['len'] - 1:,} more)" if row["len"] > 1 else ""
        place = f"{row['file']}, row {row['row']} (policy {row['policy_id']})"
        lines.append(f"  {place}, {row['column']} = {row['value'] or 'blank'}: {row['reason']}{more}")
    return ["Rejected:", *lines] if lines else []


def as_text(summary: Summary) -> str:
    blocks = ["\n".join(map(one_line, summary.opening))]
    for table in summary.tables:
        blocks.append(aligned(table))
    return "\n\n".join([*blocks, "\n".join(map(one_line, summary.closing))])


def as_markdown(summary: Summary) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|#!&])", r"\\\1", one_line(text.strip()))

    blocks = [plain(line) for line in summary.opening]
    for header, *rows in summary.tables:
        rule = [":--", *["--:"] * (len(header) - 1)]
        blocks.append("\n".join(f"| {' | '.join(map(plain, row))} |" for row in [header, rule, *rows]))
    return "\n\n".join([*blocks, *map(plain, summary.closing)])
