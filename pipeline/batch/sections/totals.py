"""The totals by product and by the columns of `[report] by`."""

import polars as pl

from ....engine.valuation.breakdown import breakdown, sums_by
from ....engine.valuation.screening import without
from ....schemas.reports.totals import TOTALS
from ...folder.draft import Chunk, Draft

_PART = "breakdown"


def collect(chunk: Chunk) -> None:
    names, carried = chunk.job.config.report.columns, chunk.parsed.carried
    if not names:
        return  # the totals by product are kept in any case
    # Before the policies, as in the reports: a carried column may have a policy column's name.
    others = [without(carried, chunk.screened.problems)] if carried.width else []
    projected = chunk.job.config.projection is not None
    chunk.keep(_PART, sums_by(names, chunk.reserves, *others, chunk.screened.policies, projected=projected))


def conclude(draft: Draft) -> None:
    config = draft.job.config
    totals = breakdown(config.report.columns, draft.parts(_PART if config.report.columns else "totals"))
    totals = totals.select(pl.repeat(config.valuation_date, pl.len()).alias("valuation_date"), pl.all())
    # Not `draft.write`, which would move the columns of `by` behind the figures.
    TOTALS.conform(totals).select(totals.columns).write_parquet(draft.job.folder / TOTALS.file)
