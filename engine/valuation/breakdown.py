"""The totals of the reserves by product and by any further columns."""

from collections.abc import Sequence

import polars as pl

from ...schemas.policies import COLUMNS
from ...schemas.reports.totals import FIGURES
from .totals import add_up, sum_reserves


def sums_by(
    names: Sequence[str], reserves: pl.DataFrame, *others: pl.DataFrame, projected: bool = False
) -> pl.DataFrame:
    """Whole-number sums of rows of `reserves.parquet`, for `breakdown`.

    Each name is a column of the first frame that has it, or a policy column that the extract lacks and so is blank.
    """

    def key(name: str) -> pl.Series:
        column = next((frame[name] for frame in (reserves, *others) if name in frame.columns), None)
        if column is None:
            return pl.repeat(None, len(reserves), dtype=COLUMNS[name].dtype, eager=True).alias(name)
        return column.replace("", None) if column.dtype == pl.String else column

    return sum_reserves(reserves.with_columns(map(key, names)), "product", *names, projected=projected)


def breakdown(names: Sequence[str], sums: pl.LazyFrame) -> pl.DataFrame:
    """A row for each product and each combination of values that occurs. Blanks form a group, which comes last."""
    keys = ["product", *names]
    return add_up(sums, *keys).select(*keys, *FIGURES, pl.exclude(*keys, *FIGURES)).sort(keys, nulls_last=True)
