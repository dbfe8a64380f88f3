"""Pieces of a policy file, which any worker can read on its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ....schemas.config import Config
from ....schemas.errors import InputError
from .columns import CARRIED, ROW
from .parsing import convert, default_column, ids_of


@dataclass(frozen=True)
class Piece:
    """Some rows of an extract: a slice of a Parquet file, or the start of an Arrow file in the run's work folder."""

    file: str
    path: Path
    first_row: int
    rows: int
    offset: int | None = None
    places: dict[str, int] = field(default_factory=dict)  # of the Parquet file's columns, by our names
    formats: dict[str, str] = field(default_factory=dict)

    def scan(self) -> pl.LazyFrame:
        """The columns under our names, not yet converted, and `ROW`."""
        if self.offset is None:
            return pl.scan_ipc(self.path, glob=False).head(self.rows)
        scan = pl.scan_parquet(self.path, glob=False).slice(self.offset, self.rows)
        scan = scan.select(pl.nth(place).alias(name) for name, place in self.places.items())
        return scan.with_row_index(ROW, self.first_row).cast({ROW: pl.Int64})


@dataclass(frozen=True, eq=False)
class Parsed:
    policies: pl.DataFrame  # the typed policy columns that the extract has
    problems: pl.DataFrame  # `PROBLEM`
    rows: pl.Series  # each policy's row in its file, as an editor or spreadsheet counts them
    carried: pl.DataFrame = field(default_factory=pl.DataFrame)  # further columns for `reserves.parquet`


def read_ids(piece: Piece, config: Config) -> pl.Series:
    """The piece's policy ids, as `read_piece` gives them."""
    scan = piece.scan()
    if "policy_id" in scan.collect_schema():
        return ids_of(_collect(scan.select("policy_id"), piece).to_series())
    return default_column("policy_id", config, _collect(scan.select(ROW), piece).to_series(), piece.file, piece.rows)


def read_piece(piece: Piece, config: Config) -> Parsed:
    frame = _collect(piece.scan(), piece)
    policies, problems = convert(frame, piece.formats, config, frame[ROW], piece.file)
    carried = pl.DataFrame({name: frame[CARRIED + name] for name in config.input.carry})
    return Parsed(policies, problems, frame[ROW], carried)


def _collect(scan: pl.LazyFrame, piece: Piece) -> pl.DataFrame:
    with damage_refused(piece.file):
        return scan.collect()


@contextmanager
def damage_refused(file: str) -> Iterator[None]:
    try:
        yield
    except (Exception, pl.exceptions.PanicException) as error:
        # pyarrow's errors go by their module, which is not imported unless it is needed.
        of_reader = type(error).__module__.startswith(("polars", "pyarrow"))
        # Both also raise `OSError` for damage, but then without a number.
        of_reader |= isinstance(error, OSError) and error.errno is None
        if not of_reader and not isinstance(error, pl.exceptions.PanicException | UnicodeDecodeError):
            raise
        cause = str(error).partition("\n")[0]
        raise InputError(f"{file}: cannot read it ({cause}). It may be cut short or damaged.") from error
