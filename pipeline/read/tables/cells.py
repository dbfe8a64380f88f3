"""A text file or a sheet as rows of cells, and the numbers in them."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from unicodedata import normalize

import polars as pl

from ....schemas.config.tables import Reading
from ....schemas.errors import InputError
from ..files.limits import COLUMN_COUNT
from ..files.text import read_text
from ..files.workbooks import Workbook, is_archive, is_workbook
from .parquet import is_parquet, parquet_rows

# A cell is trimmed text, or a workbook's number. Rows count from the file's first.
Cell = str | float
Rows = list[list[Cell]]
# Far more than 150 ages in each of 300 years, in ten columns.
TABLE_CELLS = 2_000_000

_DELIMITERS = "\t;|,"
# Full-width signs become plain, and invisible ones go. A raised digit stays: it may mark a footnote.
_PLAIN_SIGNS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys((0x200B, 0xFEFF))
_BLANKS = ("", "-", "–", "—", ".", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null")
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)?\+?\s?[%‰]?")
_WORDED_AGE = re.compile(
    r"(\d{1,3}) ?(jahre?|years?|yrs?|ans?|años?|anos?|ann[oi]|jaar|år|vuotta|lata?|rok[uy]?|let|év)", re.IGNORECASE
)
_AND_OVER = (
    r"\+|(\D{1,8} )?(and|or|und|oder|u\.|et|ou|y|e|en|of) (over|older|more|above|mehr|älter|plus|más|oltre|ouder)"
)
_SIGNS = {"%": 100, "‰": 1000}
_NUMBER = {
    point: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{mark}'’ ]\d{{3}})+)([{point}]\d*)?([eE][-+]?\d+)?")
    for point, mark in (".,", ",.")
}


def read_rows(path: Path, origin: str, reading: Reading) -> tuple[Rows, str]:
    """The cells, and the name of their sheet if the file is a workbook."""
    if is_archive(path):
        raise InputError(f"{origin}: this is a zip archive. Unpack it, and name the file that holds the figures.")
    if not is_workbook(path):
        if reading.sheet is not None:
            raise InputError(f"{origin}: it is no workbook, and has no sheets. Remove `sheet`.")
        if is_parquet(path):
            listed = parquet_rows(path, origin, TABLE_CELLS)
            _check_size(len(listed), len(listed[0]), origin)
            return listed, ""
        try:
            return _split(read_text(path, origin, reading.encoding)[0], origin), ""
        except LookupError as error:
            raise InputError(f'{origin}: there is no encoding "{reading.encoding}". Try "cp1252".') from error
    workbook = Workbook(path, origin)
    sheets = [workbook.find(reading.sheet)] if reading.sheet is not None else workbook.sheets
    if len(sheets) > 1:
        sheets = [name for name in sheets if _has_figures(workbook.grid(name).cells)] or sheets
    if len(sheets) != 1:
        raise InputError(f"{origin}: choose one of its sheets with `sheet`: {', '.join(sheets)}.")
    grid = workbook.grid(sheets[0])
    _check_size(*grid.cells.shape, origin)
    rows: Rows = [
        [float(text) if is_number and _NUMERIC.fullmatch(text) else _trimmed(text or "") for text, is_number in cells]
        for cells in map(zip, grid.cells.iter_rows(), grid.is_number.iter_rows())
    ]
    return rows, sheets[0]


def _has_figures(cells: pl.DataFrame) -> bool:
    """Whether a sheet is more than notes."""
    return any(sum(_is_figure(cell.strip()) for cell in row if cell) > 1 for row in cells.head(300).iter_rows())


def _split(text: str, origin: str) -> Rows:
    """The rows, under the delimiter that leaves most of them with two numbers or more."""
    sample = [line for line in text[:50_000].split("\n")[:300] if line.strip()]
    scores = {
        delimiter: sum(
            sum(_is_figure(cell.strip().strip('"').strip()) for cell in line.split(delimiter)) > 1 for line in sample
        )
        for delimiter in _DELIMITERS
    }
    delimiter = max(scores, key=lambda delimiter: (scores[delimiter], text.count(delimiter, 0, 200)))
    # Spaces also pad cells and mark thousands, so they part cells only where nothing else does.
    spaced = sum(sum(map(is_numeric, line.split())) > 1 for line in sample)
    if spaced > 2 * scores[delimiter]:
        return _split_at_spaces(text, origin)
    rows: Rows = []
    width = 1
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True):
            _check_size(len(rows), width := max(width, len(row)), origin)
            if any(len(re.findall(rf"\n\d+[{delimiter}]", cell)) > 1 for cell in row if "\n" in cell):
                raise InputError(f"{origin}, row {len(rows) + 1}: a quotation mark is left open.")
            rows.append([_trimmed(cell) for cell in row])
    except csv.Error as error:
        raise InputError(f"{origin}: cannot split it into cells: {error}. Is a quotation mark left open?") from error
    return rows


def _split_at_spaces(text: str, origin: str) -> Rows:
    """A blank cell cannot be seen here, so each row of figures must be full. Any other line is a title or a note."""
    lines = [line.split() for line in text.split("\n", TABLE_CELLS)]
    _check_size(len(lines), max(map(len, lines)), origin)
    width = max((len(words) for words in lines if sum(map(is_numeric, words)) > len(words) / 2), default=0)
    for number, words in enumerate(lines, 1):
        if words and len(words) != width and is_numeric(words[0]) and sum(map(is_numeric, words)) >= len(words) / 2:
            raise InputError(
                f"{origin}, row {number}: it has {len(words)} figures, not {width}, and spaces do not show "
                "which is missing. Put a dash in each empty cell, or save it as CSV."
            )
    # A title may happen to have a word for each column. A blank line parts it from the header.
    start = next((n for n, words in enumerate(lines) if len(words) == width > 0 and is_numeric(words[0])), 0)
    header = max((n for n in range(start) if len(lines[n]) == width), default=0)
    gap = max((n for n in range(header) if not lines[n]), default=0)
    return [[*words] if len(words) == width and n >= gap else [" ".join(words)] for n, words in enumerate(lines)]


def _check_size(rows: int, columns: int, origin: str) -> None:
    if columns > COLUMN_COUNT or rows * columns > TABLE_CELLS:
        raise InputError(f"{origin}: it passes a table's limit of {COLUMN_COUNT:,} columns or {TABLE_CELLS:,} cells.")


def _trimmed(text: str) -> str:
    return " ".join(normalize("NFC", text).translate(_PLAIN_SIGNS).split())


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_blank(cell: Cell) -> bool:
    return cell in _BLANKS


def is_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMERIC.fullmatch(cell) is not None


def is_worded_age(cell: Cell) -> bool:
    return isinstance(cell, str) and _WORDED_AGE.fullmatch(cell) is not None


def _is_figure(cell: Cell) -> bool:
    return is_numeric(cell) or is_worded_age(cell)


def whole(cell: Cell) -> int | None:
    """An age, a duration or a year: `40`, `40.0`, or an open last age such as `110+` or `110 and over`."""
    found = re.fullmatch(rf"(\d{{1,4}})(?:[.,]0+)? ?({_AND_OVER})?", as_text(cell), re.IGNORECASE)
    return int(found[1]) if found else None


def without_age_words(rows: Rows) -> set[int]:
    """Turn `40 years` into `40` in the columns that are written so, and return their places."""
    counts = Counter(place for row in rows for place, cell in enumerate(row) if is_worded_age(cell))
    places = {place for place, count in counts.items() if count > 2}
    for row, place in product(rows, places):
        if is_worded_age(row[place]) or whole(row[place]) is not None:
            row[place] = re.sub(r"\D.*", "", as_text(row[place]))
    return places


def read_numbers(
    rows: Rows, places: Sequence[tuple[int, int]], origin: str, decimal: str | None
) -> dict[tuple[int, int], float]:
    """The numbers at these rows and columns, blanks left out. One decimal mark holds for all of them."""
    cells = {(row, column): rows[row][column] for row, column in places if not is_blank(rows[row][column])}
    readings = [{place: _number(cell, point) for place, cell in cells.items()} for point in decimal or ".,"]
    faults = [[place for place, number in numbers.items() if not math.isfinite(number)] for numbers in readings]
    sound = [numbers for numbers, faulty in zip(readings, faults, strict=True) if not faulty]
    if not sound:
        row, column = min(faults, key=len)[0]
        raise InputError(
            f'{origin}, row {row + 1}, column {column + 1}: "{cells[row, column]}" is no number, '
            "or has another decimal mark than the rest."
        )
    for (row, column), number in sound[0].items():
        if number != sound[-1][row, column]:
            raise InputError(
                f'{origin}, row {row + 1}: "{cells[row, column]}" may have a decimal mark or a thousands mark. '
                'Set `decimal` to "." or ",".'
            )
    return sound[0]


def has_sign(cell: Cell) -> bool:
    """Whether the cell names its own unit, percent or per mille."""
    return isinstance(cell, str) and cell[-1:] in _SIGNS


def _number(cell: Cell, point: str) -> float:
    if isinstance(cell, float):
        return cell
    text = (cell[:-1].rstrip() if has_sign(cell) else cell).replace("−", "-")
    if not (_NUMBER[point].fullmatch(text) and _NUMERIC.fullmatch(text)):
        return math.nan
    return float(re.sub(rf"[^\d{point}eE+-]", "", text).replace(",", ".")) / _SIGNS.get(cell[-1], 1)
