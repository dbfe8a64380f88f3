"""What a report is made of, apart from its layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from ...engine.numerics.money import cents, fixed, from_cents, from_fixed
from .formats import Format


class Column(NamedTuple):
    title: str
    format: Format = Format.NAME


@dataclass(frozen=True, eq=False)
class Table:
    """Aggregates, with the rows that matter most first, since a layout cuts a long table short."""

    title: str
    frame: pl.DataFrame
    columns: Mapping[str, Column]  # by the frame's column
    note: str = ""
    total: Mapping[str, Any] = field(default_factory=dict)  # of all rows, shown or not
    flag: str | None = None  # a column of the frame that is true for the rows to draw the eye to
    source: str = "manifest.json"  # the file that has every row

    def rows(self, limit: int) -> list[tuple[bool, tuple[Any, ...]]]:
        """Whether each of the first rows is flagged, and its cells."""
        shown = self.frame.head(limit)
        flags = shown[self.flag].to_list() if self.flag else [False] * len(shown)
        return list(zip(flags, shown.select(*self.columns).rows(), strict=True))

    def total_row(self) -> list[Any]:
        label, *others = self.columns
        return [self.total.get(label, "Total"), *map(self.total.get, others)]

    def notes(self, limit: int) -> list[str]:
        """The note, after a word on the rows left out."""
        notes = [self.note] if self.note else []
        if len(self.frame) > limit:
            total = " The total is of all rows." if self.total else ""
            notes.insert(
                0, f"Only the first {limit:,} of {len(self.frame):,} rows are shown; see {self.source}.{total}"
            )
        return notes


@dataclass(frozen=True, eq=False)
class Plot:
    """The page draws it. The workbook lists its data instead, where no table of the chapter has them."""

    title: str
    svg: str
    data: Table | None = None
    note: str = ""


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str  # also its sheet's name
    opening: str
    blocks: Sequence[Table | Plot] = ()

    def shown(self) -> list[Table | Plot]:
        """The blocks but for empty tables."""
        return [block for block in self.blocks if isinstance(block, Plot) or len(block.frame)]


class Headline(NamedTuple):
    label: str
    value: Any
    format: Format


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    headlines: Sequence[Headline]
    passed: bool
    verdict: str
    warnings: Sequence[str]
    chapters: Sequence[Chapter]


def listing(title: str, rows: Sequence[Sequence[Any]], *columns: Column, note: str = "") -> Table:
    """A table from rows of text and whole numbers, without the columns that have nothing to say."""
    keyed = {str(place): column for place, column in enumerate(columns)}
    schema = {key: pl.String if column.format.is_text else pl.Int64 for key, column in keyed.items()}
    frame = pl.DataFrame(rows, schema=schema, orient="row")
    used = {key: column for key, column in keyed.items() if (frame[key].cast(pl.String) != "").any()}
    return Table(title, frame, used, note)


def exact_sum(*amounts: str) -> pl.Expr:
    """The sum of amounts that are whole cents, free of rounding error."""
    return from_cents(cents(pl.col(amounts)).cast(pl.Int128).sum())


def count_sum(name: str) -> pl.Expr:
    """The sum of numbers of policies, which need not be whole, in any order."""
    return from_fixed(fixed(pl.col(name)).sum()).round(6)


def total_of(frame: pl.DataFrame, *amounts: str) -> dict[str, Any]:
    return frame.select(exact_sum(*amounts)).row(0, named=True)


def share(part: str, whole: str) -> pl.Expr:
    """A part over the size of the whole; blank where that is 0."""
    return pl.when(pl.col(whole) != 0).then(pl.col(part) / pl.col(whole).abs())


def in_words(name: str) -> pl.Expr:
    """A column of names such as `net_reserve`, as "Net reserve"."""
    words = pl.col(name).str.replace_all("_", " ")
    return words.str.head(1).str.to_uppercase() + words.str.slice(1)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
