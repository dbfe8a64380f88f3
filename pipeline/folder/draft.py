"""What the stages of a run hand to each other, and to the sections that make the reports."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import polars as pl
from pydantic import TypeAdapter

from ...engine.contracts.assumptions import Assumptions
from ...engine.numerics.caching import cached_property
from ...engine.numerics.money import rounded
from ...engine.projection.portfolio import Projection
from ...engine.valuation.portfolio import Valuation
from ...engine.valuation.screening import Screened
from ...engine.valuation.totals import in_cents
from ...schemas.config import Config
from ...schemas.reports.report import Report
from ...schemas.reports.reserves import BEST_ESTIMATE, RESERVES
from ..read.assumptions import restore_assumptions
from ..read.extracts.reading import Parsed, Piece
from ..read.sources.buckets import Key
from ..read.sources.copies import Original
from .contents import scan
from .joining import join_parts, link_parts, write_part
from .manifest import fingerprint_outputs, fingerprints

WORK = ".work"
_MOST_LOTS = 16  # each chunk writes a file for each


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs. It lies in the run's work folder, so that tasks pass nothing but that path.

    It is plain data: whoever can write to that folder must not be able to run code on the workers.
    """

    folder: Path  # the run, not yet published
    config_folder: Path
    manifest: dict[str, Any]  # the entries known from the start: the config, and the tables that lie in `folder`
    pieces: list[Piece] = field(default_factory=list)
    inputs: list[dict[str, Any]] = field(default_factory=list)  # the manifest's entries
    sources: list[Original] = field(default_factory=list)
    previous: Path | None = None
    exchange: Key | None = None  # where a cluster's workers find the job, if not in `folder`
    for_check: bool = False  # nobody will see its reports

    @cached_property
    def assumptions(self) -> Assumptions:
        restored = restore_assumptions(self.manifest, self.folder)
        return replace(restored, config=restored.config.placed_in(self.config_folder))

    @property
    def config(self) -> Config:
        return self.assumptions.config

    @property
    def threads(self) -> int:
        """For the work that stays on this machine, which may be smaller than the cluster."""
        return min(self.config.execution.workers, os.cpu_count() or 1)

    @property
    def lots(self) -> int:
        """Into how many lots the products are divided, for workers to value their groups once the chunks are done."""
        return min(len(self.config.products), len(self.pieces), _MOST_LOTS) if self.config.grouping.methods else 0

    @property
    def work(self) -> Path:
        """For files that are not published."""
        return self.folder / WORK

    def part(self, name: str, number: int) -> Path:
        return self.work / f"{name}-{number}.arrow"

    @property
    def for_input(self) -> Path:
        """The folder for the private copies of the policy files, and for their pieces."""
        return self.work / "input"

    def for_lot(self, lot: int) -> Path:
        """The folder with what the chunks hand on to a lot."""
        return self.work / f"lot-{lot}"

    def handed_part(self, lot: int, name: str, chunk: int) -> Path:
        return self.for_lot(lot) / f"{name}-{chunk}.arrow"

    def lot_part(self, name: str, lot: int) -> Path:
        return self.work / f"{name}-of-lot-{lot}.arrow"

    def rows(self, report: Report, number: int, batch: int) -> Path:
        return self.work / f"{report.name}-{number}-{batch}.parquet"

    def save(self) -> None:
        _write_whole(self.work / "job.json", lambda path: path.write_bytes(_JOB.dump_json(self)))

    @staticmethod
    def load(folder: Path) -> "Job":
        """The chunks that one process values share one job, and so its tables."""
        return _parsed((folder / WORK / "job.json").read_bytes())


_JOB = TypeAdapter(Job)


@lru_cache(maxsize=1)
def _parsed(text: bytes) -> Job:
    return _JOB.validate_json(text)


@dataclass(frozen=True, eq=False)
class Chunk:
    """One piece, read, screened and valued."""

    job: Job
    number: int
    parsed: Parsed
    screened: Screened

    @property
    def piece(self) -> Piece:
        return self.job.pieces[self.number]

    @property
    def valuation(self) -> Valuation:
        return self.screened.valuation

    @cached_property
    def projection(self) -> Projection:
        return Projection.of(self.valuation, self.screened.policies)

    @cached_property
    def reserves(self) -> pl.DataFrame:
        """This chunk's rows of `reserves.parquet`."""
        rows = RESERVES.conform(in_cents(self.valuation.reserves, self.job.assumptions))
        if not self.job.config.projection:
            return rows
        return rows.with_columns(rounded(pl.lit(pl.Series(BEST_ESTIMATE, self.projection.best_estimates()))))

    def keep(self, name: str, part: pl.DataFrame) -> None:
        """Leave a frame for `Draft.parts`."""
        _write_whole(self.job.part(name, self.number), part.write_ipc)

    def hand_on(self, lot: int, name: str, part: pl.DataFrame) -> None:
        """Leave a frame for `Lot.handed`."""
        self.job.for_lot(lot).mkdir(exist_ok=True)
        _write_whole(self.job.handed_part(lot, name, self.number), part.write_ipc)

    def keep_rows(self, report: Report, rows: pl.DataFrame, batch: int = 0) -> None:
        """Leave validated rows of a per-policy report for `Draft.join`; in several batches if they are many."""
        _write_whole(self.job.rows(report, self.number, batch), partial(write_part, rows))


