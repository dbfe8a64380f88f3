"""A finished run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import polars as pl

from ..read.sources.buckets import in_bucket
from .addresses import manifest_at
from .bucket import download
from .manifest import MANIFEST, parse_manifest
from .scratch import scratch_folder

_SMALL_BYTES = 4 * 2**20


@dataclass(frozen=True)
class RunResult:
    """A run's folder, or its address in a bucket."""

    out: Path | str
    _at_hand: Mapping[str, bytes] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of_upload(cls, address: str, folder: Path) -> Self:
        """It keeps the small reports, so that the verdict on a run that is published needs no further request."""
        small = (path for path in folder.glob("*.parquet") if path.is_file() and path.stat().st_size < _SMALL_BYTES)
        return cls(address, {path.name: path.read_bytes() for path in (folder / MANIFEST, *small)})

    @property
    def manifest(self) -> dict[str, Any]:
        return parse_manifest(self._at_hand[MANIFEST], str(self.out)) if self._at_hand else manifest_at(self.out)

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return bool(self.report("checks")["passed"].all())

    def report(self, name: str) -> pl.DataFrame:
        """One of the Parquet reports, such as "reserves"."""
        return self.scan(name).collect()

    def scan(self, name: str) -> pl.LazyFrame:
        """The same as a lazy frame. From a bucket, the report is fetched at once."""
        file, key = f"{name}.parquet", in_bucket(self.out)
        if key is None:
            return pl.scan_parquet(Path(self.out, file), glob=False, hive_partitioning=False)
        if file in self._at_hand:
            return pl.scan_parquet(self._at_hand[file])
        with scratch_folder() as folder:
            download(key, folder, only=file)
            return pl.read_parquet(folder / file, glob=False, hive_partitioning=False).lazy()

    def as_json(self) -> dict[str, Any]:
        """What `deckung run --json` prints."""
        manifest, checks = self.manifest, self.report("checks")
        warnings = [warning for entry in manifest["inputs"] for warning in entry["detected"].get("warnings", [])]
        return {
            "passed": bool(checks["passed"].all()),
            "out": str(self.out),
            **{key: manifest.get(key) for key in ("valuation_date", "rows", "totals", "products", "previous")},
            "failed_checks": checks.filter(passed=False)["check"].to_list(),
            "checks": checks.to_dicts(),
            "warnings": [*manifest.get("warnings", []), *warnings],
        }
