"""Open a policy file by its content, whatever its name, and go through its policies."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from ....schemas.config.extract import MODEL_POINT, InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from ..files.archives import unzip
from ..files.workbooks import is_archive, is_workbook
from ..sources.paths import is_litter
from .codes import EXACT
from .columnar import open_arrow, open_parquet
from .columns import FAULT, ROW, Selection, column_of
from .delimited import open_delimited
from .formats import Survey
from .header import Source, check_width
from .names import key
from .parsing import check_types
from .pieces import damage_refused
from .sheets import open_sheets
from .skipping import Skipped, policy_rows

# What comes with an export, and holds no policies.
_COMPANION = re.compile(
    r"(?i)(?:.*/)?(?:read_?me|lies_?mich|lisez_?moi)(?:\.txt)?|.*\.(?:md|pdf|docx?|md5|sha\d+|done|ok)"
)
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def open_sources(path: Path, file: str, settings: InputConfig, work: Path) -> Iterator[Source | str]:
    """Each list of policies in a file, and the name of each document beside them. Archives are unpacked in `work`."""
    with damage_refused(file):
        members = unzip(path, file, work) if is_archive(path) and not _COMPANION.fullmatch(file) else {"": path}
    for member, copy in members.items():
        name = f"{file}/{member}" if member else file
        if is_litter(member):
            continue
        if _COMPANION.fullmatch(name):
            yield name
            continue
        with damage_refused(name):
            sources = _open(copy, name, settings)
        for source in sources:
            check_width(len(source.header), source.file)
            own = {key(column) for column in source.header}
            source.partitions = {column: value for column, value in _partitions(name) if key(column) not in own}
            source.header += source.partitions
            yield source


def _open(path: Path, file: str, settings: InputConfig) -> list[Source]:
    with path.open("rb") as opened:
        start = opened.read(30)
    head, settings = start[:6], InputConfig() if MODEL_POINT.encode() in start else settings
    if head.startswith(b"PAR1"):
        return [open_parquet(path, file)]
    if head == b"ARROW1" or head.startswith(b"\xff\xff\xff\xff"):
        return [open_arrow(path, file, is_stream=head != b"ARROW1")]
    return open_sheets(path, file, settings) if is_workbook(path) else [open_delimited(path, file, settings)]


def _partitions(file: str) -> Iterator[tuple[str, str | None]]:
    """The column and the value that each folder named like `status=active` stands for."""
    for folder in file.split("/")[:-1]:
        column, is_partition, value = folder.partition("=")
        if column and is_partition:
            yield unquote(column), None if value in ("", _NO_PARTITION) else unquote(value)


def start_survey(source: Source, selection: Selection, settings: InputConfig) -> Survey:
    declared = {
        name: source.formats.get(place) if COLUMNS[name].dtype is pl.Date else source.decimal
        for name, place in selection.policy.items()
    }
    return Survey(settings, {name: pattern for name, pattern in declared.items() if pattern}, source.epoch)


def policy_batches(source: Source, selection: Selection, skipped: Skipped) -> Iterator[pl.DataFrame]:
    """The file's policies under our column names, with `ROW` and, from text, `FAULT`."""
    stored = selection.within(source.width)
    constants = [pl.lit(value, pl.String).alias(name) for name, value in source.constants(selection).items()]
    batches, count = source.batches(stored), 0
    if source.titles is not None:
        batches = policy_rows(batches, source, stored, skipped)
    for batch in batches:
        count += len(batch)
        frame = pl.DataFrame({name: batch[str(place)] for name, place in stored.places.items()} | {ROW: batch[ROW]})
        check_types(frame.schema, source.file)
        if source.detected["format"] == "workbook":  # a column of numbers may also be carried, or be the id
            texts = [
                name for name in stored.places if not (ours := column_of(name)) or not COLUMNS[ours].dtype.is_numeric()
            ]
            frame = frame.with_columns(frame[name].str.strip_prefix(EXACT) for name in texts)
        if FAULT in batch.columns:
            frame = _without_ragged_values(frame.with_columns(batch[FAULT]), source, stored)
        yield frame.with_columns(constants)
    if source.stated_rows not in (None, count):
        raise InputError(
            f"{source.file}: NUMLINES is {source.stated_rows:,}, but there are {count:,} rows. Export it again."
        )


def _without_ragged_values(frame: pl.DataFrame, source: Source, selection: Selection) -> pl.DataFrame:
    ragged = frame[FAULT].is_not_null()
    if not ragged.any():
        return frame
    # Only an id with no field before it cannot have been shifted.
    kept = "policy_id" if not any(source.header[: selection.policy.get("policy_id", 0)]) else None
    return frame.with_columns(frame[name].set(ragged, None) for name in selection.places if name != kept)
