"""The administration system's reserves against those of the run. Both are empty without `booked_reserve`."""

import polars as pl

from .report import Report

LARGEST_KEPT = 100
# `difference` is `booked_reserve` minus `reserve`, both for the whole row.
_COMPARED = dict.fromkeys(("booked_reserve", "reserve", "difference"), pl.Float64)

ADMINISTRATION = Report(
    "administration",
    {
        "product": pl.String,
        **dict.fromkeys(("rows_compared", "rows_blank", "rows_beyond_tolerance"), pl.Int64),
        **_COMPARED,
        "absolute_difference": pl.Float64,
    },
)

# The rows that differ most, the largest first.
LARGEST_DIFFERENCES = Report(
    "largest_differences",
    {"policy_id": pl.String, "product": pl.String, **_COMPARED, "beyond_tolerance": pl.Boolean},
)
