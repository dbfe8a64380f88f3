"""Reading a run's folder, which needs none of the run's inputs."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from polars.selectors import by_name

from ...schemas.errors import InputError
from ...schemas.reports.report import Report
from ...schemas.reports.reserves import POLICIES, RESERVES, under_own_names

SLICE_ROWS = 250_000


def scan(folder: Path, report: Report) -> pl.LazyFrame:
    return under_own_names(pl.scan_parquet(folder / report.file, glob=False, hive_partitioning=False))


def count_rows(folder: Path, report: Report) -> int:
    return scan(folder, report).select(pl.len()).collect().item()


def valued_rows(
    folder: Path, of_policies: Collection[str] | None = None, of_reserves: Collection[str] | None = None
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """The policies and their reserves, side by side, in slices of bounded size. There is at least one.

    Each has all its columns, or the id and those of the names given that it has.
    """
    rows = max(count_rows(folder, POLICIES), count_rows(folder, RESERVES), 1)
    scans = [
        scan(folder, report).select(pl.all() if names is None else by_name("policy_id", *names, require_all=False))
        for report, names in ((POLICIES, of_policies), (RESERVES, of_reserves))
    ]
    for start in range(0, rows, SLICE_ROWS):
        policies, reserves = (of.slice(start, SLICE_ROWS).collect() for of in scans)
        if not policies["policy_id"].equals(reserves["policy_id"]):
            raise InputError(f"{folder}: {RESERVES.file} does not list the policies of {POLICIES.file}.")
        yield policies, reserves


@contextmanager
def readable(folder: Path | str) -> Iterator[None]:
    """Turn a file that is missing or damaged into an error that says so."""
    try:
        yield
    except (pl.exceptions.PolarsError, FileNotFoundError, KeyError) as error:
        cause = f"there is no entry {error}" if isinstance(error, KeyError) else str(error).splitlines()[0]
        raise InputError(f"Cannot read the run {folder}: {cause}. `deckung verify` says what has changed.") from error
