"""A merged cell shows one value for several rows or columns, but stores it in the first alone."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..files.extent import Area
from .columns import Selection
from .units import AMOUNTS

# An amount may be that of each policy or of all together. This text makes a rejected row of it.
MERGED_CELL = "#MERGED"


def unmerged(cells: pl.DataFrame, areas: Sequence[Area], selection: Selection) -> pl.DataFrame:
    """With the value of each area in all of its cells that are read, in the rows that hold something else too."""
    amounts = {place for name, place in selection.policy.items() if name in (*AMOUNTS, "count")}
    filled = cells.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    columns, read = cells.get_columns(), set(selection.places.values())
    shown: dict[int, np.ndarray] = {}
    for top, left, bottom, right in areas:
        if top >= len(cells) or left >= cells.width or (value := columns[left][top]) is None:
            continue
        # A note across the sheet stays one cell, and a policy that is two rows high stays one row.
        rows = top + np.flatnonzero(filled[top : bottom + 1] > (np.arange(top, min(bottom + 1, len(cells))) == top))
        for place in read.intersection(range(left, min(right + 1, cells.width))):
            if place not in shown:
                shown[place] = np.full(len(cells), "", object)
            shown[place][rows] = MERGED_CELL if place in amounts else value
    texts = {place: pl.Series(values.tolist(), dtype=pl.String).replace("", None) for place, values in shown.items()}
    return cells.with_columns(columns[place].fill_null(text) for place, text in texts.items())
