"""Join Parquet files without decoding them, so that the workers do all the encoding.

Neither polars nor pyarrow can copy a row group as it is. The quickest way with either, Arrow parts that polars streams
into one file, takes a whole run 24 % more processor time, and moves all the encoding from the workers to one machine.

The numbers here are those of the fields in parquet.thrift.
"""

import shutil
from collections.abc import Iterable, Sequence
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import BinaryIO

import polars as pl

from .thrift import Struct, read_struct, write_struct

_MAGIC = b"PAR1"
_SCHEMA, _ROWS, _ROW_GROUPS, _KEY_VALUES = 2, 3, 4, 5  # FileMetaData
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7  # RowGroup
_CHUNK_OFFSET, _METADATA, _PAGE_INDEXES = 2, 3, (4, 5, 6, 7)  # ColumnChunk
_PAGE_OFFSETS = (9, 10, 11, 14)  # ColumnMetaData
_BLOCK = 2**20


def write_part(frame: pl.DataFrame, path: Path) -> None:
    # zstd would make the file a third smaller, and take more than twice as long.
    frame.write_parquet(path, compression="snappy")


def join_parts(parts: Sequence[Path], target: Path) -> None:
    """Write the rows of all parts, in order, as one file. A column that some lack is blank for those."""
    footers = [_footer(part) for part in parts]
    if not _are_alike(footers):
        pl.concat(_made_alike(parts), parallel=False).sink_parquet(target, compression="snappy")
        return
    (first, _), groups, rows = footers[0], [], 0
    with target.open("wb") as joined:
        joined.write(_MAGIC)
        for part, (footer, end) in zip(parts, footers, strict=True):
            if footer[_ROWS][1]:
                rows += footer[_ROWS][1]
                groups += [_moved(group, joined.tell() - len(_MAGIC)) for group in footer[_ROW_GROUPS][1][1]]
                _copy_pages(part, end, joined)
        first[_ROWS][1], first[_ROW_GROUPS][1][1] = rows, groups
        data = write_struct(first)
        joined.write(data + len(data).to_bytes(4, "little") + _MAGIC)


def link_parts(parts: Sequence[Path], target: Path) -> None:
    """Make the parts a dataset: a folder of files with the same columns, whose names are in the order of the rows."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    files = [target / f"part-{number:06}.parquet" for number in range(len(parts))]
    if not _are_alike(map(_footer, parts)):
        for scan, file in zip(_made_alike(parts), files, strict=True):
            scan.sink_parquet(file, compression="snappy")
        return
    # The parts stay, in case this stage is repeated.
    for part, file in zip(parts, files, strict=True):
        try:
            file.hardlink_to(part)
        except OSError:
            shutil.copyfile(part, file)


def _are_alike(footers: Iterable[tuple[Struct, int]]) -> bool:
    """In Parquet's schema and in Arrow's, which alone knows such things as an Enum's categories or a time zone."""
    first, *others = ((footer[_SCHEMA], footer.get(_KEY_VALUES)) for footer, _ in footers)
    return all(types == first for types in others)


def _made_alike(parts: Sequence[Path]) -> list[pl.LazyFrame]:
    scans = [pl.scan_parquet(part, glob=False, hive_partitioning=False) for part in parts]
    columns = {column for scan in scans for column in scan.collect_schema().items()}
    # polars finds no common type for two Enums, or for two time zones.
    unlike = [(name, dtype) for name, dtype in columns if any(name == other and dtype != its for other, its in columns)]
    common: dict[str, pl.DataType] = {}
    for name, dtype in unlike:
        if dtype in (pl.Enum, pl.Categorical):
            common[name] = pl.String()
        elif isinstance(dtype, pl.Datetime) and dtype.time_zone:
            common.setdefault(name, pl.Datetime("us", "UTC"))
    scans = [scan.cast({name: common[name] for name in scan.collect_schema() if name in common}) for scan in scans]
    empty = pl.concat([scan.clear() for scan in scans], how="diagonal_relaxed").collect().lazy()
    return [pl.concat([empty, scan], how="diagonal_relaxed") for scan in scans]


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
