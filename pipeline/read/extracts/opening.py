"""Open a policy file by its content, whatever its name, and go through its policies."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from ..files.workbooks import is_workbook
from .codes import EXACT
from .columnar import open_arrow, open_parquet
from .columns import FAULT, ROW, Selection
from .delimited import open_delimited
from .formats import Survey
from .header import Source, check_width
from .parsing import check_types
from .sheets import open_sheet
from .skipping import LIFE, Skipped, policy_rows


def open_source(path: Path, origin: str, settings: InputConfig) -> Source:
    with path.open("rb") as file:
        head = file.read(6)
    if head.startswith(b"PAR1"):
        source = open_parquet(path)
    elif head == b"ARROW1" or head.startswith(b"\xff\xff\xff\xff"):
        source = open_arrow(path, is_stream=head != b"ARROW1")
    elif is_workbook(path):
        source = open_sheet(path, origin, settings)
    else:
        source = open_delimited(path, origin, settings)
    check_width(len(source.header), origin)
    return source


def start_survey(source: Source, selection: Selection, settings: InputConfig) -> Survey:
    declared = {
        name: source.formats.get(place) if COLUMNS[name].dtype is pl.Date else source.decimal
        for name, place in selection.policy.items()
    }
    return Survey(settings, {name: pattern for name, pattern in declared.items() if pattern}, source.epoch)


def doubtful_titles(source: Source, selection: Selection, origin: str) -> list[str]:
    """A warning if rows above the header look like policies, as they do once a file is sorted with its header."""
    places = [place for name, place in selection.policy.items() if name in (*LIFE, "sum_insured")]
    rows = [
        row
        for row, cells in source.titles or ()
        if len(places) > 1 and all(place < len(cells) and cells[place][:1].isdigit() for place in places)
    ]
    advice = "are not read, but look like policies. If they are, move the header above them."
    return [f"{origin}: rows above the header, from row {rows[0]} on, {advice}"] if rows else []


def policy_batches(source: Source, selection: Selection, skipped: Skipped, origin: str) -> Iterator[pl.DataFrame]:
    """The file's policies under our column names, with `ROW` and, from text, `FAULT`."""
    batches, count = source.batches(selection), 0
    if source.titles is not None:
        for row, cells in source.titles:
            skipped.add("title" if any(cells) else "blank", [(row, " ".join(filter(None, cells)))])
        batches = policy_rows(batches, source.header, selection, skipped, origin)
    for batch in batches:
        count += len(batch)
        frame = pl.DataFrame({name: batch[str(place)] for name, place in selection.places.items()} | {ROW: batch[ROW]})
        check_types(frame.schema, origin)
        if source.detected["format"] == "workbook":  # a column of numbers may also be carried, or be the id
            texts = [name for name in selection.places if name not in COLUMNS or not COLUMNS[name].dtype.is_numeric()]
            frame = frame.with_columns(frame[name].str.strip_prefix(EXACT) for name in texts)
        if FAULT in batch.columns:
            frame = _without_ragged_values(frame.with_columns(batch[FAULT]), source, selection)
        yield frame
    if source.stated_rows not in (None, count):
        raise InputError(
            f"{origin}: NUMLINES is {source.stated_rows:,}, but there are {count:,} rows. Export it again."
        )


def _without_ragged_values(frame: pl.DataFrame, source: Source, selection: Selection) -> pl.DataFrame:
    ragged = frame[FAULT].is_not_null()
    if not ragged.any():
        return frame
    # Only an id with no field before it cannot have been shifted.
    kept = "policy_id" if not any(source.header[: selection.policy.get("policy_id", 0)]) else None
    return frame.with_columns(frame[name].set(ragged, None) for name in selection.places if name != kept)
