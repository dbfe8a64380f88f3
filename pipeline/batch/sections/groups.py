"""The group valuation and its reconciliation with the exact one."""

import polars as pl

from ....engine.groups.reconciliation import GroupValuation, group_valuation, kinds_taken, reconcile
from ....engine.groups.sums import cell_sums, merge
from ....engine.numerics.money import cents, from_cents
from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ...folder.draft import Chunk, Draft
from .reserves import product_totals


def collect(chunk: Chunk) -> None:
    if kinds := kinds_taken(chunk.job.config.grouping):
        chunk.keep("cells", cell_sums(chunk.valuation, chunk.reserves, kinds))


def conclude(draft: Draft) -> None:
    grouping, valued = draft.job.config.grouping, GroupValuation(GROUPS.empty(), {})
    if grouping.methods:
        valued = group_valuation(merge(draft.parts("cells")), draft.job.assumptions)
    reconciliation = reconcile(valued, product_totals(draft), draft.job.assumptions)
    draft.write(GROUPS, valued.groups)
    draft.write(RECONCILIATION, reconciliation)

    totals = from_cents(cents(pl.col("exact", "grouped", "bound")).sum())
    counts = pl.col("policies").sum(), pl.col("ungrouped_policies").sum()
    whole_run = reconciliation.group_by("method", "measure", maintain_order=True).agg(totals, *counts)
    for method, measure, exact, grouped, bound, policies, ungrouped in whole_run.rows():
        taken = f"it groups {policies - ungrouped:z,.0f} of {policies:,.0f} policies"
        share = grouping.tolerance_of(method)
        detail = f"{method} may miss the exact {measure} by {share:g} of it; {taken}"
        draft.check(f"{method}:{measure}", exact, grouped, share * abs(exact), detail)
        if method == "moments":
            detail = f"moments cannot miss a correct {measure} by more than its bound"
            draft.check(f"moments:{measure}:bound", exact, grouped, bound, detail)
