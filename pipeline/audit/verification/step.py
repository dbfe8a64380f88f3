"""What a step of the verification is, and the run that it is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ....engine.contracts.assumptions import Assumptions
from ....engine.valuation.totals import TOTALLED, add_up, sum_reserves
from ....schemas.reports.reserves import RESERVES
from ...folder.contents import scan
from ...read.assumptions import restore_assumptions


@dataclass(frozen=True, eq=False)
class FinishedRun:
    folder: Path
    manifest: dict[str, Any]

    @cached_property
    def assumptions(self) -> Assumptions:
        return restore_assumptions(self.manifest, self.folder)

    @cached_property
    def sums(self) -> pl.LazyFrame:
        slices = scan(self.folder, RESERVES).select("product", "count", *TOTALLED).collect_batches()
        first = sum_reserves(RESERVES.empty(), "product")
        return pl.concat([first, *(sum_reserves(rows, "product") for rows in slices)]).lazy()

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
