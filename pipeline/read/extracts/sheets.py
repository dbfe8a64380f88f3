"""The sheet of a workbook that holds the policies."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from ..files.workbooks import Grid, Workbook
from .codes import EXACT, trimmed
from .columns import FAULT, ROW, Selection, missing_columns, select_columns
from .header import HEAD_ROWS, Source, header_score
from .merges import unmerged


def open_sheet(path: Path, origin: str, settings: InputConfig) -> Source:
    """The sheet that the config names, or the only one with the needed columns, or else the likeliest."""
    book = Workbook(path, origin)
    names = book.sheets if settings.sheet is None else [book.find(settings.sheet)]
    sources = [_source(grid, name, settings) for name in names if not (grid := book.grid(name)).cells.is_empty()]
    if not sources:
        raise InputError(f"{origin}: the {'workbook' if settings.sheet is None else 'sheet'} is empty.")
    fitting = [source for source in sources if _fits(source, settings)]
    if len(fitting) > 1:
        listed = ", ".join(f'"{source.detected["sheet"]}"' for source in fitting)
        raise InputError(f"{origin}: the sheets {listed} all hold policies. Choose one with `sheet` in [input].")
    chosen = max(fitting or sources, key=lambda source: header_score(source.header, settings))
    chosen.detected["other_sheets"] = [name for name in book.sheets if name != chosen.detected["sheet"]]
    chosen.epoch = {False: "excel", True: "excel1904", None: None}[book.counts_from_1904]
    return chosen


def _fits(source: Source, settings: InputConfig) -> bool:
    try:
        return not missing_columns(select_columns(source.header, settings, ""), settings)
    except InputError:
        return False


def _source(grid: Grid, sheet: str, settings: InputConfig) -> Source:
    cells = grid.cells.select(trimmed(pl.nth(place)).alias(str(place)) for place in range(grid.cells.width))
    first = [[cell or "" for cell in row] for row in cells.head(HEAD_ROWS).rows()]
    start = max(range(len(first)), key=lambda number: header_score(first[number], settings))

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        marked = []
        areas = [area for area in grid.merged if area[0] > start]
        numeric = {place for name, place in selection.policy.items() if COLUMNS[name].dtype.is_numeric()}
        for place in numeric:
            text = cells[str(place)]
            fractional = grid.is_number.to_series(place) & text.str.contains(".", literal=True).fill_null(False)
            marked.append((EXACT + text).zip_with(fractional, text).alias(text.name))
        rows = pl.int_range(1, len(cells) + 1).alias(ROW)
        body = unmerged(cells.with_columns(marked), areas, selection) if areas else cells.with_columns(marked)
        yield body.with_columns(rows, pl.lit(None, pl.String).alias(FAULT)).slice(start + 1)

    titles = [(number + 1, first[number]) for number in range(start)]
    return Source(first[start], batches, {"format": "workbook", "sheet": sheet, "header_row": start + 1}, titles)
