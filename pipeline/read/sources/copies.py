"""A run reads a private copy of each policy file, so that the manifest's hash is of the very bytes it valued."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ....schemas.errors import InputError

_BLOCK = 2**20


@dataclass(frozen=True)
class Source:
    """A policy file as it was when the run began to read it."""

    path: Path
    state: tuple[int, ...]

    @classmethod
    def of(cls, path: Path) -> "Source":
        status = path.stat()
        return cls(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))

    def copy(self, target: Path) -> str:
        """Copy the file, and return its SHA-256."""
        digest = hashlib.sha256()
        with self.path.open("rb") as original, target.open("wb") as copy:
            while block := original.read(_BLOCK):
                digest.update(block)
                copy.write(block)
        self.require_unchanged()
        return digest.hexdigest()

    def require_unchanged(self) -> None:
        """An export that was still being written can end at a line's end, and look complete."""
        if not self.path.exists() or Source.of(self.path) != self:
            raise InputError(f"{self.path} changed during the run. Run again when it is complete.")
