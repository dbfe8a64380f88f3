"""Pieces of a policy file, which any worker can read on its own."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ....schemas.config import Config
from ....schemas.config.extract import MODEL_POINT, InputConfig
from ....schemas.errors import InputError
from .columns import CARRIED, ROW, UNREAD, column_of
from .combining import combined
from .conversion import ids_of
from .parsing import convert, default_column, placeholders


@dataclass(frozen=True)
class Piece:
    """Some rows of an extract: a slice of its Parquet file, or the start of a file that was written for the piece."""

    file: str
    path: Path
    first_row: int
    rows: int
    offset: int | None = None
    places: dict[str, int] = field(default_factory=dict)  # of the Parquet file's columns, by our names
    formats: dict[str, str] = field(default_factory=dict)
    constants: dict[str, str | None] = field(default_factory=dict)  # the columns that its folders give a Parquet file
    sheet: str | None = None
    has_model_points: bool = False

    def scan(self) -> pl.LazyFrame:
        """The columns under our names, not yet converted, and `ROW`."""
        if self.offset is None:
            return pl.scan_parquet(self.path, glob=False, hive_partitioning=False).head(self.rows)
        scan = pl.scan_parquet(self.path, glob=False).slice(self.offset, self.rows)
        scan = scan.select(pl.nth(place).alias(name) for name, place in self.places.items())
        scan = scan.with_columns(pl.lit(value, pl.String).alias(name) for name, value in self.constants.items())
        return scan.with_row_index(ROW, self.first_row).cast({ROW: pl.Int64})


@dataclass(frozen=True, eq=False)
class Parsed:
    policies: pl.DataFrame  # the typed policy columns that the extract has
    problems: pl.DataFrame  # `PROBLEM`
    rows: pl.Series  # each policy's row in its file, as an editor or spreadsheet counts them
    carried: pl.DataFrame = field(default_factory=pl.DataFrame)  # further columns for `reserves.parquet`
    unread: pl.DataFrame = field(default_factory=pl.DataFrame)  # columns that nothing accounts for yet


def read_ids(piece: Piece, config: Config) -> pl.Series:
    """The piece's policy ids, as `read_piece` gives them."""
    scan, config = piece.scan(), for_model_points(config) if piece.has_model_points else config
    if names := [name for name in scan.collect_schema() if column_of(name) == "policy_id"]:
        return ids_of(combined(_collect(scan.select(names), piece), config.input, {})["policy_id"])
    rows = _collect(scan.select(ROW), piece).to_series()
    return default_column("policy_id", config, rows, placeholders(piece.file, piece.sheet), piece.rows)


def read_piece(piece: Piece, config: Config) -> Parsed:
    frame = _collect(piece.scan(), piece).rechunk()  # once, or each later step makes a copy of its own
    absent = [name for name in config.input.carry if CARRIED + name not in frame.columns]  # as in model points
    frame = frame.with_columns(pl.lit(None, pl.String).alias(CARRIED + name) for name in absent)
    carried = pl.DataFrame({name: _joinable(frame[CARRIED + name]) for name in config.input.carry})
    config = for_model_points(config) if piece.has_model_points else config
    policies, problems = convert(frame, piece.formats, config, frame[ROW], placeholders(piece.file, piece.sheet))
    return Parsed(policies, problems, frame[ROW], carried, unread_columns(frame))


def for_model_points(config: Config, header: Collection[str] = ()) -> Config:
    """The config with no layout of its own, and carrying only the columns that the header has."""
    carry = {name: name for name in config.input.carry if name in header}
    return config.model_copy(update={"input": InputConfig(carry=carry, decimal=".", ignore=(MODEL_POINT,))})


def unread_columns(frame: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame({name.removeprefix(UNREAD): frame[name] for name in frame.columns if name.startswith(UNREAD)})


def _joinable(values: pl.Series) -> pl.Series:
    """In a type that is the same for all files, whatever categories or time zone each has."""
    if isinstance(values.dtype, pl.Datetime):
        return (values.dt.convert_time_zone("UTC") if values.dtype.time_zone else values).dt.cast_time_unit("us")
    return values.cast(pl.String) if values.dtype in (pl.Enum, pl.Categorical) else values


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
