"""The assumptions that change with the balance date: yield curves and reference rates."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ....engine.tables.curves import Curve
from ....schemas.config.interest_reserve import PUBLISHED_SOURCE
from ...folder.draft import Draft
from ..content import Column, Table, listing
from ..formats import Format

_YEARS = np.array([1, 2, 3, 5, 10, 15, 20, 30, 40, 60], float)


def blocks(draft: Draft) -> Iterator[Table]:
    yield _reference_rates(draft)
    if curves := list(draft.job.assumptions.curves.values()):
        files = {name: entry["file"] for name, entry in draft.manifest["curves"].items()}
        rows = [(one.name, one.source, "; ".join(one.notes), one.sha256, files[one.name]) for one in curves]
        source, notes = (Column(title, Format.PROSE) for title in ("Source", "Notes"))
        yield listing(
            "Yield curves", rows, Column("Curve"), source, notes, Column("SHA-256", Format.CODE), Column("Kept as")
        )
        yield _spot_rates(curves)


def _spot_rates(curves: list[Curve]) -> Table:
    rows = [(curve.name, *(curve.discount(_YEARS) ** (-1 / _YEARS) - 1).tolist()) for curve in curves]
    columns = {"curve": Column("Curve")} | {str(n): Column(f"{n:g}", Format.FINE_PERCENT) for n in _YEARS}
    note = "Between the maturities in the file, and beyond the last, the forward rate is constant."
    return Table("Spot rates by years to maturity", pl.DataFrame(rows, list(columns), orient="row"), columns, note)


def _reference_rates(draft: Draft) -> Table:
    rows = [
        (name, basis.reference_rate, own.years, PUBLISHED_SOURCE if own.reference_rate == "published" else "the config")
        for name, basis in draft.job.assumptions.bases.items()
        if (own := basis.config.interest_reserve) and basis.reference_rate is not None
    ]
    columns = {
        "basis": Column("Basis"),
        "rate": Column("Reference rate", Format.FINE_PERCENT),
        "years": Column("Years", Format.COUNT),
        "source": Column("Source", Format.PROSE),
    }
    return Table("Reference rates of the interest reserve", pl.DataFrame(rows, list(columns), orient="row"), columns)
