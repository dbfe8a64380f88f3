"""Lapse tables: from a plain file or XTbML, and into and out of a run's folder."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import polars as pl
from defusedxml import DefusedXmlException, ElementTree

from ....engine.tables.lapses import LapseTable, Place
from ....schemas.config import Config
from ....schemas.config.tables import TableConfig
from ....schemas.errors import InputError, suggestion
from ....schemas.policies import AGE_LIMIT
from ..files.hashing import sha256
from ..files.text import read_text
from .collection import PREFIX, collection_path

_AXES = ("term", "age", "duration")


def load_lapses(name: str, config: Config) -> LapseTable:
    """The lapse table that a basis names: a key of `[tables]`, `soa:ID` or a path."""
    if name in config.table_names():
        raise InputError(f'Table "{name}" is named both as `lapse` and for another decrement. Give each its own table.')
    section = config.tables.get(name) or TableConfig(source=name)
    source = section.source
    if source is None or section != TableConfig(source=source, description=section.description):
        raise InputError(f"[tables.{name}] is a lapse table, so it takes only `source` and `description`.")
    path = collection_path(source) if source.startswith(PREFIX) else config.folder / source
    if not path.is_file():
        raise InputError(f'There is no lapse table "{source}", and no file {path}. {suggestion(source, config.tables)}')
    try:
        title, listed = _from_xtbml(path, source) if path.suffix.lower() == ".xml" else ("", _from_csv(path, source))
        table = LapseTable(name, listed, section.description or title, source, sha256(path))
    except OSError as error:
        raise InputError(f"{path}: cannot read the lapse table: {error.strerror}.") from error
    for fault in _faults(table):
        raise InputError(f"{source}: {fault}.")
    return table


def _from_csv(path: Path, origin: str) -> dict[Place, float]:
    text, _ = read_text(path, origin)
    lines = text.split("\n")
    separator = next((mark for mark in ";\t" if mark in lines[0]), ",")
    rows = csv.reader(lines, delimiter=separator)
    header = [name.strip().lower() for name in next(rows, [])]
    columns = set(header)
    if "qx" not in columns or not columns & {"age", "duration"} or len(columns & {*_AXES, "qx"}) < len(header):
        raise InputError(
            f"{origin}: a lapse table has the columns qx, duration or age or both, and perhaps term. "
            f"Its header is {', '.join(header) or 'empty'}."
        )
    listed: dict[Place, float] = {}
    for row in rows:
        if not any(cell.strip() for cell in row):
            continue
        try:
            cells = {name: cell.strip() for name, cell in zip(header, row, strict=True)}
            term, age, duration = (int(cells[axis]) if cells.get(axis) else None for axis in _AXES)
            rate = float(cells["qx"].replace(",", "."))
        except ValueError as error:
            raise InputError(
                f"{origin}, row {rows.line_num}: expected {len(header)} values, qx a number and the others whole, "
                f'but found "{separator.join(row)}".'
            ) from error
        if (term, age, duration) in listed:
            raise InputError(f"{origin}, row {rows.line_num}: a second rate for {_described((term, age, duration))}.")
        listed[term, age, duration] = rate
    return listed


def _from_xtbml(path: Path, origin: str) -> tuple[str, dict[Place, float]]:
    try:
        root = ElementTree.parse(path).getroot()
        axes = [axis.findtext("AxisName", "").strip() for axis in root.iter("AxisDef")]
        scaled = float(root.findtext(".//ScalingFactor") or 0)
        first = int(root.findtext(".//MinScaleValue", ""))
        rates = {int(cell.get("t", "")): float(cell.text) for cell in root.iter("Y") if (cell.text or "").strip()}
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise InputError(f"{origin}: not a readable XTbML file: {error}.") from error
    if axes != ["Duration"] or scaled or first > 1:
        raise InputError(
            f"{origin}: this is no single list of lapse rates by duration from the first year, as soa:750 is. "
            "Copy the rates you want into a file with the columns duration and qx."
        )
    return root.findtext(".//TableName", "").strip(), {(None, None, year - first): q for year, q in rates.items()}


def _faults(table: LapseTable) -> Iterator[str]:
    if not table.listed:
        yield "there are no rates"
    for place, rate in table.listed.items():
        term, age, duration = place
        if age is None and duration is None:
            yield f"the rate {rate:g} has neither an age nor a duration"
        if not all(0 <= years <= AGE_LIMIT for years in place if years is not None):
            yield f"{_described(place)} is outside 0 to {AGE_LIMIT}"
        if not 0 <= rate <= 1:
            yield f"the rate {rate:g} at {_described(place)} is no probability from 0 to 1; write 5 % as 0.05"
        if duration and (term, age, duration - 1) not in table.listed:
            yield f"there is no rate at {_described((term, age, duration - 1))}; the first policy year is duration 0"
    ages: dict[tuple[int | None, int | None], set[int]] = {}
    for term, age, duration in table.listed:
        if age is not None and not duration:
            ages.setdefault((term, duration), set()).add(age)
    for (term, duration), listed in ages.items():
        for age in sorted(set(range(min(listed), max(listed))) - listed):
            yield f"there is no rate at {_described((term, age, duration))}; a table needs one for each year of age"


def _described(place: Place) -> str:
    return ", ".join(f"{axis} {years}" for axis, years in zip(_AXES, place, strict=True) if years is not None)


def save_lapses(table: LapseTable, path: Path) -> dict[str, Any]:
    """Write the rates in the columns of a plain table, and return the manifest's entry."""
    schema = dict.fromkeys(_AXES, pl.Int64) | {"qx": pl.Float64}
    pl.DataFrame([(*place, q) for place, q in table.listed.items()], schema=schema, orient="row").write_parquet(path)
    described = {"description": table.description, "source": table.source, "sha256": table.sha256}
    return {"decrement": "lapse", **described, "notes": []}


def restore_lapses(name: str, entry: dict[str, Any], path: Path) -> LapseTable:
    listed = {(term, age, duration): rate for term, age, duration, rate in pl.read_parquet(path, glob=False).rows()}
    return LapseTable(name, listed, entry["description"], entry["source"], entry["sha256"])
