"""A run reads a private copy of each policy file, so that the manifest's hash is of the very bytes it valued."""

import hashlib
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ....schemas.config import Config
from ....schemas.config.query import Query
from ....schemas.errors import InputError, LateExtractError
from ..files.hashing import sha256
from .buckets import ChangedObjectError, Key, in_bucket
from .database import RESULT, save_result
from .paths import dated, is_litter, policy_files

_BLOCK, _AT_ONCE = 2**20, 4


@dataclass(frozen=True)
class Original:
    """A policy file as it was when the run began to read it."""

    place: Key | Path  # in this order, or an older pydantic saves a key as a path
    state: str | None

    @classmethod
    def of(cls, place: Path | Key) -> "Original":
        if isinstance(place, Key):
            return cls(place, place.etag())
        if not place.exists():
            return cls(place, None)
        status = place.stat()
        return cls(place, f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}")

    def copy(self, target: Path) -> str:
        """Copy the file, and return its SHA-256."""
        if isinstance(self.place, Key):
            try:
                self.place.download(target)
            except ChangedObjectError:
                raise self._changed() from None
            fingerprint = sha256(target)
        else:
            digest = hashlib.sha256()
            with self.place.open("rb") as original, target.open("wb") as copy:
                while block := original.read(_BLOCK):
                    digest.update(block)
                    copy.write(block)
            fingerprint = digest.hexdigest()
        self.require_unchanged()
        return fingerprint

    def require_unchanged(self) -> None:
        """An export that was still being written can end at a line's end, and look complete."""
        if Original.of(self.place) != self:
            raise self._changed()

    def _changed(self) -> InputError:
        return LateExtractError(f"{self.place} changed during the run. Run again when it is complete.")


class Copy(NamedTuple):
    file: str  # its name in reports
    path: Path
    work: Path  # a folder of its own, for its pieces
    sha256: str
    source: Original | None
    detected: dict[str, str]


def private_copies(config: Config, work: Path) -> Generator[Copy, None, None]:
    """The policy files in order, or the query's result. Later files are copied while the caller reads the first."""

    def room(number: int, file: str) -> tuple[Path, Path]:
        folder = work / f"input-{number}"
        (folder / "source").mkdir(parents=True, exist_ok=True)
        return folder / "source" / PurePosixPath(file).name, folder

    def copied(number: int, file: str, source: Original) -> Copy:
        path, folder = room(number, file)
        return Copy(file, path, folder, source.copy(path), source, {})

    if isinstance(query := config.policies, Query):
        path, folder = room(0, RESULT)
        fingerprint = save_result(query, config.valuation_date, path)
        yield Copy(RESULT, path, folder, fingerprint, None, {"format": "sql", "query": query.sql})
        return
    sources = policy_sources(config)
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        yield from pool.map(copied, count(), sources, sources.values())


def policy_sources(config: Config) -> dict[str, Original]:
    """The files that paths, folders, globs and addresses in buckets name, each once, by its name in reports."""
    if isinstance(config.policies, Query):
        return {}
    if not config.policies:
        raise InputError("No policy file is named. Set `policies` in the config, or pass --policies.")
    sources: dict[str, Original] = {}
    for pattern in config.policies:
        if key := in_bucket(dated(pattern, config)):
            sources |= {str(source.place): source for source in _objects(key)}
        else:
            sources |= {file: Original.of(path) for file, path in policy_files([pattern], config).items()}
    return sources


def _objects(key: Key) -> list[Original]:
    """As on a disk: the object of that name, else those that match it, else all below the folders that do."""
    if (source := Original.of(key)).state is not None:
        return [source]
    spelt = set(key.name.split("/"))
    for pattern in (key, key / "**") if key.is_pattern else (key / "**",):
        folder, etags = pattern.glob()
        if wanted := [name for name in sorted(etags) if not any(map(is_litter, set(name.split("/")) - spelt))]:
            return [Original(folder / name, etags[name]) for name in wanted]
    raise LateExtractError(f"There is no policy file {key}.")
