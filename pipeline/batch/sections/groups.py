"""The group valuation and its reconciliation with the exact one."""

import polars as pl

from ....engine.groups.checks import method_checks
from ....engine.groups.reconciliation import GroupValuation, group_valuation, kinds_taken, reconcile
from ....engine.groups.sums import cell_sums, merge
from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ...folder.draft import Chunk, Draft
from .reserves import product_totals


def collect(chunk: Chunk) -> None:
    if kinds := kinds_taken(chunk.job.config.grouping):
        sums = cell_sums(chunk.valuation, chunk.reserves, kinds)
        chunk.keep("cells", sums)
        chunk.keep("not_in_cells", pl.DataFrame({"rows": len(chunk.reserves) - sums["rows"].sum()}))


def conclude(draft: Draft) -> None:
    grouping, valued = draft.job.config.grouping, GroupValuation(GROUPS.empty(), {})
    if grouping.methods:
        sums = merge(draft.parts("cells"))
        rows = sums["rows"].sum() + draft.parts("not_in_cells").sum().collect().item()
        detail = "rows valued = those summed for the group methods + those that no method takes"
        draft.check("groups_add_up", draft.manifest["rows"]["valued"], rows, 0, detail)
        valued = group_valuation(sums, draft.job.assumptions)
    reconciliation = reconcile(valued, product_totals(draft), draft.job.assumptions)
    draft.write(GROUPS, valued.groups)
    draft.write(RECONCILIATION, reconciliation)

    for check in method_checks(valued.groups, draft.manifest["totals"]["policies"], grouping):
        draft.check(*check)
    if valued.premiums:
        draft.check(*valued.premiums)
