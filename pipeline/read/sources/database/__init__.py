"""Policies from a database. The result of the query becomes a Parquet file, which a run reads like any other."""

import hashlib
from collections.abc import Generator
from contextlib import closing
from datetime import date
from pathlib import Path

import polars as pl

from .....schemas.config.query import Query
from .....schemas.errors import LateExtractError
from . import postgresql, rows
from .connection import connected, statement
from .types import common_type, converted

RESULT = "query"  # what the reports call it, in place of a file's name


def save_result(query: Query, day: date, target: Path) -> str:
    """Write the result, and return the SHA-256 of it as CSV, which no version of Parquet's writer changes."""
    parts: list[Path] = []
    found: dict[str, set[pl.DataType]] = {}
    with closing(_batches(query, day)) as batches:
        for batch in batches:
            parts.append(target.with_name(f"{len(parts)}.arrow"))
            batch.write_ipc(parts[-1], compression="lz4")
            for name, dtype in batch.schema.items():
                found.setdefault(name, set()).add(dtype)
    if not parts:
        raise LateExtractError(f"The query gives no rows for {day}.")
    # A column's type is known only at the end: SQLite has none, and a decimal may have more places further down.
    schema = {name: common_type(dtypes) for name, dtypes in found.items()}
    digest = hashlib.sha256()
    for part in parts:
        batch = pl.DataFrame([converted(values, schema[values.name]) for values in pl.read_ipc(part.read_bytes())])
        digest.update(batch.write_csv(include_header=part is parts[0]).encode())
        batch.write_ipc(part, compression="lz4")
    pl.scan_ipc(parts, glob=False, hive_partitioning=False).sink_parquet(target, compression="snappy")
    for part in parts:
        part.unlink()
    return digest.hexdigest()


def has_rows(query: Query, day: date) -> bool:
    with closing(_batches(query, day)) as batches:
        return next(batches, None) is not None


def _batches(query: Query, day: date) -> Generator[pl.DataFrame, None, None]:
    with connected(query.connection_env) as connection:
        reader = postgresql if connection.dialect.driver == "psycopg" else rows
        yield from reader.batches(connection, statement(query.sql, day))
