"""`totals.parquet` against the rows that it sums."""

from collections.abc import Iterator

import polars as pl

from ....engine.valuation.breakdown import breakdown, sums_by
from ....schemas.reports.reserves import RESERVES
from ....schemas.reports.totals import TOTALS
from ...folder.contents import scan, valued_rows
from .step import FinishedRun, Step


def _breakdown(run: FinishedRun) -> Iterator[str]:
    if run.manifest["format_version"] == 1 and TOTALS.file not in run.manifest["outputs"]:
        return
    config = run.assumptions.config
    names, projected = config.report.columns, config.projection is not None
    sums = [sums_by(names, reserves, rows, projected=projected) for rows, reserves in valued_rows(run.folder)]
    own = breakdown(names, pl.concat(sums).lazy()).with_columns(valuation_date=config.valuation_date)
    written = scan(run.folder, TOTALS).select(own.columns).collect()
    wrong = pl.concat(
        ours.join(theirs, on=own.columns, how="anti", nulls_equal=True, maintain_order="left")
        for ours, theirs in ((written, own), (own, written))
    )
    if len(wrong):
        place = ", ".join(f"{name} {wrong[name][0] or 'blank'}" for name in ("product", *names))
        yield f"{TOTALS.file}: the totals of {place} do not follow from {RESERVES.file}"
    elif len(written) != len(own):
        yield f"{TOTALS.file} has {len(written):,} rows, but {RESERVES.file} gives {len(own):,}"


STEPS = (Step("Totals by column", TOTALS.file, _breakdown),)
