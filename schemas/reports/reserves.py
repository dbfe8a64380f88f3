"""The reports that account for every row read: valued or not, and why."""

import polars as pl

from .report import Report

MEASURES = ("net_reserve", "zillmer_reserve", "gross_reserve")
AMOUNTS = (
    "net_premium",
    "gross_premium",
    *MEASURES,
    "unearned_premium",
    "dividend_reserve",
    "reserve",
    "bonus_reserve",
)

RESERVES = Report(
    "reserves",
    {
        **dict.fromkeys(("policy_id", "product", "basis", "sex"), pl.String),
        **dict.fromkeys(("entry_age", "term", "elapsed_years"), pl.Int64),
        **dict.fromkeys(("year_fraction", "count", "sum_insured", *AMOUNTS), pl.Float64),
    },
    nullable=("sex", "term"),
)

# The valued policies as they were read, in the order of the reserves. The extract's policy columns follow.
POLICIES = Report("policies", {"file": pl.String, "row": pl.Int64, "policy_id": pl.String})

REJECTS = Report(
    "rejects",
    {
        "file": pl.String,
        "row": pl.Int64,
        **dict.fromkeys(("policy_id", "outcome", "column", "value", "reason"), pl.String),
        "row_sum_insured": pl.Float64,
    },
    nullable=("policy_id", "value", "row_sum_insured"),
)