@dataclass(frozen=True, eq=False)
class Lot:
    """Some of the products, once all chunks are valued."""

    job: Job
    number: int

    def handed(self, name: str) -> Iterator[pl.DataFrame]:
        """What each chunk handed on under a name, one at a time and in the order of the input."""
        for chunk in range(len(self.job.pieces)):
            yield _read(self.job.handed_part(self.number, name, chunk))

    def keep(self, name: str, part: pl.DataFrame) -> None:
        """Leave a frame for `Draft.of_lots`."""
        _write_whole(self.job.lot_part(name, self.number), part.write_ipc)


def _read(path: Path) -> pl.DataFrame:
    return pl.read_ipc(path.read_bytes())  # from a path, polars would take some folders' names for patterns


def _write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """A task that is killed leaves no half file, and one that is repeated leaves the same again."""
    unfinished = path.with_suffix(f".{uuid4().hex}")
    write(unfinished)
    unfinished.replace(path)


class _Join(NamedTuple):
    written: Future[None]
    hashed: Future[dict[str, str]]


@dataclass(eq=False)
class Draft:
    """A run whose chunks are all valued. Each section in turn adds its reports, checks and manifest entries."""

    job: Job
    manifest: dict[str, Any]
    meanwhile: Executor
    checks: list[dict[str, Any]] = field(default_factory=list)
    _joins: dict[Report, _Join] = field(default_factory=dict)

    def parts(self, name: str) -> pl.LazyFrame:
        """What the chunks kept under a name, in the order of the input."""
        scans = (pl.scan_ipc(self.job.part(name, number), glob=False) for number in range(len(self.job.pieces)))
        return pl.concat(scans, how="diagonal_relaxed", parallel=False)

    def of_lots(self, name: str) -> pl.DataFrame:
        """What the lots kept under a name, in the order of the products."""
        parts = (_read(self.job.lot_part(name, number)) for number in range(self.job.lots))
        return pl.concat(parts, how="diagonal_relaxed")

    def write(self, report: Report, frame: pl.DataFrame) -> None:
        report.conform(frame).write_parquet(self.job.folder / report.file)

    def join(self, report: Report) -> None:
        """Have a per-policy report written and hashed while the next sections conclude."""
        written, path = self.meanwhile.submit(self.write_parts, report), self.job.folder / report.file

        def hashes() -> dict[str, str]:
            written.result()
            return fingerprints(self.job.folder, path.iterdir() if path.is_dir() else [path])

        self._joins[report] = _Join(written, self.meanwhile.submit(hashes))

    def write_parts(self, report: Report) -> None:
        """Join the rows that the chunks kept, in the order of the input."""
        job, parts = self.job, list[Path]()
        for number in range(len(job.pieces)):
            parts += takewhile(Path.exists, (job.rows(report, number, batch) for batch in count()))
        if not parts:
            self.write(report, report.empty())
        elif job.config.execution.partitioned:
            link_parts(parts, job.folder / report.file)
        else:
            join_parts(parts, job.folder / report.file)

    def scan(self, report: Report) -> pl.LazyFrame:
        """A report that an earlier section wrote."""
        if report in self._joins:
            self._joins[report].written.result()
        return scan(self.job.folder, report)

    def joined_folder(self) -> Path:
        """The run's folder, once the per-policy reports are in it."""
        for join in self._joins.values():
            join.written.result()
        return self.job.folder

    def fingerprint(self) -> None:
        """List every file so far in the manifest, with its SHA-256."""
        known = {name: digest for join in self._joins.values() for name, digest in join.hashed.result().items()}
        fingerprint_outputs(self.manifest, self.job.folder, known)

    def check(self, name: str, expected: float, actual: float, tolerance: float, detail: str) -> None:
        """Register a check, which passes if actual is within the tolerance of expected."""
        figures = {"expected": float(expected), "actual": float(actual), "tolerance": float(tolerance)}
        self.checks.append({"check": name, "passed": abs(actual - expected) <= tolerance, **figures, "detail": detail})
