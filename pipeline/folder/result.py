"""A finished run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from .manifest import read_manifest


@dataclass(frozen=True)
class RunResult:
    """A run's folder."""

    out: Path

    @property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.out)

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return bool(self.report("checks")["passed"].all())

    def report(self, name: str) -> pl.DataFrame:
        """One of the Parquet reports, such as "reserves"."""
        return pl.read_parquet(self.out / f"{name}.parquet", glob=False)
