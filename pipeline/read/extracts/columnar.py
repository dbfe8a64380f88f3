"""Parquet and Arrow files, which have types and no rows but policies."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import polars as pl

from .columns import ROW, Selection
from .header import Source

_BATCH_ROWS = 100_000


def open_parquet(path: Path, file: str) -> Source:
    scan = pl.scan_parquet(path, glob=False)
    schema, rows = scan.collect_schema(), scan.select(pl.len()).collect().item()
    # BigQuery writes decimals of 76 digits, which only pyarrow reads.
    is_plain = not any(isinstance(dtype, pl.Decimal) and (dtype.precision or 0) > 38 for dtype in schema.dtypes())

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        if not is_plain:
            import pyarrow.parquet as pq

            return _from_pyarrow(pq.ParquetFile(path).iter_batches(), selection)
        chosen = scan.select(pl.nth(place).alias(str(place)) for place in sorted(set(selection.places.values())))
        return _numbered(chosen.slice(start, 5 * _BATCH_ROWS).collect() for start in range(0, rows, 5 * _BATCH_ROWS))

    return Source(
        file, schema.names(), batches, {"format": "parquet"}, stated_rows=rows, sliceable=path if is_plain else None
    )


def open_arrow(path: Path, file: str, is_stream: bool) -> Source:
    import pyarrow as pa  # slow to import, and needed for this format alone

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        return _from_pyarrow(
            reader if is_stream else map(reader.get_batch, range(reader.num_record_batches)), selection
        )

    reader = (pa.ipc.open_stream if is_stream else pa.ipc.open_file)(pa.OSFile(str(path)))
    return Source(file, reader.schema.names, batches, {"format": "arrow"})


def _from_pyarrow(stored: Iterable[Any], selection: Selection) -> Iterator[pl.DataFrame]:
    import pyarrow as pa

    def converted(batch: Any) -> pl.DataFrame:
        batch.validate(full=True)  # Arrow has no checksum, and polars trusts its offsets
        columns = [
            cells.cast(pa.string()).cast(pa.float64()) if pa.types.is_decimal256(cells.type) else cells
            for cells in batch.columns
        ]
        return pl.DataFrame(pa.record_batch(columns, names=list(map(str, places))))

    places = sorted(set(selection.places.values()))
    chosen = (batch.select(places) for batch in stored)
    slices = (batch.slice(start, _BATCH_ROWS) for batch in chosen for start in range(0, len(batch), _BATCH_ROWS))
    return _numbered(map(converted, slices))


def _numbered(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    row = 1
    for frame in frames:
        yield frame.with_columns(pl.int_range(row, row + len(frame)).alias(ROW))
        row += len(frame)
