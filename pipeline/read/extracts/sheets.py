"""The sheets of a workbook that hold the policies, and what the others hold."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from ..files.workbooks import Grid, Workbook
from .codes import EXACT, trimmed
from .columns import FAULT, ROW, Selection, missing_columns, select_columns
from .header import HEAD_ROWS, Source, header_score, titles_before
from .merges import unmerged
from .names import key, meaning
from .odd_rows import LIFE
from .tiers import header_at
from .topics import is_aside, named_topic
from .vocabulary import shows


@dataclass(frozen=True, eq=False)
class _Sheet:
    source: Source
    first: list[list[str]]  # its first rows
    body: list[list[str]]  # those of them below the header


def open_sheets(path: Path, origin: str, settings: InputConfig) -> list[Source]:
    """The sheets that the config names, or the only one with the needed columns, or else the likeliest."""
    book = Workbook(path, origin)
    named = [book.find(name) for name in settings.named_sheets()]
    unwanted = {name.strip().casefold() for name in settings.ignore_sheets}
    sheets, refusals, reasons = dict[str, _Sheet](), dict[str, InputError](), dict.fromkeys(book.sheets, "empty")
    for name in book.sheets:
        if name not in named and name.strip().casefold() in unwanted:
            reasons[name] = "named in ignore_sheets"
            continue
        try:
            if not (grid := book.grid(name)).cells.is_empty():
                sheets[name] = _sheet(grid, origin, name, settings)
        except InputError as error:
            refusals[name] = error
    chosen = _choose(sheets, refusals, named, settings, origin)
    unaccounted = []
    for name in (name for name in (*sheets, *refusals) if name not in chosen):
        remedy = f'Add it to `sheet` in [input], or set ignore_sheets = ["{name}"].'
        if name in refusals:
            reasons[name] = "cannot be opened"
            unaccounted.append(f'{refusals[name]} If it holds no policies, set ignore_sheets = ["{name}"] in [input].')
        elif _holds_policies(sheets[name], sheets[chosen[0]], settings):
            reasons[name] = "seems to hold policies"
            unaccounted.append(f'{origin}: the sheet "{name}" seems to hold policies, but is not read. {remedy}')
        else:
            reasons[name] = "holds no policies"
    sources = [sheets[name].source for name in chosen]
    others = {name: reason for name, reason in reasons.items() if name not in chosen}
    sources[0].detected |= {"other_sheets": list(others), "sheets_skipped": others}
    sources[0].unaccounted += unaccounted
    # A sheet of notes speaks of the policies. One with figures may speak of its own.
    notes = [name for name in others if name in sheets and all(len(_shape(row)) < 3 for row in sheets[name].first)]
    remarks = {
        f'sheet "{name}", row {number}': " ".join(row)
        for name in notes
        for number, row in enumerate(sheets[name].first, 1)
    }
    for source in sources:
        name, has_status = source.detected["sheet"], "status" in settings.defaults or "status" in settings.columns
        has_status |= any(key(column) == "status" for column in source.header)
        if settings.sheet == "*" and shows(name, "ended") and not has_status:
            source.unaccounted.append(
                f'{origin}: the sheet "{name}" is valued as in force, but its name says otherwise. '
                "Name it in `ignore_sheets` in [input], or list it in `sheet` if it is in force."
            )
        source.remarks = {"the name of the sheet": source.detected["sheet"]} | remarks
        source.epoch = {False: "excel", True: "excel1904", None: None}[book.counts_from_1904]
        source.file += f"[{source.detected['sheet']}]" * (len(sources) > 1)
    return sources


def _choose(
    sheets: dict[str, _Sheet], refusals: dict[str, InputError], named: list[str], settings: InputConfig, origin: str
) -> list[str]:
    fitting = [name for name, sheet in sheets.items() if _fits(sheet, settings)]
    for name, refusal in refusals.items():
        if name in named or not (named or fitting):
            raise refusal
    candidates = [name for name in dict.fromkeys(named or fitting or sheets) if name in sheets]
    if not candidates:
        raise InputError(f"{origin}: the {'sheet' if named else 'workbook'} is empty.")
    if named:
        return candidates
    if len(fitting) > 1 and settings.sheet is None:
        listed = ", ".join(f'"{name}"' for name in fitting)
        raise InputError(
            f'{origin}: the sheets {listed} all hold policies. In [input], set sheet = "*" to read them all, or name '
            "some in `sheet` and the others in `ignore_sheets`."
        )
    return fitting or [max(candidates, key=lambda name: header_score(sheets[name].source.header, settings))]


def _fits(sheet: _Sheet, settings: InputConfig) -> bool:
    # Names from the config fit any sheet, so there the cells must show a policy.
    if settings.header and not any(_shape(row).count("9") + _shape(row).count("d") > 2 for row in sheet.body):
        return False
    try:
        return not missing_columns(select_columns(sheet.source.header, settings, ""), settings)
    except InputError:
        return False


def _holds_policies(sheet: _Sheet, read: _Sheet, settings: InputConfig) -> bool:
    """By its header, or by rows like those of the sheet that is read. A summary has neither ids nor dates of issue."""
    mapped = {name: ours for ours in settings.columns for name in settings.sources(ours)}
    known = {mapped.get(name) or (meaning(name) or [""])[0] for name in sheet.source.header} - {""}
    names_a_life = not known.isdisjoint(LIFE) and not known.isdisjoint(("policy_id", "birth_date", "issue_date"))
    if _fits(sheet, settings) or (names_a_life and len(known) > 3 - ("sum_insured" in known)):
        return any("9" in _shape(row) for row in sheet.body)
    # Lapses or ratings may be listed apart, by the policy's id.
    ids = {name for name in sheet.source.header if mapped.get(name) == "policy_id" or name in read.source.header}
    is_by_policy = any((mapped.get(name) or (meaning(name) or [""])[0]) == "policy_id" for name in ids)
    if (
        is_by_policy
        and sheet.body
        and any(named_topic(name) and not is_aside(name) for name in sheet.source.header if name not in ids)
    ):
        return True
    # Turned on its side, a list has its header in the first column and figures beside it.
    first_column = [row[0] for row in sheet.first]
    if header_score(first_column, settings)[0] == len(COLUMNS) and any(
        re.fullmatch("a9{2,}", _shape(row)) for row in sheet.first
    ):
        return True
    # In any layout, policies have a date, some years and an amount.
    rows = [row for row in sheet.first if "d" in _shape(row) and _shape(row).count("9") > 2]
    if sum(any(re.fullmatch(r"\d{5,}(?:\.\d+)?", cell) for cell in row) for row in rows) > 2:
        return True
    shapes = Counter(shape for row in read.body if len(shape := _shape(row)) > 3 and "9" in shape)
    for usual, _ in shapes.most_common(5):
        for shape in map(_shape, sheet.first):
            # With dates, the columns may also stand in another order.
            if shape == usual or (
                "d" in usual and all(shape.count(kind) >= min(usual.count(kind), 2) for kind in "d9a")
            ):
                return True
    return False


def _shape(row: Sequence[str]) -> str:
    """A sign for each cell with a value: d for a date, 9 for a number, . for a small fraction and a for the rest."""
    kinds = {"d": r"\d{1,4}([./-])\d\d?\1\d{1,4}\b.*", ".": r"-?0[.,]\d+|.*\de-\d+", "9": r"-?\d[\d.,' ]*"}
    return "".join(next((kind for kind in kinds if re.fullmatch(kinds[kind], cell[:40])), "a") for cell in row if cell)


def _sheet(grid: Grid, origin: str, name: str, settings: InputConfig) -> _Sheet:
    cells = grid.cells.select(trimmed(pl.nth(place)).alias(str(place)) for place in range(grid.cells.width))
    first = [[cell or "" for cell in row] for row in cells.head(HEAD_ROWS).rows()]
    if settings.header:
        header = [*settings.header, *[""] * (cells.width - len(settings.header))]
        top = titles_before(first, len(settings.header))
        last = top - 1
        cells = cells.with_columns(
            pl.lit(None, pl.String).alias(str(place)) for place in range(cells.width, len(header))
        )
    else:
        found = max(range(len(first)), key=lambda number: header_score(first[number], settings))
        header, top, last = header_at(first, found, settings, grid.merged)

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        marked = []
        areas = [area for area in grid.merged if area[0] > last]
        numeric = {
            place for ours in selection.policy if COLUMNS[ours].dtype.is_numeric() for place in selection.of(ours)
        }
        for place in numeric.intersection(range(grid.cells.width)):
            text = cells[str(place)]
            fractional = grid.is_number.to_series(place) & text.str.contains(".", literal=True).fill_null(False)
            marked.append((EXACT + text).zip_with(fractional, text).alias(text.name))
        rows = pl.int_range(1, len(cells) + 1).alias(ROW)
        body = unmerged(cells.with_columns(marked), areas, selection) if areas else cells.with_columns(marked)
        yield body.with_columns(rows, pl.lit(None, pl.String).alias(FAULT)).slice(last + 1)

    titles = [(number + 1, first[number]) for number in range(top)]
    detected = {"format": "workbook", "sheet": name, "header_row": 0 if settings.header else last + 1}
    filled = cells.filter(pl.any_horizontal(pl.all().is_not_null())).head(HEAD_ROWS).fill_null("").rows()
    source = Source(origin, header, batches, detected, titles)
    return _Sheet(source, first if any(map(any, first)) else list(map(list, filled)), first[last + 1 :])
