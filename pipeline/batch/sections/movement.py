"""The movement of the reserve since the run that `--previous` names."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import polars as pl

from ....engine.contracts.assumptions import Assumptions
from ....engine.movement.sides import MEASURE, Side, closing_columns, with_written, written_columns
from ....engine.movement.steps import add_up_steps, step_sums
from ....schemas.reports.movement import MOVEMENT
from ....schemas.reports.reserves import POLICIES, RESERVES
from ...folder.contents import readable, scan, valued_rows
from ...folder.dealing import Shares
from ...folder.draft import Chunk, Draft
from ...folder.manifest import MANIFEST, changed_files, read_manifest
from ...folder.previous import open_previous
from ...read.files.hashing import sha256

PARTITION_ROWS = 250_000


def collect(chunk: Chunk) -> None:
    """A policy's earlier row may be anywhere, so the runs are matched once both are written."""
    if chunk.job.previous:
        chunk.keep(MEASURE, pl.DataFrame({MEASURE: chunk.valuation.booked_measure()}))


def conclude(draft: Draft) -> None:
    job, previous = draft.job, draft.job.previous
    if previous is None:
        draft.write(MOVEMENT, MOVEMENT.empty())
        return
    earlier = open_previous(previous, job.config.valuation_date)
    draft.manifest["previous"] = {
        "valuation_date": earlier.config.valuation_date.isoformat(),
        "manifest_sha256": sha256(previous / MANIFEST),
    }
    # A note filed beside the earlier run's reports has no bearing on its figures.
    changed = [name for name, how in changed_files(previous).items() if how != "added"]
    detail = "files of the earlier run that have changed since" + (f": {', '.join(changed)}" if changed else "")
    draft.check("previous_run_unchanged", 0, len(changed), 0, detail)

    with readable(previous):
        partition, partitions = _partitioning(previous, draft.joined_folder())
    uncorrected = read_manifest(previous)["format_version"] == 1

    old, new = (Shares(job.work / side, partitions) for side in ("opening", "closing"))

    def deal_closing() -> None:
        measures, start = draft.parts(MEASURE), 0
        has_counts = any("count" in scan(run, POLICIES).collect_schema() for run in (previous, job.folder))
        for rows in _rows(job.folder, job.assumptions, closing_columns(earlier, job.assumptions, has_counts)):
            new.deal(rows.hstack(measures.slice(start, len(rows)).collect()), partition)
            start += len(rows)

    def steps_of(number: int) -> tuple[pl.DataFrame, int, list[str]]:
        sums, ids = step_sums(Side(old[number], earlier, uncorrected), Side(new[number], job.assumptions))
        return sums, len(ids), ids.sort().head(1).to_list()

    with ThreadPoolExecutor(job.threads) as pool:
        closing = pool.submit(deal_closing)
        with readable(previous):
            for rows in _rows(previous, earlier):
                old.deal(rows, partition)
        closing.result()
        sums, counts, examples = zip(*pool.map(steps_of, range(partitions)), strict=True)
    products = list(dict.fromkeys([*job.config.products, *earlier.config.products]))
    draft.write(MOVEMENT, add_up_steps(pl.concat(sums), products))

    detail = "rows whose steps miss their closing reserve by more than rounding"
    example = f", such as policy {min(chain(*examples))}" if any(counts) else ""
    draft.check("movement_unexplained", 0, sum(counts), 0, detail + example)


def _partitioning(*runs: Path) -> tuple[pl.Expr, int]:
    """A row's partition, which is the same in both runs, and the number of partitions.

    Each product takes a stretch of a line, on which the hash of its id places a row. So a partition has few products,
    and the same contracts are not valued again in every one.
    """
    counts = pl.concat(scan(run, RESERVES).group_by("product").len().cast({"len": pl.UInt64}) for run in runs)
    products, rows = counts.group_by("product").max().sort("product").collect(engine="streaming")
    start, length = (
        pl.col("product").replace_strict(products, of, default=1, return_dtype=pl.UInt64)
        for of in (rows.cum_sum() - rows, rows)
    )
    partitions = int(rows.sum()) // PARTITION_ROWS + 1
    return (start + pl.col("policy_id").hash() % length) // PARTITION_ROWS, partitions


def _rows(run: Path, assumptions: Assumptions, columns: Collection[str] | None = None) -> Iterator[pl.DataFrame]:
    for policies, reserves in valued_rows(run, columns, written_columns(assumptions)):
        yield with_written(policies, reserves, assumptions)
