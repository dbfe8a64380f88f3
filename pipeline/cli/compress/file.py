"""The file of model points."""

from pathlib import Path
from uuid import uuid4

import polars as pl

from ....schemas.config.extract import MODEL_POINT
from ....schemas.errors import InputError


def check_target(out: Path, run: Path) -> None:
    """Raise `InputError` if the points cannot go there, or would replace anything but other points."""
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out {out}: name a file that ends in .csv or .parquet.")
    if str(out).startswith("s3:"):
        raise InputError("--out takes a local file. Write the points there, and copy them to the bucket.")
    if out.resolve().is_relative_to(run.resolve()):
        raise InputError(f"--out {out} is inside the run, which would no longer verify. Choose another folder.")
    if out.exists() and not _holds_points(out):
        raise InputError(f"--out {out} exists, and holds no model points. Choose another name, or remove it.")


def _holds_points(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if path.suffix.lower() == ".csv":
                return file.read(len(MODEL_POINT)) == MODEL_POINT.encode()
            return MODEL_POINT in pl.read_parquet_schema(file)
    except (OSError, pl.exceptions.PolarsError):
        return False


def write_points(points: pl.DataFrame, out: Path) -> None:
    """Whole or not at all."""
    out.parent.mkdir(parents=True, exist_ok=True)
    unfinished = out.with_name(f".{uuid4().hex}")
    try:
        with unfinished.open("wb") as file:
            (points.write_csv if out.suffix.lower() == ".csv" else points.write_parquet)(file)
        unfinished.replace(out)
    finally:
        unfinished.unlink(missing_ok=True)
