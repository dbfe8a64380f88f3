"""What a step of the verification is, and the run that it is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ....engine.contracts.assumptions import Assumptions
from ....engine.valuation.totals import add_up, sum_reserves
from ....schemas.reports.reserves import AMOUNTS, RESERVES
from ...folder.contents import scan
from ...read.assumptions import restore_assumptions
from ..corrections import as_valued, written_amounts


@dataclass(frozen=True, eq=False)
class FinishedRun:
    folder: Path
    manifest: dict[str, Any]

    @cached_property
    def assumptions(self) -> Assumptions:
        """Those that give the run's own figures, even where these have since been corrected."""
        return as_valued(restore_assumptions(self.manifest, self.folder), self.manifest)

    @cached_property
    def amounts(self) -> list[str]:
        return written_amounts(self.manifest)

    @cached_property
    def sums(self) -> pl.LazyFrame:
        absent = {name: pl.lit(0.0) for name in AMOUNTS if name not in self.amounts}
        rows = scan(self.folder, RESERVES).select("product", "count", "sum_insured", *self.amounts, **absent)
        first = sum_reserves(RESERVES.empty(), "product")
        return pl.concat([first, *(sum_reserves(part, "product") for part in rows.collect_batches())]).lazy()

    @cached_property
    def products(self) -> dict[str, dict[str, Any]]:
        """The totals of the rows of `reserves.parquet`."""
        return {row["product"]: row for row in add_up(self.sums, "product").to_dicts()}


class Note(str):
    """What a step has to say that is no fault of the folder."""


class Step(NamedTuple):
    subject: str
    file: str  # takes the blame if the step cannot be carried out
    findings: Callable[[FinishedRun], Iterator[str]]  # faults, each beginning with a file's name, and notes
