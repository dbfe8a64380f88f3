"""Cut a policy file into pieces, and decide once how its columns are written."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from ....schemas.config import Config
from ....schemas.config.extract import MODEL_POINT
from ..files.workbooks import is_archive
from .columns import ROW, UNREAD, Selection, check_columns, select_columns
from .formats import Survey, has_format
from .header import Source
from .misfits import refuse_wrong_layout, unmet_totals, without_sum_row
from .omissions import doubtful_frequency
from .opening import open_sources, policy_batches, start_survey
from .parsing import check_types, settle
from .pieces import Parsed, Piece, damage_refused, for_model_points, read_ids, read_piece, unread_columns
from .profiles import flattened, is_free_text
from .skipping import Skipped
from .statements import policies_above_header, unheeded_units, unmet_trailer

__all__ = ["Extract", "Parsed", "Piece", "ingest", "read_ids", "read_piece"]


@dataclass(frozen=True)
class Extract:
    file: str
    pieces: list[Piece]
    # How the file was read; the manifest keeps it.
    detected: dict[str, Any] = field(default_factory=dict)


def ingest(path: Path, file: str, config: Config, work: Path) -> Extract:
    """Open a policy file, refuse it if its layout is wrong, and cut it up. `file` is its name in reports."""
    parts = [
        Extract(source, [], _nothing_read("document"))
        if isinstance(source, str)
        else _ingest(source, config, work / f"part-{number}")
        for number, source in enumerate(open_sources(path, file, config.input, work))
    ]
    if [part.file for part in parts] == [file]:
        return parts[0]
    detected = _nothing_read("zip" if is_archive(path) else "workbook")
    detected["warnings"] = [warning for part in parts for warning in part.detected["warnings"]]
    detected["parts"] = [
        {"file": part.file, "rows": sum(piece.rows for piece in part.pieces), "detected": part.detected}
        for part in parts
    ]
    return Extract(file, [piece for part in parts for piece in part.pieces], detected)


def _nothing_read(kind: str) -> dict[str, Any]:
    return {"format": kind, "columns": {}, "formats": {}, "ignored_columns": [], "skipped": {}, "warnings": []}


def _ingest(source: Source, config: Config, stem: Path) -> Extract:
    """The pieces that are written have `stem` at the start of their names."""
    has_model_points = source.header[:1] == [MODEL_POINT]
    config = for_model_points(config, source.header) if has_model_points else config
    file, settings, size, skipped = source.file, config.input, config.execution.chunk_rows, Skipped()
    with damage_refused(file):
        selection = select_columns(source.header, settings, file)
        warnings = check_columns(source.header, selection, settings, file)
        warnings += doubtful_frequency(source.header, selection, config, file)
        survey = start_survey(source, selection, settings)
        if source.sliceable:
            pieces = _slice(source.sliceable, source, size, selection, survey)
        else:
            pieces = _spill(_chunks(policy_batches(source, selection, skipped), size), file, stem, survey)
    formats = settle(survey.decide(), source.header, selection, file, warnings)
    sheet = source.detected.get("sheet")
    pieces = [replace(piece, formats=formats, sheet=sheet, has_model_points=has_model_points) for piece in pieces]
    theirs = {name: ", ".join(source.header[place] for place in selection.of(name)) for name in selection.policy}
    if pieces and source.titles is not None:
        pieces = without_sum_row(pieces, config, skipped)
    if pieces:
        with damage_refused(file):
            refuse_wrong_layout(pieces, theirs, config)
    rows = sum(piece.rows for piece in pieces)
    found = {"columns": theirs, "formats": formats, "ignored_columns": selection.ignored, "skipped": skipped.kinds}
    unaccounted = [*source.unaccounted, *policies_above_header(source, selection), *unmet_trailer(skipped, rows, file)]
    implausible = [
        ["unit_in_title", f"{file}: {text}"] for text in unheeded_units(source, selection, skipped, settings)
    ]
    implausible += [["utc_dates", f"{file}: {text}"] for text in survey.local_midnights()]
    implausible += [["totals_row", f"{file}: {text}"] for text in unmet_totals(pieces, config, skipped)]
    doubts = {"warnings": warnings, "unaccounted": unaccounted, "implausible": implausible}
    return Extract(file, pieces, source.detected | found | doubts)


def _free_text(first: pl.DataFrame) -> list[str]:
    return [UNREAD + column.name for column in unread_columns(first) if is_free_text(column.name, column)]


def _slice(path: Path, source: Source, size: int, selection: Selection, survey: Survey) -> list[Piece]:
    """A Parquet file stays where it is. Only columns that hold numbers or dates as text are read now."""
    rows, places = source.stated_rows or 0, selection.within(source.width).places
    whole = Piece(source.file, path, 1, rows, 0, places, constants=source.constants(selection))
    schema = whole.scan().collect_schema()
    check_types(schema, source.file)
    unwatched = _free_text(replace(whole, rows=min(rows, 2_000)).scan().collect()) if selection.unread else []
    whole = replace(whole, places={name: place for name, place in places.items() if name not in unwatched})
    pieces = [
        replace(whole, first_row=start + 1, rows=min(size, rows - start), offset=start)
        for start in range(0, rows, size)
    ]
    if written := [name for name, dtype in schema.items() if has_format(name, dtype)]:
        for piece in pieces:
            chunk = piece.scan().select(*written, ROW).collect()
            survey.observe(chunk, chunk[ROW])
    return pieces


def _spill(chunks: Iterator[pl.DataFrame], file: str, stem: Path, survey: Survey) -> list[Piece]:
    """Write each chunk to a file of its own. One is surveyed and written, in order, while the next is read."""

    def keep(chunk: pl.DataFrame, path: Path) -> Piece:
        watched = chunk.drop(_free_text(chunk))
        watched = watched.with_columns(flattened(of) for of in watched if of.name.startswith(UNREAD))
        survey.observe(watched, chunk[ROW]).write_parquet(path, compression="uncompressed", statistics=False)
        return Piece(file, path, chunk[ROW][0], len(chunk))

    kept: list[Future[Piece]] = []
    with ThreadPoolExecutor(1) as meanwhile:
        for chunk in chunks:
            if kept:
                kept[-1].result()  # so that chunks do not pile up in memory
            kept.append(meanwhile.submit(keep, chunk, Path(f"{stem}-{len(kept)}.parquet")))
    return [piece.result() for piece in kept]


def _chunks(batches: Iterator[pl.DataFrame], size: int) -> Iterator[pl.DataFrame]:
    held: list[pl.DataFrame] = []
    rows = 0
    for batch in batches:
        held.append(batch)
        rows += len(batch)
        if rows >= size:
            frame, rows = pl.concat(held), rows % size
            yield from frame.head(len(frame) - rows).iter_slices(size)
            held = [frame.tail(rows)] if rows else []
    if rows:
        yield pl.concat(held)
