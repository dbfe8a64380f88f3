"""A result from PostgreSQL, which sends it as CSV. That is several times as quick as making objects of its values."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any

import polars as pl

from .types import decimals, distinct

if TYPE_CHECKING:
    from sqlalchemy import Connection, TextClause

BATCH_ROWS = 100_000
# By PostgreSQL's numbers for its types. Any other type stays text.
_BOOLEAN, _PADDED, _DATE, _TIMESTAMP, _TIMESTAMP_WITH_ZONE, _NUMERIC = 16, 1042, 1082, 1114, 1184, 1700
_INTEGERS, _FLOATS = (20, 21, 23), (700, 701)
_MOMENT = "%Y-%m-%d %H:%M:%S%.f"


def batches(connection: "Connection", statement: "TextClause") -> Iterator[pl.DataFrame]:
    from psycopg import ClientCursor

    compiled = statement.compile(connection)
    parameters = {"date": None} | compiled.params  # with none at all, psycopg would leave a % doubled
    driver: Any = connection.connection.driver_connection
    # COPY takes no parameters, so the driver binds the date on this side.
    with ClientCursor(driver) as cursor:
        cursor.execute("set transaction read only; set local datestyle = iso; set local extra_float_digits = 3")
        cursor.execute(f"select * from ({compiled}\n) as policies limit 0", parameters)
        columns = cursor.description or []
        schema = dict.fromkeys(distinct([column.name for column in columns]), pl.String)
        with cursor.copy(f"copy ({compiled}\n) to stdout (format csv)", parameters) as copy:
            for block in _blocks(copy):
                text = pl.read_csv(block, has_header=False, skip_lines=1, schema=schema)
                yield pl.DataFrame([_typed(text.to_series(at), column.type_code) for at, column in enumerate(columns)])


def _blocks(rows: Iterable[Any]) -> Iterator[bytes]:
    """Whole rows, behind an empty line, so that no value can be taken for the mark of a compressed file."""
    remaining = iter(rows)
    while True:
        block = bytearray(b"\n")
        for row in islice(remaining, BATCH_ROWS):
            block += row  # `join` would hold all rows at once, and keep the garbage collector busy
        if len(block) == 1:
            return
        yield bytes(block)


def _typed(text: pl.Series, code: int) -> pl.Series:
    if code in _INTEGERS:
        return text.cast(pl.Int64)
    if code in _FLOATS:
        return text.cast(pl.Float64)
    if code == _NUMERIC:
        return decimals(text)
    if code == _BOOLEAN:
        return text == "t"
    if code == _PADDED:
        return text.str.strip_chars_end(" ")
    with suppress(pl.exceptions.InvalidOperationError, pl.exceptions.ComputeError):  # such as "infinity"
        if code == _DATE:
            return text.str.to_date("%Y-%m-%d")
        if code == _TIMESTAMP:
            return text.str.to_datetime(_MOMENT, time_unit="us")
        if code == _TIMESTAMP_WITH_ZONE:
            return text.str.to_datetime(f"{_MOMENT}%#z", time_unit="us", time_zone="UTC")
    return text
