"""gzip and zip files, which may unpack to far more than any export would."""

import gzip
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from ....schemas.errors import InputError
from .limits import ARCHIVE_FILES, PACKING_RATIO, UNPACKED_BYTES

ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def blocks_of(path: Path, origin: str, size: int) -> Iterator[bytes]:
    """A file's bytes in blocks of this size, unpacked if it is gzipped."""
    gzipped, unpacked = is_gzip(path), 0
    try:
        with gzip.open(path) if gzipped else path.open("rb") as file:
            while block := file.read(size):
                unpacked += len(block)
                _check_size(unpacked, path, origin)
                yield block
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{origin}: the gzip file is cut short or damaged ({error}).") from error


def unzip(path: Path, origin: str, folder: Path) -> dict[str, Path]:
    """A copy of each file in a zip archive, by its name there. The copies have numbers for names."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = sorted((member for member in archive.infolist() if not member.is_dir()), key=lambda m: m.filename)
            if len(members) > ARCHIVE_FILES:
                raise InputError(f"{origin}: the archive holds more than the limit of {ARCHIVE_FILES:,} files.")
            _check_size(sum(member.file_size for member in members), path, origin)
            copies: dict[str, Path] = {}
            for member in members:
                if (name := member.filename.replace("\\", "/")) in copies:
                    raise InputError(f'{origin}: the archive holds "{name}" twice. Pack it again.')
                copies[name] = folder / f"unzipped-{len(copies)}"
                with archive.open(member) as packed, copies[name].open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
            return copies
    except InputError:
        raise
    except ZIP_DAMAGE as error:
        cause = "it has a password" if "encrypted" in str(error) else error
        raise InputError(f"{origin}: cannot unpack the archive ({cause}). Unpack it yourself.") from error


def _check_size(unpacked: int, path: Path, origin: str) -> None:
    if unpacked > max(UNPACKED_BYTES, PACKING_RATIO * path.stat().st_size):
        raise InputError(
            f"{origin}: it unpacks to more than the limit of {PACKING_RATIO} times its size, so it may be mostly blank "
            "lines. If it is sound, unpack it yourself."
        )
