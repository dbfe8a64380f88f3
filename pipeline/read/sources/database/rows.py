"""A result row by row, from any database that SQLAlchemy knows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from types import NoneType
from typing import TYPE_CHECKING, Any

import polars as pl

from .....schemas.errors import InputError
from .types import decimals, distinct

if TYPE_CHECKING:
    from sqlalchemy import Connection, TextClause

BATCH_ROWS = 50_000
_PLAIN = ((set[type](), pl.Null), ({str}, pl.String), ({int}, pl.Int64), ({int, float}, pl.Float64), ({date}, pl.Date))


def batches(connection: "Connection", statement: "TextClause") -> Iterator[pl.DataFrame]:
    with connection.execution_options(stream_results=True).execute(statement) as result:
        if not result.returns_rows:
            raise InputError("`sql` must be a query that gives rows, such as a select.")
        names = distinct(list(result.keys()))
        for rows in result.partitions(BATCH_ROWS):
            yield pl.DataFrame(dict(zip(names, map(_column, zip(*rows, strict=True)), strict=True)))


def _column(values: Sequence[Any]) -> pl.Series:
    kinds = set(map(type, values)) - {NoneType}
    for allowed, dtype in _PLAIN:
        if kinds <= allowed:
            with suppress(OverflowError, TypeError):  # a whole number of more than 64 bits
                return pl.Series(values, dtype=dtype)
            break
    if kinds == {bool}:
        return pl.Series(values, dtype=pl.Boolean)
    if kinds == {datetime}:
        zoned = {value.tzinfo is not None for value in values if value}
        if zoned == {True}:
            return pl.Series([value and value.astimezone(UTC) for value in values], dtype=pl.Datetime("us", "UTC"))
        if zoned == {False}:
            return pl.Series(values, dtype=pl.Datetime("us"))
    text = pl.Series([None if value is None else _text(value) for value in values], dtype=pl.String)
    return decimals(text) if kinds <= {Decimal, int} else text


def _text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return value.hex()
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
