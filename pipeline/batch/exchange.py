"""Chunks for workers that share no folder with the run: pieces go out, and parts come back, through its bucket."""

import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.errors import InputError
from ..folder.draft import WORK, Job
from ..folder.scratch import scratch_folder
from ..read.sources.buckets import Key, in_bucket

_JOB, _AT_ONCE = "job.zip", 4


def through_bucket(folder: Path, value_chunks: Callable[[str], Iterator[None]]) -> Iterator[None]:
    """Send the job and its pieces, have them valued, and fetch each chunk's parts. Chunks must be yielded in order."""
    job = Job.load(folder)
    assert job.exchange is not None
    exchange = job.exchange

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
        fetches = []
        for number, _ in enumerate(value_chunks(str(exchange))):
            fetches.append(pool.submit(_fetch_files, exchange / f"parts-{number}.zip", folder))
            yield
        for fetch in fetches:
            fetch.result()


@contextmanager
def job_at_hand(address: Path | str, number: int) -> Iterator[Job]:
    """The job in the run's own folder, or else in one of the worker's, from which the chunk's parts are sent back."""
    exchange = None if isinstance(address, Path) else in_bucket(address)
    if exchange is None:
        yield Job.load(Path(address))
        return
    with scratch_folder() as folder:
        _fetch_files(exchange / _JOB, folder)
        (exchange / f"piece-{number}").download(folder / "piece")
        job = Job.load(folder)
        pieces = list(job.pieces)
        pieces[number] = replace(pieces[number], path=folder / "piece", offset=pieces[number].offset and 0)
        given = set(folder.rglob("*"))
        yield replace(job, folder=folder, pieces=pieces)
        _send_files(set(folder.rglob("*")) - given, folder, exchange / f"parts-{number}.zip")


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
