"""The interest reserve: Christen's estimates beside the exact figure, and the reserve at other reference rates."""

import polars as pl

from .report import Report

# `quantity` is "increase", what the reference rate adds to the booked measure before any floor; "interest_reserve";
# or "reserve". Only the increase at the basis's own rate has methods other than "exact".
INTEREST_RESERVE = Report(
    "interest_reserve",
    {
        "product": pl.String,
        "reference_rate": pl.Float64,
        **dict.fromkeys(("quantity", "method"), pl.String),
        **dict.fromkeys(("value", "exact", "difference"), pl.Float64),
        "note": pl.String,
    },
    nullable=("value", "difference", "note"),
)
