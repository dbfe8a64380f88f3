"""The group valuation and its reconciliation with the exact one."""

from itertools import pairwise

import numpy as np
import polars as pl

from ....engine.groups.checks import NetPremiums, method_checks, premium_check
from ....engine.groups.reconciliation import (
    group_valuation,
    kinds_taken,
    lines,
    needs_mean_age,
    reconcile,
    with_mean_age,
)
from ....engine.groups.statuses import INTEREST_RESERVE
from ....engine.groups.sums import cell_sums, entry_ages, measures, merge, with_all_measures
from ....engine.numerics.money import cents, from_cents
from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ...folder.draft import Chunk, Draft, Lot
from .reserves import product_totals

_PREMIUMS = dict(zip(NetPremiums._fields, (pl.Float64, pl.Int64, pl.Int64), strict=True))


def collect(chunk: Chunk) -> None:
    grouping, lots = chunk.job.config.grouping, chunk.job.lots
    if not grouping.methods:
        return
    reserves = with_all_measures(chunk.reserves, chunk.valuation)
    sums = cell_sums(chunk.valuation, reserves, kinds_taken(grouping))
    ages = entry_ages(sums) if needs_mean_age(grouping) else None  # each lot needs those of all products
    # The cells are in the order of the products, and so are the lots.
    lot = sums["product_code"].cast(pl.Int64).to_numpy() * lots // len(chunk.job.config.products)
    for number, (start, stop) in enumerate(pairwise(np.searchsorted(lot, range(lots + 1)).tolist())):
        chunk.hand_on(number, "cells", sums.slice(start, stop - start))
        if ages is not None:
            chunk.hand_on(number, "entry_ages", ages)
    chunk.keep("not_in_cells", pl.DataFrame({"rows": len(reserves) - sums["rows"].cast(pl.Int64).sum()}))
    if INTEREST_RESERVE in reserves.columns:
        chunk.keep(INTEREST_RESERVE, reserves.group_by("product").agg(cents(pl.col(INTEREST_RESERVE)).sum()))


def value(lot: Lot) -> None:
    """Add up the cells of a lot's products, and value their groups."""
    options = lot.job.config.grouping
    if needs_mean_age(options):
        options = with_mean_age(options, pl.concat(lot.handed("entry_ages")))
    sums = merge(lot.handed("cells"))
    valued = group_valuation(sums, lot.job.assumptions, options)
    for line, groups in valued.groups.items():
        lot.keep("-".join(line), groups)
    lot.keep("carried", valued.carried)
    lot.keep("net_premiums", pl.DataFrame(valued.premiums, _PREMIUMS, orient="row"))
    lot.keep("in_cells", sums.select(pl.col("rows").sum()))


def conclude(draft: Draft) -> None:
    assumptions, grouping = draft.job.assumptions, draft.job.config.grouping
    if not grouping.methods:
        for report in (GROUPS, RECONCILIATION):
            draft.write(report, report.empty())
        return
    by_line = (draft.of_lots("-".join(line)) for line in lines(assumptions))
    groups = pl.concat([GROUPS.empty(), *by_line], how="diagonal_relaxed", rechunk=True)
    draft.write(GROUPS, groups)
    draft.write(RECONCILIATION, reconcile(groups, draft.of_lots("carried"), _totals(draft), assumptions))

    rows = draft.of_lots("in_cells").sum().item() + draft.parts("not_in_cells").sum().collect().item()
    detail = "rows valued = those summed for the group methods + those that no method takes"
    draft.check("groups_add_up", draft.manifest["rows"]["valued"], rows, 0, detail)
    for check in method_checks(groups, draft.manifest["totals"]["policies"], grouping):
        draft.check(*check)
    if premiums := premium_check([NetPremiums(*row) for row in draft.of_lots("net_premiums").rows()]):
        draft.check(*premiums)


def _totals(draft: Draft) -> pl.DataFrame:
    """Each product's exact total of every measure."""
    if INTEREST_RESERVE not in measures(draft.job.assumptions):
        return product_totals(draft)
    increase = draft.parts(INTEREST_RESERVE).group_by("product").agg(from_cents(pl.col(INTEREST_RESERVE).sum()))
    return product_totals(draft).join(increase.collect(), on="product", maintain_order="left")
