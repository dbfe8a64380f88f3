"""Rows that are no policies: titles, blank rows, repeated headers, totals, and notes at the end."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ....schemas.errors import InputError
from ....schemas.policies import AGE_LIMIT
from .codes import EXACT, trimmed
from .columns import FAULT, ROW, Selection

_TOTAL = (
    r"(?:(?:grand |sub-?)?totals?|sum|(?:gesamt|zwischen|end)?summen?|gesamt(?:ergebnis)?|insgesamt|(?:teil)?ergebnis)"
)
TOTALS_LABEL = rf"(?i)^{_TOTAL}(?::.*| [\pL(].*)?$"
# Such as "Summe / Total", "Total 2026" and "KLV Total". An id or a product may be named so too.
_LOOSE_LABEL = rf"(?i)^{_TOTAL}(?: ?/| - | (?:\d\d?[./]){{0,2}}(?:19|20)\d\d\b)|\s{_TOTAL}:?$"
# What places a life in time. A row with none of these cannot be a policy.
LIFE = ("entry_age", "birth_date", "issue_date", "elapsed_years", "elapsed_months")
_NOTE = r"^#|^\pL+:|\pL{2}.*\s.*\pL{2}"
_LISTED = 20
_KIND, _OTHER_HEADER = "#kind", "other header"


@dataclass
class Skipped:
    """For each kind of row, how many were skipped, and the first few with their text."""

    kinds: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add(self, kind: str, rows: Iterable[tuple[int, str]], count: int = 1) -> None:
        entry = self.kinds.setdefault(kind, {"count": 0, "rows": []})
        entry["count"] += count
        for row, text in list(rows)[: _LISTED - len(entry["rows"])]:
            entry["rows"].append(row)
            if kind != "blank":
                entry.setdefault("text", []).append(text.replace(EXACT, "")[:200])


def policy_rows(
    batches: Iterator[pl.DataFrame], header: list[str], selection: Selection, skipped: Skipped, origin: str
) -> Iterator[pl.DataFrame]:
    """The batches without the rows that are no policies."""
    notes: list[pl.DataFrame] = []  # held back, since a note with policies below it may be a broken one of them
    for batch in batches:
        odd = batch.filter(_may_be_odd(header, selection))
        if len(odd):
            cells = [name for name in batch.columns if name not in (ROW, FAULT)]
            odd = odd.with_columns(trimmed(pl.col(name)).alias(name) for name in cells)
            odd = odd.with_columns(_kind(cells, header, selection).alias(_KIND)).drop_nulls(_KIND)
        if len(odd):
            for row in odd.filter(pl.col(_KIND) == _OTHER_HEADER)[ROW]:
                raise InputError(f"{origin}, row {row}: a second header has other columns. Split the file there.")
            others = batch.filter(~pl.col(ROW).is_in(odd[ROW].implode()))
            last = others[ROW][-1] if len(others) else 0
            odd = odd.filter((pl.col(_KIND) != "note") | (pl.col(ROW) > last))
            batch = batch.filter(~pl.col(ROW).is_in(odd[ROW].implode()))
        if len(batch):
            yield from notes
            notes.clear()
            yield batch
        for (kind,), rows in odd.group_by(_KIND, maintain_order=True) if len(odd) else ():
            if kind == "note":
                notes.append(rows.drop(_KIND))
            else:
                _record(str(kind), rows.drop(_KIND), skipped)
    for rows in notes:
        _record("note", rows, skipped)


def _record(kind: str, rows: pl.DataFrame, skipped: Skipped) -> None:
    text = pl.concat_str(pl.exclude(ROW, FAULT), separator=" ", ignore_nulls=True).fill_null("")
    skipped.add(kind, rows.head(_LISTED).select(ROW, text).rows(), len(rows))


def _cells(selection: Selection, *names: str) -> list[pl.Expr]:
    return [pl.col(str(selection.policy[name])) for name in names if name in selection.policy]


def _may_be_odd(header: list[str], selection: Selection) -> pl.Expr:
    """A quick test, true at least for the rows that `_kind` names."""
    life = _cells(selection, *LIFE)
    place = next(iter(selection.policy.values()), 0)
    first = pl.col(str(place))
    return pl.any_horizontal(
        # One of them may hold the label.
        pl.sum_horizontal(pl.lit(0), *(cell.is_not_null() for cell in life)) < 2,
        pl.col(FAULT).is_not_null(),
        first.is_null() | (first == header[place]) | first.str.starts_with("--"),
        *(age.str.len_bytes() > 2 for age in _cells(selection, "entry_age")),
        *(amount >= "A" for amount in _cells(selection, "sum_insured")),  # a word, as in a header
    )


def _kind(names: list[str], header: list[str], selection: Selection) -> pl.Expr:
    cells = [pl.col(name) for name in names]
    first = pl.coalesce(cells)

    def unfilled(*columns: str) -> pl.Expr:
        return pl.all_horizontal(True, *(cell.is_null() | (cell == first) for cell in _cells(selection, *columns)))

    # Some totals rows add up every column of numbers.
    ages = [age.cast(pl.Float64, strict=False) > AGE_LIMIT for age in _cells(selection, "entry_age")]
    lifeless = unfilled(*LIFE) | (pl.any_horizontal(False, *ages) & unfilled("product", "birth_date", "issue_date"))
    is_label = first.str.contains(TOTALS_LABEL) | (first.str.contains(_LOOSE_LABEL) & unfilled("product"))
    if not _cells(selection, *LIFE):  # then no row shows by its age that it is a policy
        is_label = first.str.contains(rf"(?i)^{_TOTAL}:?$")
    alone = pl.sum_horizontal(cell.is_not_null() for cell in cells) == 1
    # A line in another delimiter, or in quotes as a whole, is one cell too.
    is_note = alone & first.str.contains(_NOTE) & (first.str.count_matches(r"[,;\t|]") < 3)
    repeats = [pl.col(str(place)).eq_missing(header[place]) for place in selection.policy.values()]
    read = [header[place] for place in selection.policy.values()] or [""]
    return (
        pl.when(pl.all_horizontal(cell.is_null() | cell.str.contains("^[-=_]{2,}$") for cell in cells))
        .then(pl.lit("blank"))
        .when(pl.all_horizontal(bool(repeats), pl.col(FAULT).is_null(), *repeats))
        .then(pl.lit("header"))
        .when(pl.sum_horizontal(cell.is_in(read) for cell in cells) >= 3)
        .then(pl.lit(_OTHER_HEADER))
        .when(is_label & unfilled("policy_id", "sex") & lifeless)
        .then(pl.lit("totals"))
        .when(is_note)
        .then(pl.lit("note"))
    )
