"""The group valuation and its reconciliation with the exact one."""

import polars as pl

from ....engine.groups.checks import method_checks
from ....engine.groups.reconciliation import group_valuation, kinds_taken, reconcile
from ....engine.groups.statuses import INTEREST_RESERVE
from ....engine.groups.sums import cell_sums, measures, merge, with_all_measures
from ....engine.numerics.money import cents, from_cents
from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ...folder.draft import Chunk, Draft
from .reserves import product_totals


def collect(chunk: Chunk) -> None:
    grouping = chunk.job.config.grouping
    if grouping.methods:
        reserves = with_all_measures(chunk.reserves, chunk.valuation)
        sums = cell_sums(chunk.valuation, reserves, kinds_taken(grouping))
        chunk.keep("cells", sums)
        chunk.keep("not_in_cells", pl.DataFrame({"rows": len(reserves) - sums["rows"].sum()}))
        if INTEREST_RESERVE in reserves.columns:
            chunk.keep(INTEREST_RESERVE, reserves.group_by("product").agg(cents(pl.col(INTEREST_RESERVE)).sum()))


def conclude(draft: Draft) -> None:
    assumptions, grouping = draft.job.assumptions, draft.job.config.grouping
    if not grouping.methods:
        for report in (GROUPS, RECONCILIATION):
            draft.write(report, report.empty())
        return
    sums = merge(part.collect() for part in draft.each_part("cells"))
    valued = group_valuation(sums, assumptions)
    draft.write(GROUPS, valued.groups)
    draft.write(RECONCILIATION, reconcile(valued, _totals(draft), assumptions))

    rows = sums["rows"].sum() + draft.parts("not_in_cells").sum().collect().item()
    detail = "rows valued = those summed for the group methods + those that no method takes"
    draft.check("groups_add_up", draft.manifest["rows"]["valued"], rows, 0, detail)
    for check in method_checks(valued.groups, draft.manifest["totals"]["policies"], grouping):
        draft.check(*check)
    if valued.premiums:
        draft.check(*valued.premiums)


def _totals(draft: Draft) -> pl.DataFrame:
    """Each product's exact total of every measure."""
    if INTEREST_RESERVE not in measures(draft.job.assumptions):
        return product_totals(draft)
    increase = draft.parts(INTEREST_RESERVE).group_by("product").agg(from_cents(pl.col(INTEREST_RESERVE).sum()))
    return product_totals(draft).join(increase.collect(), on="product", maintain_order="left")
