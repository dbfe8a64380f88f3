"""The booked reserve by age and duration."""

import numpy as np
import polars as pl

from ....engine.numerics.arrays import whole_sums
from ....engine.numerics.money import cents, from_cents
from ...folder.draft import Chunk, Draft
from .. import plots
from ..content import Chapter, Column, Plot, Table, exact_sum, total_of
from ..formats import Format
from .reserves import amounts

_TITLE = "Age and duration"
_PART = "profile"
_PACKING = 1024  # above any number of years
_DURATIONS = {
    "0 to 4": (0, 4),
    "5 to 9": (5, 9),
    "10 to 19": (10, 19),
    "20 to 29": (20, 29),
    "30 or more": (30, _PACKING),
}


def collect(chunk: Chunk) -> None:
    keys = chunk.reserves["entry_age"].to_numpy() * _PACKING
    keys += chunk.reserves["elapsed_years"].to_numpy()
    reserves = chunk.reserves.select(cents(pl.col("reserve"))).to_series().to_numpy()
    rows = np.bincount(keys)
    sums, used = whole_sums(reserves, keys, len(rows)), np.flatnonzero(rows)
    chunk.keep(_PART, pl.DataFrame({"key": used, "reserve": sums[used]}))


def chapter(draft: Draft) -> Chapter:
    duration = pl.col("key") % _PACKING
    cells = draft.parts(_PART).group_by("key").sum()
    frame = cells.select(
        from_cents(pl.col("reserve")), duration=duration, age=pl.col("key") // _PACKING + duration
    ).collect()
    if frame.is_empty():
        return Chapter(_TITLE, "No policy was valued.")
    return Chapter(
        _TITLE,
        "Duration is the number of whole policy years completed. Attained age is the entry age plus the duration.",
        [_plot(frame, "age", "Attained age"), _plot(frame, "duration", "Duration"), _bands(frame)],
    )


def _plot(cells: pl.DataFrame, key: str, name: str) -> Plot:
    by_year, years = cells.group_by(key).agg(exact_sum("reserve")).sort(key), f"{name} (years)"
    columns = {key: Column(years, Format.COUNT)} | amounts(reserve="Booked reserve")
    table = Table(f"Booked reserve by {name.lower()}", by_year, columns, total=total_of(by_year, "reserve"))
    return Plot(table.title, plots.columns(by_year.rows(), years, "Booked reserve"), table)


def _bands(cells: pl.DataFrame) -> Table:
    spread = {name: pl.col("reserve") * pl.col("duration").is_between(*ends) for name, ends in _DURATIONS.items()}
    columns = amounts(**{name: f"Years {name}" for name in _DURATIONS}, reserve="All durations")
    decade = pl.col("decade")
    bands = cells.with_columns(**spread, decade=pl.col("age") // 10 * 10).group_by(decade).agg(exact_sum(*columns))
    bands = bands.sort(decade).with_columns(ages=pl.format("{} to {}", decade, decade + 9))
    return Table(
        "Booked reserve by attained age and duration",
        bands,
        {"ages": Column("Age")} | columns,
        total=total_of(bands, *columns),
    )
