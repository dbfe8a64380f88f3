"""Folders for a run that is not at home on this machine: one from a bucket, or one that is only checked."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX = "deckung-scratch-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An empty folder that only its owner can read, and that is gone afterwards."""
    # A process that was killed has left policies here, and no longer holds its lock.
    for left in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if not left.is_symlink() and (left / "run").is_dir():
                FileLock(left / "lock").acquire(timeout=0).lock.release()
                shutil.rmtree(left)
    with tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as name, FileLock(Path(name, "lock")):
        folder = Path(name, "run").resolve()
        folder.mkdir()
        yield folder
