"""Parquet and Arrow files, which have types and no rows but policies."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from .columns import ROW, Selection
from .header import Source

_BATCH_ROWS = 100_000


def open_parquet(path: Path) -> Source:
    scan = pl.scan_parquet(path, glob=False)

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        chosen = scan.select(pl.nth(place).alias(str(place)) for place in sorted(set(selection.places.values())))
        return _numbered(chosen.slice(start, 5 * _BATCH_ROWS).collect() for start in range(0, rows, 5 * _BATCH_ROWS))

    rows = scan.select(pl.len()).collect().item()
    return Source(scan.collect_schema().names(), batches, {"format": "parquet"}, stated_rows=rows)


def open_arrow(path: Path, is_stream: bool) -> Source:
    import pyarrow as pa  # slow to import, and needed for this format alone

    def batches(selection: Selection) -> Iterator[pl.DataFrame]:
        places = sorted(set(selection.places.values()))
        stored = reader if is_stream else map(reader.get_batch, range(reader.num_record_batches))
        chosen = (batch.select(places).rename_columns(list(map(str, places))) for batch in stored)
        slices = (batch.slice(start, _BATCH_ROWS) for batch in chosen for start in range(0, len(batch), _BATCH_ROWS))
        return _numbered(map(checked, slices))

    def checked(batch: "pa.RecordBatch") -> pl.DataFrame:
        batch.validate(full=True)  # the format has no checksum, and polars trusts its offsets
        return pl.DataFrame(batch)

    reader = (pa.ipc.open_stream if is_stream else pa.ipc.open_file)(pa.OSFile(str(path)))
    return Source(reader.schema.names, batches, {"format": "arrow"})


def _numbered(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    row = 1
    for frame in frames:
        yield frame.with_columns(pl.int_range(row, row + len(frame)).alias(ROW))
        row += len(frame)
