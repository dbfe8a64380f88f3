"""Where a run is: in a local folder, or in a bucket."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...schemas.config import Config
from ...schemas.errors import InputError
from ..read.sources.buckets import in_bucket
from ..read.sources.paths import dated
from .bucket import download
from .manifest import MANIFEST, is_run, parse_manifest, read_manifest
from .scratch import scratch_folder


def located(address: str | Path, base: Path = Path()) -> Path | str:
    """An absolute path, or the text of an address in a bucket."""
    key = in_bucket(address)
    return str(key) if key else (base / address).resolve()


def output_of(config: Config, out: str | Path | None = None) -> Path | str:
    """Where a run of this config is published."""
    return located(dated(config.output, config), config.folder) if out is None else located(dated(str(out), config))


@contextmanager
def opened(address: str | Path) -> Iterator[Path]:
    """A local folder of the run: its own, or a download that is gone afterwards."""
    key = in_bucket(address)
    if key is None:
        yield Path(address)
        return
    with scratch_folder() as folder:
        download(key, folder)
        try:
            yield folder
        except InputError as error:
            # The reader knows the address, not the download.
            error.args = (str(error).replace(str(folder), str(key)),)
            raise


def manifest_at(address: str | Path) -> dict[str, Any]:
    key = in_bucket(address)
    if key is None:
        return read_manifest(Path(address))
    if (content := (key / MANIFEST).read()) is None:
        raise InputError(f"{key} is not a run: it has no {MANIFEST}.")
    return parse_manifest(content.data, str(key))


def holds_run(address: str | Path) -> bool:
    """Whether a finished run is there. A bucket that cannot be read is an error, and no answer."""
    key = in_bucket(address)
    if key is None:
        return is_run(Path(address))
    content = (key / MANIFEST).read()
    try:
        return content is not None and bool(parse_manifest(content.data, str(key)))
    except InputError:
        return False
