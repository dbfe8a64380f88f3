"""Text files: delimited, in fixed widths, or Prophet's model points."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

import polars as pl

from ....schemas.config.extract import InputConfig, date_pattern
from ....schemas.errors import InputError
from ..files.limits import LINE_BYTES
from .codes import PADDING
from .columns import Selection
from .fixed_width import aligned_starts, cut, fixed_records, starts_of
from .header import HEAD_ROWS, Source, check_width, header_score, titles_before
from .lines import Lines, count_lines
from .records import Records, split_fields
from .tiers import header_at

_DELIMITERS = ",;\t|"
# A spreadsheet writes a name that wraps in its cell on several lines.
_HEADER_LINES = 50


@dataclass(frozen=True)
class _Header:
    delimiter: str
    names: list[str]
    start: int  # its first line, from 0
    end: int  # the first line after it
    places: Sequence[int] = ()  # where each field starts, in a file without a delimiter

    def cells(self, line: str) -> list[str]:
        return (
            cut(line, self.places)
            if self.places
            else [cell.strip(PADDING + '"') for cell in line.split(self.delimiter)]
        )


def open_delimited(path: Path, origin: str, settings: InputConfig) -> Source:
    lines = Lines(path, origin, settings.encoding)
    blocks, head = iter(lines), b""
    while count_lines(head) < 2 * HEAD_ROWS and len(head) < 4 * LINE_BYTES and (block := next(blocks, None)):
        head += block
    first = [line.decode() + "\n" for line in head.split(b"\n", 2 * HEAD_ROWS)[:-1]]
    if not head.strip():
        raise InputError(f"{origin}: the file is empty.")
    if re.match(rb'(?i)\s*(<[?!a-z][^,;\t|]*>|[\[{]\s*["{])', head):
        raise InputError(f"{origin}: this is XML, HTML or JSON. Open it in a spreadsheet and save it as CSV or xlsx.")

    header = (
        _given_header(first, settings)
        if settings.header
        else _with_tiers(_find_header(first, settings), first, settings)
    )
    check_width(len(header.names), origin)
    is_prophet = header.names[0] in ("!", "&")
    end = header.end + (is_prophet and "".join(first[header.end : header.end + 1]).startswith("VARIABLE_TYPES"))
    width = len(header.places) or _width(header, first[end:])
    names = [*header.names, *[""] * len(header.places)][:width]
    detected: dict[str, Any] = {
        "format": "prophet" if is_prophet else "fixed_width" if header.places else "csv",
        "gzip": lines.gzipped,
        "encoding": "utf-8",
    }
    widths = [end - start for start, end in pairwise(header.places)]
    detected |= ({"widths": widths} if widths else {"delimiter": header.delimiter}) | {
        "header_row": 0 if settings.header else header.start + 1
    }

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        body = filter(None, chain([head.split(b"\n", end)[-1]], blocks))
        if header.places:
            yield from fixed_records(body, end + 1, header.places, guessed=not settings.widths)
        else:
            yield from Records(origin, header.delimiter, width, named, set(selection.read.values())).read(body, end + 1)
        detected["encoding"] = lines.encoding or "utf-8"

    named, above = len(names), [*range(header.start), *range(header.end, end)]
    source = Source(origin, names, batches, detected, [(row + 1, header.cells(first[row])) for row in above])
    if is_prophet:
        _read_declarations(source)
    return source


def _given_header(lines: list[str], settings: InputConfig) -> _Header:
    fields = len(settings.header)
    likeliest = max(_DELIMITERS, key=lambda sign: sum(line.count(sign) >= max(fields - 1, 1) for line in lines))
    places = starts_of(settings.widths) if settings.widths else ()
    header = _Header(settings.delimiter or likeliest, list(settings.header), 0, 0, places)
    start = titles_before([header.cells(line) for line in lines], fields)
    return replace(header, start=start, end=start)


def _with_tiers(header: _Header, lines: list[str], settings: InputConfig) -> _Header:
    if header.end - header.start > 1 or header.names[0] in ("!", "&"):
        return header
    rows = [header.cells(line) for line in lines[: header.end + 1]]
    rows[header.start] = header.names
    names, top, last = header_at(rows, header.start, settings)
    return replace(header, names=names, start=top, end=last + 1)


def _find_header(lines: list[str], settings: InputConfig) -> _Header:
    def candidates() -> Iterator[_Header]:
        for start, line in enumerate(lines[:HEAD_ROWS]):
            if settings.widths:
                yield _Header("", cut(line, places := starts_of(settings.widths)), start, start + 1, places)
                continue
            if not settings.delimiter and not any(sign in line for sign in _DELIMITERS) and _has_names(line, settings):
                places = aligned_starts(line, lines[start + 1 :])
                if len(places) > 2:
                    yield _Header("", cut(line, places), start, start + 1, places)
            for delimiter in settings.delimiter or [sign for sign in _DELIMITERS if sign in line] or ",":
                rest = iter(lines[start : start + _HEADER_LINES])
                available = min(_HEADER_LINES, len(lines) - start)
                try:
                    names, end = next(split_fields(rest, delimiter)), start + available - len(list(rest))
                except csv.Error:
                    names, end = line.split(delimiter), start + 1
                yield _Header(delimiter, [name.strip(PADDING) for name in names] or [""], start, end)

    def score(header: _Header) -> tuple[object, ...]:
        return header.names[0] in ("!", "&") and len(header.names) > 2, header_score(header.names, settings)

    return max(candidates(), key=score)


def _has_names(line: str, settings: InputConfig) -> bool:
    """Whether a line without delimiters has the names of several columns."""
    return len(line) < 10_000 and any(
        any(header_score(cells, settings)[:2]) for cells in (line.split(), re.split(r"\s\s+", line))
    )


def _width(header: _Header, lines: list[str]) -> int:
    """The fields in a line: as in the header, unless only the header or only the rows end in a delimiter."""
    named = max((place + 1 for place, name in enumerate(header.names) if name), default=1)
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(split_fields(iter(lines), header.delimiter, strict=False), HEAD_ROWS))
    rows = [row for row in rows if len(row) >= named]
    widths = Counter(len(row) for row in rows)
    # One row with a blank field too many may as well have a comma in a number.
    if len(widths) == 1 and len(rows) > 1 and len(rows[0]) == len(header.names) + 1:
        return len(header.names) + (not any(row[-1].strip() for row in rows))
    return max(range(len(header.names), named - 1, -1), key=lambda width: widths[width])


def _read_declarations(source: Source) -> None:
    """What the lines above a Prophet file's header say: the number of rows, and each column's type."""
    source.decimal = "." if source.detected.get("delimiter") == "," else None
    source.header[0] = ""
    for _, (word, *fields) in source.titles or ():
        if word.upper() == "NUMLINES" and fields and re.fullmatch("[0-9]{1,18}", fields[0]):
            source.stated_rows = int(fields[0])
        if word.upper() == "VARIABLE_TYPES":
            # The marker in the first column may have a type or not, so count from the end.
            for place, kind in zip(range(len(source.header) - 1, 0, -1), reversed(fields), strict=False):
                if kind.startswith("D"):
                    with suppress(ValueError):
                        source.formats[place] = date_pattern(kind[1:])
