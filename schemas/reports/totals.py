"""The totals of the reserves, by product and by the columns of `[report] by`."""

import polars as pl

from .report import Report
from .reserves import AMOUNTS, RESERVES

FIGURES = {"rows": pl.Int64, **dict.fromkeys(("policies", "sum_insured", *AMOUNTS), pl.Float64)}

# In the file, the columns of `by` stand between `product` and `rows`.
TOTALS = Report(
    "totals",
    {"valuation_date": pl.Date, "product": pl.String, **FIGURES},
    nullable=tuple(name for name in RESERVES.nullable if name in AMOUNTS),
)
