"""A run's folder appears whole or not at all, and takes the place of an earlier run in one step."""

import ctypes
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from filelock import FileLock, Timeout

from ...schemas.errors import InputError, TemporaryError
from ..read.sources.buckets import Key, in_bucket
from .bucket import Upload
from .manifest import MANIFEST, is_run
from .result import RunResult
from .scratch import scratch_folder

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class Publication(NamedTuple):
    folder: Path
    publish: Callable[[], RunResult]
    exchange: Key | None  # room in the bucket, for as long as the run lasts


@contextmanager
def publishing(out: Path | str, *, overwrite: bool) -> Iterator[Publication]:
    """An empty folder to write a run in, and the function that publishes it at `out`."""
    key = in_bucket(out)
    upload = Upload(key, overwrite) if key else None
    with scratch_folder() if upload else staging(Path(out), overwrite=overwrite) as folder:

        def publish() -> RunResult:
            if upload is None:
                _move_into_place(folder, Path(out), overwrite)
                return RunResult(out)
            upload.publish(folder)
            return RunResult.of_upload(str(out), folder)

        try:
            yield Publication(folder, publish, upload.work if upload else None)
        finally:
            if upload:
                upload.withdraw()


def _beside(out: Path, purpose: str) -> Path:
    return out.with_name(f".{out.name}.{purpose}")


@contextmanager
def staging(out: Path, *, overwrite: bool) -> Iterator[Path]:
    """An empty folder beside `out` to write in, which is gone afterwards unless it has been moved into place."""
    if not out.name:
        raise InputError(f"{out} cannot be a run's folder. Choose another --out.")
    lock, drafts = FileLock(_beside(out, "lock")), _beside(out, "partial")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise TemporaryError(f"Another run is writing {out}. Wait for it, or choose another --out.") from None
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from error
    try:
        _finish_replacing(out)
        _refuse_to_lose(out, overwrite)
        # Whoever left this behind no longer holds the lock.
        shutil.rmtree(drafts, ignore_errors=True)
        # A name of its own, so that a worker that outlived a killed run cannot write into this one.
        draft = drafts / uuid4().hex[:12]
        draft.mkdir(parents=True)
        yield draft
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
        lock.release()


def _move_into_place(draft: Path, out: Path, overwrite: bool) -> None:
    _refuse_to_lose(out, overwrite)
    if not out.exists():
        draft.rename(out)
        return
    # The earlier run goes only once its successor would survive a power cut.
    for path in filter(Path.is_file, draft.rglob("*")):
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    if not _exchange(draft, out):
        out.rename(_beside(out, "replaced"))
        try:
            draft.rename(out)
        finally:
            _finish_replacing(out)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system and the file system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return rename is not None and rename(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE) == 0


def _finish_replacing(out: Path) -> None:
    """Delete the run that was set aside if its successor is there; otherwise put it back."""
    replaced = _beside(out, "replaced")
    if replaced.exists() and out.exists():
        shutil.rmtree(replaced)
    elif replaced.exists():
        replaced.rename(out)


def _refuse_to_lose(out: Path, overwrite: bool) -> None:
    if not out.exists() or (out.is_dir() and not any(out.iterdir())):
        return
    if not is_run(out):
        raise InputError(f"{out} exists and has no {MANIFEST} of a run, so it is never replaced. Choose another --out.")
    if not overwrite:
        raise InputError(f"{out} already holds a run. Pass --overwrite to replace it, or choose another --out.")
