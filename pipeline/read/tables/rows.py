"""The rows of a sheet that belong to a table: those that `where` chooses, without the lines that sum them up."""

import re
from collections.abc import Mapping

from ....schemas.errors import InputError, suggestion
from .cells import Cell, Rows, as_text, is_numeric, whole

_TOTALS = r"(grand )?totals?|sum(me)?|gesamt(summe)?"
# "Life expectancy at 65" is a summary. "over 100" is an age, though none that can be read.
_SUMMARY = r"(?!\D{0,12}\d+\W*$)[^\W\d_].*"
_VALUES_SHOWN = 12


def keep_where(rows: Rows, start: int, where: Mapping[str, str | int], origin: str) -> set[int]:
    """Empty the rows from `start` on that do not have these values. Returns the places of the columns named."""
    names = _names(rows, start)
    places, others = set(), set[int]()
    for name, wanted in where.items():
        found = [place for place, own in names.items() if own.casefold() == name.strip().casefold()]
        if len(found) != 1:
            fault = "several columns are" if found else "no column is"
            raise InputError(f'{origin}: `where`: {fault} headed "{name}". {suggestion(name, names.values())}')
        places.add(found[0])
        labels = _labels(rows, start, found[0])
        kept = {n for n, label in labels.items() if label == str(wanted).strip()}
        kept = kept or {n for n, label in labels.items() if _same(label, str(wanted).strip())}
        if not kept:
            raise InputError(f'{origin}: `where`: no row has {name} "{wanted}". It has {_listed(labels)}.')
        others |= labels.keys() - kept
    for number in others:
        rows[number] = [""] * len(rows[number])
    if not any(is_numeric(cell) for row in rows[start:] for cell in row):
        raise InputError(f"{origin}: `where`: no row has all of these values.")
    return places


def how_to_part(rows: Rows, start: int, first: int, second: int) -> str:
    """What to do about two rows for one age."""
    for place, name in _names(rows, start).items():
        labels = _labels(rows, start, place)
        is_label = not any(is_numeric(label) and whole(label) is None for label in labels.values())
        if is_label and labels[first] != labels[second] and len(set(labels.values())) <= len(labels) / 2:
            key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else f'"{name}"'
            return (
                f"The column {name} tells its tables apart: it has {_listed(labels)}. "
                f'Choose one, as with `where = {{ {key} = "{labels[first]}" }}`.'
            )
    return "Put each table in a column, sheet or file of its own."


def summaries(rows: Rows, start: int, age: int) -> set[int]:
    """The rows of totals, and those below the last age that have words in its place."""
    last = max((n for n in range(start, len(rows)) if whole(rows[n][age]) is not None), default=start)
    return {
        number
        for number, row in enumerate(rows[start:], start)
        if not is_numeric(row[age])
        and (
            any(re.fullmatch(_TOTALS, as_text(cell).casefold()) for cell in row[: age + 1])
            or (number > last and re.fullmatch(_SUMMARY, as_text(row[age])))
        )
    }


def _names(rows: Rows, start: int) -> dict[int, str]:
    """The lowest header cell of each column that has one."""
    return {place: as_text(cell) for row in rows[:start] for place, cell in enumerate(row) if cell != ""}


def _labels(rows: Rows, start: int, place: int) -> dict[int, str]:
    """A column's text in each row of figures. As in a pivot table, a blank repeats the text above it."""
    labels: dict[int, str] = {}
    label: Cell = ""
    for number, row in enumerate(rows[start:], start):
        if any(map(is_numeric, row)):
            label = label if row[place] == "" else row[place]
            labels[number] = as_text(label)
    return labels


def _same(label: str, wanted: str) -> bool:
    return label.casefold() == wanted.casefold() or re.sub(r"(?<=\d)[.,]0+$", "", label) == wanted


def _listed(labels: Mapping[int, str]) -> str:
    distinct = [f'"{label[:40]}"' for label in dict.fromkeys(labels.values())]
    return ", ".join(distinct[:_VALUES_SHOWN]) + " and more" * (len(distinct) > _VALUES_SHOWN)
