"""What `report.html` and `report.xlsx` add to a run, imports included, and how large they are."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
from harness import clocked, endowments, in_new_process, write_endowments, write_sample

from deckung.pipeline import run
from deckung.pipeline.batch.sections import presentation


def write_hard_case(folder: Path, size: int) -> Path:
    """Half the rows are rejected, for many reasons. The rest have 20 rates of interest, and so many groups."""
    config, row = write_endowments(folder, 1), pl.int_range(pl.len())
    premium_term = pl.when(row % 2 == 0).then(50).otherwise("term")
    policies = endowments(size).with_columns(premium_term=premium_term, interest=row % 40 / 1000)
    policies.write_parquet(folder / "policies.parquet")
    return config


def timed_run(config: Path) -> str:
    spent: list[float] = []
    write_reports = clocked(presentation.conclude, spent)

    def conclude(draft: Any) -> None:
        draft.fingerprint()  # the manifest needs these hashes in any case
        write_reports(draft)

    presentation.collect, presentation.conclude = clocked(presentation.collect, spent), conclude
    start = time.perf_counter()
    out = run(config, out=config.parent / "run", prefect=False).out
    whole = time.perf_counter() - start
    page, workbook = ((out / f"report.{kind}").stat().st_size / 1e6 for kind in ("html", "xlsx"))
    return f"{sum(spent):.2f} s of {whole:.1f} s; page {page:.2f} MB, workbook {workbook:.2f} MB"


def measure(scratch: Path) -> Iterator[str]:
    cases = [
        ("mixed policies", write_sample, 10_000),
        ("mixed policies", write_sample, 10_000_000),
        ("endowments", write_endowments, 10_000_000),
        ("rows, half of them rejected, in many groups", write_hard_case, 2_000_000),
    ]
    for number, (name, write, size) in enumerate(cases):
        yield f"{size:,} {name}: {in_new_process(timed_run, write(scratch / str(number), size))}"
