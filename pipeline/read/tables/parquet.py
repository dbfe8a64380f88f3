"""A Parquet file as rows of cells, the first of them its header."""

from pathlib import Path

import polars as pl

from ....schemas.errors import InputError
from ..files.faults import io_errors_as_such


def is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def parquet_rows(path: Path, origin: str, most_cells: int) -> list[list[str | float]]:
    """Stops at the first row past `most_cells`."""
    try:
        with io_errors_as_such():
            scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
            schema = scan.collect_schema()
            # Through text, so that 0.001 in single precision does not become 0.0010000000475.
            texts = scan.head(most_cells // max(len(schema), 1) + 1).cast(pl.String).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{origin}: cannot read it as plain columns: {str(error).splitlines()[0]}.") from error
    is_number = [dtype.is_numeric() for dtype in schema.values()]
    rows = [[_cell(text, number) for text, number in zip(row, is_number, strict=True)] for row in texts.iter_rows()]
    return [[*schema], *rows]


def _cell(text: str | None, is_number: bool) -> str | float:
    return float(text) if is_number and text and text[-1].isdigit() else (text or "").strip()
