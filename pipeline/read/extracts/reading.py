"""Cut a policy file into pieces, and decide once how its columns are written."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from ....schemas.config import Config
from .columns import ROW, Selection, check_columns, select_columns
from .formats import Survey, has_format
from .misfits import refuse_wrong_layout, without_sum_row
from .omissions import doubtful_frequency
from .opening import doubtful_titles, open_source, policy_batches, start_survey
from .parsing import check_types, settle
from .pieces import Parsed, Piece, damage_refused, read_ids, read_piece
from .skipping import Skipped

__all__ = ["Extract", "Parsed", "Piece", "ingest", "read_ids", "read_piece"]


@dataclass(frozen=True)
class Extract:
    file: str
    pieces: list[Piece]
    # How the file was read; the manifest keeps it.
    detected: dict[str, Any] = field(default_factory=dict)


def ingest(path: Path, file: str, config: Config, work: Path) -> Extract:
    """Open a policy file, refuse it if its layout is wrong, and cut it up. `file` is its name in reports."""
    settings, size, skipped = config.input, config.execution.chunk_rows, Skipped()
    with damage_refused(file):
        source = open_source(path, file, settings)
        selection = select_columns(source.header, settings, file)
        warnings = check_columns(source.header, selection, settings, file)
        warnings += doubtful_titles(source, selection, file)
        warnings += doubtful_frequency(source.header, selection, config, file)
        survey = start_survey(source, selection, settings)
        if source.detected["format"] == "parquet":
            pieces = _slice(path, file, source.stated_rows or 0, size, selection, survey)
        else:
            pieces = _spill(_chunks(policy_batches(source, selection, skipped, file), size), file, work, survey)
    formats = settle(survey.decide(), source.header, selection, file, warnings)
    pieces = [replace(piece, formats=formats) for piece in pieces]
    theirs = {name: source.header[place] for name, place in selection.policy.items()}
    if pieces and source.titles is not None:
        pieces = without_sum_row(pieces, config, skipped)
    if pieces:
        with damage_refused(file):
            refuse_wrong_layout(pieces, theirs, config)
    found = {"columns": theirs, "formats": formats, "ignored_columns": selection.ignored}
    return Extract(file, pieces, source.detected | found | {"skipped": skipped.kinds, "warnings": warnings})


def _slice(path: Path, file: str, rows: int, size: int, selection: Selection, survey: Survey) -> list[Piece]:
    """A Parquet file stays where it is. Only columns that hold numbers or dates as text are read now."""
    starts = range(0, rows, size)
    pieces = [Piece(file, path, start + 1, min(size, rows - start), start, selection.places) for start in starts]
    schema = pieces[0].scan().collect_schema() if pieces else pl.Schema()
    check_types(schema, file)
    if written := [name for name, dtype in schema.items() if has_format(name, dtype)]:
        for piece in pieces:
            chunk = piece.scan().select(*written, ROW).collect()
            survey.observe(chunk, chunk[ROW])
    return pieces


def _spill(chunks: Iterator[pl.DataFrame], file: str, work: Path, survey: Survey) -> list[Piece]:
    """Write each chunk to a file of its own. One is surveyed and written, in order, while the next is read."""

    def keep(chunk: pl.DataFrame, path: Path) -> Piece:
        survey.observe(chunk, chunk[ROW]).write_ipc(path)
        return Piece(file, path, chunk[ROW][0], len(chunk))

    kept: list[Future[Piece]] = []
    with ThreadPoolExecutor(1) as meanwhile:
        for chunk in chunks:
            if kept:
                kept[-1].result()  # so that chunks do not pile up in memory
            kept.append(meanwhile.submit(keep, chunk, work / f"{len(kept)}.arrow"))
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
