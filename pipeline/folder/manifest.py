"""`manifest.json`: what a run read, assumed and wrote."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError
from ..read.files.hashing import sha256
from ..read.sources.paths import is_litter

MANIFEST = "manifest.json"
FORMAT_VERSION = 2
# The manifest's own SHA-256, taken while zeros stand in its place.
_SEAL, _UNSEALED = "seal", "0" * 64
# A hidden file that no desktop makes is somebody's doing.
_HIDDEN = re.compile(r"(^|/)\.(?!DS_Store$|directory$|_|~lock\.)")
_PACKAGES = ("deckung", "numpy", "pandera", "polars", "prefect", "pyarrow", "pydantic", "pymort")


def start_manifest() -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "outputs": {},
    }


def fingerprints(folder: Path, files: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of some files, by their names within a folder."""
    names = [path.relative_to(folder).as_posix() for path in files]
    with ThreadPoolExecutor() as pool:
        return dict(zip(names, pool.map(sha256, (folder / name for name in names)), strict=True))


def fingerprint_outputs(manifest: dict[str, Any], folder: Path, known: Mapping[str, str] = {}) -> None:
    """Add the SHA-256 of each file that the manifest does not list yet. Some may be `known` already."""
    names = (path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file())
    new = [name for name in names if not name.startswith(".") and name not in (MANIFEST, *manifest["outputs"])]
    hashes = {**known, **fingerprints(folder, (folder / name for name in new if name not in known))}
    manifest["outputs"] |= {name: hashes[name] for name in new}


def write_manifest(manifest: dict[str, Any], folder: Path) -> None:
    fingerprint_outputs(manifest, folder)
    manifest[_SEAL] = hashlib.sha256(_encoded(manifest | {_SEAL: _UNSEALED})).hexdigest()
    (folder / MANIFEST).write_bytes(_encoded(manifest))


def _encoded(manifest: dict[str, Any]) -> bytes:
    return (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode()


def changed_files(folder: Path) -> dict[str, str]:
    """Each file that is not as the run left it, with "changed", "missing" or "added"."""
    present = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if not path.is_dir()}
    present = {name: path for name, path in present.items() if not is_litter(name) or _HIDDEN.search(name)}
    if MANIFEST not in present:
        return {MANIFEST: "missing"}
    text = present.pop(MANIFEST).read_bytes()
    try:
        manifest = json.loads(text)
        listed, seal = dict(manifest["outputs"]), str(manifest.get(_SEAL))
    except (ValueError, KeyError, TypeError):
        return {MANIFEST: "changed"}
    sealed = hashlib.sha256(text.replace(seal.encode(), _UNSEALED.encode())).hexdigest() == seal
    changes = {} if sealed else {MANIFEST: "changed"}
    for name in sorted({*listed, *present}):
        if name not in listed:
            changes[name] = "added"
        elif name not in present or not present[name].is_file():
            changes[name] = "missing"
        elif sha256(present[name]) != listed[name]:
            changes[name] = "changed"
    return changes


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        return parse_manifest((folder / MANIFEST).read_bytes(), str(folder))
    except OSError as error:
        raise InputError(f"{folder} is not a run: cannot read {MANIFEST} ({error.strerror}).") from error


def parse_manifest(data: bytes, run: str) -> dict[str, Any]:
    try:
        manifest = json.loads(data)
    except ValueError as error:
        raise InputError(f"{run}/{MANIFEST} is not valid JSON: {error}.") from error
    if not isinstance(manifest, dict) or not {"format_version", "valuation_date", "rows"} <= manifest.keys():
        raise InputError(f"{run}/{MANIFEST} is not the manifest of a run.")
    if manifest["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{run} has format version {manifest['format_version']}. Upgrade Deckung to open it.")
    return manifest


def is_run(folder: Path) -> bool:
    try:
        read_manifest(folder)
    except InputError:
        return False
    return True
