"""What every kind of policy file gives to the reader, and how its header is found."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS, REQUIRED
from ..files.limits import COLUMN_COUNT
from .columns import Selection
from .names import key, meaning

# The header must be among this many first rows.
HEAD_ROWS = 200


@dataclass(eq=False)
class Source:
    file: str  # its name in reports
    header: list[str]
    # The rows below the header, once: columns named by their places, `ROW`, and `FAULT` for a ragged line.
    batches: Callable[[Selection], Iterator[pl.DataFrame]]
    detected: dict[str, Any]
    # Text files and sheets may hold rows that are no policies. These are the ones above the header.
    titles: list[tuple[int, list[str]]] | None = None
    formats: dict[int, str] = field(default_factory=dict)  # by place, where the file declares them
    decimal: str | None = None
    epoch: str | None = None  # the format of a workbook's day numbers
    stated_rows: int | None = None
    sliceable: Path | None = None  # a Parquet file that the workers can read themselves
    # Columns that the names of its folders give. They stand last in the header, and are not in the batches.
    partitions: dict[str, str | None] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)  # text that may state a unit, by where it stands
    unaccounted: list[str] = field(default_factory=list)  # a sentence for each thing left unread that may matter

    @property
    def width(self) -> int:
        """The columns in the file itself."""
        return len(self.header) - len(self.partitions)

    def constants(self, selection: Selection) -> dict[str, str | None]:
        places = selection.places.items()
        return {name: self.partitions[self.header[place]] for name, place in places if place >= self.width}


def header_score(cells: Sequence[str], settings: InputConfig) -> tuple[int, int, int]:
    """How much a row looks like the header: by the columns that it has, the names we know, and its words."""
    cells = [cell[:200] for cell in cells[: COLUMN_COUNT + 1] if re.search(r"[^\W\d]", cell)]
    keys = {key(cell) for cell in cells}
    named = {ours for ours in COLUMNS if key((settings.sources(ours) or [ours])[0]) in keys}
    if len(named) > 1 and not any({*named, *settings.defaults}.isdisjoint(names) for names in REQUIRED):
        return len(COLUMNS), 0, 0  # the same for each row that will do, so that the first is taken
    known = {found[0] for cell in cells if (found := meaning(cell))}
    # One known name may as well be a label in a title.
    return len(named) * (len(named) > 1), len(known) * (len(known) > 1), len(cells)


def check_width(width: int, origin: str) -> None:
    if width > COLUMN_COUNT:
        raise InputError(f"{origin}: it has {width:,} columns, more than the limit of {COLUMN_COUNT:,}.")


def titles_before(rows: Sequence[Sequence[str]], width: int) -> int:
    """In a file with no header, how many first rows have too few cells to be policies."""
    is_policy = (sum(map(bool, cells)) > min(3, (width - 1) // 2) for cells in rows[:HEAD_ROWS])
    return next((number for number, may_be in enumerate(is_policy) if may_be), 0)
