"""Join Parquet files without decoding them, so that the workers do all the encoding.

Neither polars nor pyarrow can copy a row group as it is. The numbers here are those of the fields in parquet.thrift.
"""

from collections.abc import Sequence
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import BinaryIO

import polars as pl

from .thrift import Struct, read_struct, write_struct

_MAGIC = b"PAR1"
_SCHEMA, _ROWS, _ROW_GROUPS = 2, 3, 4  # FileMetaData
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7  # RowGroup
_CHUNK_OFFSET, _METADATA, _PAGE_INDEXES = 2, 3, (4, 5, 6, 7)  # ColumnChunk
_PAGE_OFFSETS = (9, 10, 11, 14)  # ColumnMetaData
_BLOCK = 2**20


def write_part(frame: pl.DataFrame, path: Path) -> None:
    # zstd would make the file a third smaller, and take more than twice as long.
    frame.write_parquet(path, compression="snappy")


def join_parts(parts: Sequence[Path], target: Path) -> None:
    """Write the rows of all parts, in order, as one file. A column that some lack is blank for those."""
    first, _ = _footer(parts[0])
    if any(_footer(part)[0][_SCHEMA] != first[_SCHEMA] for part in parts[1:]):
        scans = [pl.scan_parquet(part, glob=False) for part in parts]
        pl.concat(scans, how="diagonal_relaxed", parallel=False).sink_parquet(target, compression="snappy")
        return
    groups, rows = [], 0
    with target.open("wb") as joined:
        joined.write(_MAGIC)
        for part in parts:
            footer, end = _footer(part)
            if footer[_ROWS][1]:
                rows += footer[_ROWS][1]
                groups += [_moved(group, joined.tell() - len(_MAGIC)) for group in footer[_ROW_GROUPS][1][1]]
                _copy_pages(part, end, joined)
        first[_ROWS][1], first[_ROW_GROUPS][1][1] = rows, groups
        data = write_struct(first)
        joined.write(data + len(data).to_bytes(4, "little") + _MAGIC)


def _footer(path: Path) -> tuple[Struct, int]:
    """A file's metadata, and where that starts."""
    with path.open("rb") as file:
        end = file.seek(-8, SEEK_END)
        start = file.seek(end - int.from_bytes(file.read(4), "little"))
        return read_struct(BytesIO(file.read(end - start))), start


def _copy_pages(part: Path, end: int, joined: BinaryIO) -> None:
    with part.open("rb") as file:
        for start in range(file.seek(len(_MAGIC)), end, _BLOCK):
            joined.write(file.read(min(_BLOCK, end - start)))


def _moved(group: Struct, distance: int) -> Struct:
    """A row group's metadata at its new place, without the optional page indexes, which hold the old offsets."""
    group.pop(_ORDINAL, None)
    places = [(group, _GROUP_OFFSET)]
    for chunk in group[_COLUMNS][1][1]:
        for number in _PAGE_INDEXES:
            chunk.pop(number, None)
        places += [(chunk, _CHUNK_OFFSET), *((chunk[_METADATA][1], number) for number in _PAGE_OFFSETS)]
    for struct, number in places:
        # An offset of 0 stands for none.
        if number in struct and struct[number][1]:
            struct[number][1] += distance
    return group
