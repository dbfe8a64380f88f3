"""Pass over the rows that are no policies, and keep a record of them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from ..files.limits import SKIPPED_ROWS
from .codes import BLANKS, EXACT, trimmed
from .columns import FAULT, ROW, Selection
from .header import Source
from .odd_rows import OTHER_HEADER, kind_of_row, may_be_odd

# Digits that a label may have: those of a unit, and of a type such as decimal(12,2).
_NO_VALUES = re.compile(r"\b1[.,']?000\b|(?<=[a-zA-Z])\([\d, ]+\)")
_LISTED = 20
_KIND = "#kind"
_AT_THE_END = ["note", "trailer"]


@dataclass
class Skipped:
    """For each kind of row, how many were skipped, and the first few with their text."""

    kinds: dict[str, dict[str, Any]] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)  # what stands under the header, by place
    sums: list[tuple[int, str]] = field(default_factory=list)  # the row and the sum insured of each total

    def lines(self, kind: str) -> list[tuple[int, str]]:
        entry = self.kinds.get(kind, {})
        return list(zip(entry.get("rows", []), entry.get("text", []), strict=True))

    def add(self, kind: str, rows: Iterable[tuple[int, str]], count: int = 1) -> None:
        entry = self.kinds.setdefault(kind, {"count": 0, "rows": []})
        entry["count"] += count
        for row, text in list(rows)[: _LISTED - len(entry["rows"])]:
            entry["rows"].append(row)
            if kind != "blank":
                entry.setdefault("text", []).append(text.replace(EXACT, "")[:200])


def policy_rows(
    batches: Iterator[pl.DataFrame], source: Source, selection: Selection, skipped: Skipped
) -> Iterator[pl.DataFrame]:
    """The batches without the rows that are no policies."""
    for row, cells in source.titles or ():
        skipped.add("title" if any(cells) else "blank", [(row, " ".join(filter(None, cells)))])
    # Held back, since a note with policies below it may be a broken one of them.
    notes: list[pl.DataFrame] = []
    policies = others = 0
    for batch in batches:
        size = len(batch)
        batch = batch if policies else _below_labels(batch, selection, skipped)
        odd = batch.filter(may_be_odd(source.header, selection))
        if len(odd):
            cells = [name for name in batch.columns if name not in (ROW, FAULT)]
            odd = odd.with_columns(trimmed(pl.col(name)).alias(name) for name in cells)
            odd = odd.with_columns(kind_of_row(cells, source, selection).alias(_KIND)).drop_nulls(_KIND)
        if len(odd):
            for row in odd.filter(pl.col(_KIND) == OTHER_HEADER)[ROW]:
                raise InputError(f"{source.file}, row {row}: a second header has other columns. Split the file there.")
            rest = batch.filter(~pl.col(ROW).is_in(odd[ROW].implode()))
            odd = odd.filter(~pl.col(_KIND).is_in(_AT_THE_END) | (pl.col(ROW) > (rest[ROW][-1] if len(rest) else 0)))
            batch = batch.filter(~pl.col(ROW).is_in(odd[ROW].implode()))
        policies, others = policies + len(batch), others + size - len(batch)
        if others > policies + SKIPPED_ROWS:
            raise InputError(
                f"{source.file}: it passes the limit of {SKIPPED_ROWS:,} blank lines and notes. Delete them."
            )
        if len(batch):
            yield from (rows.drop(_KIND) for rows in notes)
            notes.clear()
            yield batch
        if len(odd) and "sum_insured" in selection.policy:
            totals = odd.filter(pl.col(_KIND) == "totals", pl.col(FAULT).is_null())
            skipped.sums += totals.select(ROW, str(selection.policy["sum_insured"])).drop_nulls().rows()
        if len(odd):
            _record(odd.filter(~pl.col(_KIND).is_in(_AT_THE_END)), skipped)
            notes += [held] if len(held := odd.filter(pl.col(_KIND).is_in(_AT_THE_END))) else []
    for rows in notes:
        _record(rows, skipped)


def _below_labels(batch: pl.DataFrame, selection: Selection, skipped: Skipped) -> pl.DataFrame:
    """Without first rows that give units or explanations: they have words where a policy has numbers and dates."""
    typed = [place for name, place in selection.policy.items() if COLUMNS[name].low is not None]
    while len(batch) and len(skipped.lines("labels")) < 3:
        row = {name: (cell or "").strip() for name, cell in batch.drop(ROW, FAULT).row(0, named=True).items()}
        cells = {place: cell for place in typed if (cell := row[str(place)]) not in BLANKS}
        own_id = _NO_VALUES.sub("", row.get(str(selection.policy.get("policy_id")), ""))
        with_digits = sum(re.search(r"[1-9]", _NO_VALUES.sub("", cell)) is not None for cell in cells.values())
        has_values = 3 * with_digits > len(cells) or any(re.match(r"#|[\d.,]+$", cell) for cell in cells.values())
        if has_values or len(cells) < 1 + bool(own_id) or re.search(r"\d", own_id):
            break
        skipped.labels |= cells
        _record(batch.head(1).with_columns(pl.lit("labels").alias(_KIND)), skipped)
        batch = batch.slice(1)
    return batch


def _record(odd: pl.DataFrame, skipped: Skipped) -> None:
    text = pl.concat_str(pl.exclude(ROW, FAULT, _KIND), separator=" ", ignore_nulls=True).fill_null("")
    for (kind,), rows in odd.group_by(_KIND, maintain_order=True):
        skipped.add(str(kind), rows.head(_LISTED).select(ROW, text).rows(), len(rows))
