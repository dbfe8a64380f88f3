"""A warning for each table that is used below the age from which it is valid."""

import polars as pl

from ....engine.contracts.youngest import youngest_ages
from ...folder.draft import Chunk, Draft


def collect(chunk: Chunk) -> None:
    ages = [(table.name, age) for book in chunk.valuation.books for table, age in youngest_ages(book.cells.contracts)]
    chunk.keep("table_ages", pl.DataFrame(ages, {"table": pl.String, "age": pl.Int64}, orient="row"))


def conclude(draft: Draft) -> None:
    youngest = draft.parts("table_ages").group_by("table").min().sort("table").collect()
    tables = draft.job.assumptions.tables
    if warnings := [warning for name, age in youngest.rows() for warning in tables[name].warnings(age)]:
        draft.manifest["warnings"] = [*draft.manifest.get("warnings", []), *warnings]
