"""A table as a run keeps it: its rates as Parquet, the rest in the manifest."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ....engine.tables.table import YEARS, Table
from ..files.hashing import sha256


def save_table(table: Table, path: Path) -> dict[str, Any]:
    """Write the rates in the columns of a plain table, and return the manifest's entry.

    `year` is blank in a static table and in the base of a generational one. `in_deferral` marks the deferral's rates.
    """
    phases = [_rows(phase, phase is not table) for phase in (table, table.deferred) if phase]
    pl.concat(phases).write_parquet(path)
    return {
        "description": table.description,
        "source": table.source,
        # A law or a blend has no one file but this.
        "sha256": table.sha256 or sha256(path),
        "files": dict(table.files),
        "growth": table.growth,
        "valid_from": table.valid_from,
        "notes": list(table.notes),
    }


def _rows(table: Table, in_deferral: bool) -> pl.DataFrame:
    layers = table.layers()
    layer, duration, attained = np.nonzero(~np.isnan(layers))
    rows = pl.DataFrame({"layer": layer, "t": duration, "attained": attained, "qx": layers[layer, duration, attained]})
    select_duration = pl.when(pl.col("t") < table.select_years).then("t")
    return rows.select(
        age=pl.col("attained") - select_duration.otherwise(0),
        duration=select_duration,
        qx="qx",
        year=pl.when(pl.col("layer") > 0).then(pl.col("layer") - 1 + int(YEARS[0])),
        in_deferral=pl.lit(in_deferral),
    ).filter(pl.col("age") >= 0)


def restore_table(name: str, entry: dict[str, Any], path: Path) -> Table:
    rows = pl.read_parquet(path, glob=False)
    if "year" not in rows.columns:
        rows = rows.with_columns(year=pl.lit(None, pl.Int64), in_deferral=False)
    deferred = rows.filter("in_deferral")
    return replace(
        _table(name, rows.filter(~pl.col("in_deferral"))),
        deferred=_table(name, deferred) if len(deferred) else None,
        notes=tuple(entry["notes"]),
        valid_from=entry.get("valid_from", 0),
        files=tuple(entry.get("files", {}).items()),
        **{key: entry[key] for key in ("description", "source", "sha256", "growth")},
    )


def _table(name: str, rows: pl.DataFrame) -> Table:
    duration = pl.col("duration")
    places = rows.select(
        layer=(pl.col("year") + 1 - int(YEARS[0])).fill_null(0),
        duration=duration.fill_null((duration.max() + 1).fill_null(0)),
        attained=pl.col("age") + duration.fill_null(0),
    ).to_numpy()
    last_layer, select_years, last_age = places.max(axis=0)
    layers = np.full((1 + len(YEARS) * bool(last_layer), select_years + 1, last_age + 1), np.nan)
    layers[tuple(places.T)] = rows["qx"].to_numpy()
    return Table(name, layers[0, -1]).with_layers(layers)
