"""Yield curves: from EIOPA's workbook or a plain file, and into and out of a run's folder."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ....engine.tables.curves import Curve
from ....schemas.config.curves import CurveConfig
from ....schemas.config.tables import Reading
from ....schemas.errors import InputError
from ..files.hashing import sha256
from ..sources.paths import with_date
from .cells import read_rows
from .spot_rates import SpotRates

# These sheets are formulas, which EIOPA publishes without having calculated them.
_EIOPA_SHOCKS = r"spot_(no|with)_va_shock_(up|down)|shocks|va"


def load_curve(name: str, config: CurveConfig, folder: Path, valuation_date: date) -> Curve:
    """The curve of a `[curves.NAME]` section. `folder` is where the config lies."""
    day = config.as_of or valuation_date
    source = with_date(config.source, day)
    path = folder / source
    if not path.is_file():
        raise InputError(f"curves.{name}: there is no file {path}.")
    try:
        digest = sha256(path)
        rows, sheet = read_rows(path, source, Reading(sheet=config.sheet))
    except OSError as error:
        raise InputError(f"{path}: cannot read the curve: {error.strerror}.") from error
    notes = [f'sheet "{sheet}"'] if sheet else []
    origin = ", ".join([source, *notes])
    if re.fullmatch(_EIOPA_SHOCKS, sheet, re.IGNORECASE):
        raise InputError(
            f"{origin}: the values stored in EIOPA's sheets of shocks and adjustments are no valid spot rates. "
            'Take the sheet "RFR_spot_no_VA" or "RFR_spot_with_VA". A scenario\'s `interest_shift` moves a curve.'
        )
    listed = SpotRates(rows, origin, config.column)
    maturities, rates = listed.read(day, path.name)
    return Curve(name, maturities, rates, source, digest, ((source, digest),), (*notes, *listed.notes))


def save_curve(curve: Curve, path: Path) -> dict[str, Any]:
    """Write the rates in the columns of a plain curve, and return the manifest's entry."""
    pl.DataFrame({"maturity": curve.maturities, "rate": curve.rates}).write_parquet(path)
    return {"source": curve.source, "sha256": curve.sha256, "files": dict(curve.files), "notes": list(curve.notes)}


def restore_curve(name: str, entry: dict[str, Any], path: Path) -> Curve:
    maturities, rates = map(np.array, pl.read_parquet(path, glob=False).select("maturity", "rate"))
    files, notes = tuple(entry["files"].items()), tuple(entry["notes"])
    return Curve(name, maturities, rates, entry["source"], entry["sha256"], files, notes)
