"""Tasks for workers that share no folder with the run: pieces go out, and parts come back, through its bucket.

What the chunks hand on to the lots stays in the bucket, and never passes through the machine that runs the flow.
"""

import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.errors import InputError
from ..folder.draft import WORK, Job
from ..folder.scratch import scratch_folder
from ..read.sources.buckets import Key, in_bucket

_JOB, _AT_ONCE = "job.zip", 4

# What a task has to fetch beside the job, on a worker that has only the bucket.
Inputs = Callable[[Job, Key, int], AbstractContextManager[Job]]


def send_job(job: Job) -> None:
    """Put the job, its tables and each of its pieces into the bucket."""
    assert job.exchange is not None
    exchange, folder = job.exchange, job.folder

    def send(number: int) -> None:
        piece, key = job.pieces[number], exchange / f"piece-{number}"
        if piece.offset is None:
            key.upload(piece.path)
            return
        with scratch_folder() as scratch:
            rows = pl.scan_parquet(piece.path, glob=False, hive_partitioning=False).slice(piece.offset, piece.rows)
            rows.sink_parquet(scratch / "piece", compression="snappy")
            key.upload(scratch / "piece")

    # No input is among these: each lies in a folder of its own.
    tables = (path for path in folder.rglob("*") if WORK not in path.relative_to(folder).parts)
    _send_files([*tables, *job.work.iterdir()], folder, exchange / _JOB)
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        list(pool.map(send, range(len(job.pieces))))


def fetch_parts(job: Job, stage: str, number: int) -> None:
    """Bring what a task has left in the bucket into the run's folder."""
    assert job.exchange is not None
    _fetch_files(_parts(job.exchange, stage, number), job.folder)


def _parts(exchange: Key, stage: str, number: int) -> Key:
    return exchange / f"parts-{stage}-{number}.zip"


@contextmanager
def job_at_hand(address: Path | str, stage: str, number: int, inputs: Inputs) -> Iterator[Job]:
    """The job in the run's own folder, or else in one of the worker's, whose new files are then sent back."""
    exchange = None if isinstance(address, Path) else in_bucket(address)
    if exchange is None:
        yield Job.load(Path(address))
        return
    with scratch_folder() as folder:
        _fetch_files(exchange / _JOB, folder)
        given = set(folder.rglob("*"))
        with inputs(replace(Job.load(folder), folder=folder), exchange, number) as job:
            yield job
        _send_files(set(folder.rglob("*")) - given, folder, _parts(exchange, stage, number))


@contextmanager
def chunk_inputs(job: Job, exchange: Key, number: int) -> Iterator[Job]:
    """Fetch a chunk's piece, and afterwards send what it hands on to the lots."""
    with scratch_folder() as scratch:
        (exchange / f"piece-{number}").download(scratch / "piece")
        pieces = list(job.pieces)
        pieces[number] = replace(pieces[number], path=scratch / "piece", offset=pieces[number].offset and 0)
        yield replace(job, pieces=pieces)
    for folder in map(job.for_lot, range(job.lots)):
        _send_files(folder.iterdir(), job.folder, exchange / f"{folder.name}-{number}.zip")
        shutil.rmtree(folder)


@contextmanager
def lot_inputs(job: Job, exchange: Key, number: int) -> Iterator[Job]:
    """Fetch all that the chunks have handed on to a lot."""
    folder = job.for_lot(number)
    for chunk in range(len(job.pieces)):
        _fetch_files(exchange / f"{folder.name}-{chunk}.zip", job.folder)
    yield job
    shutil.rmtree(folder)


def has_access(address: Path | str) -> bool:
    """Whether this process can read the job."""
    exchange = None if isinstance(address, Path) else in_bucket(address)
    try:
        return (exchange / _JOB).etag() is not None if exchange else Path(address, WORK).is_dir()
    except InputError:
        return False


def _send_files(paths: Iterable[Path], folder: Path, key: Key) -> None:
    with scratch_folder() as scratch:
        with zipfile.ZipFile(scratch / "files", "w") as archive:
            for path in filter(Path.is_file, paths):
                archive.write(path, path.relative_to(folder))
        key.upload(scratch / "files")


def _fetch_files(key: Key, folder: Path) -> None:
    with scratch_folder() as scratch:
        key.download(scratch / "files")
        with zipfile.ZipFile(scratch / "files") as archive:
            archive.extractall(folder)
