"""The reports of what the reserve would be on other assumptions."""

import polars as pl

from .report import Report

# A method whose condition fails has no `value` or `difference`, and its `note` says why.
SENSITIVITIES = Report(
    "sensitivities",
    {
        **dict.fromkeys(("scenario", "product", "method"), pl.String),
        **dict.fromkeys(("base", "value", "exact", "difference"), pl.Float64),
        "note": pl.String,
    },
    nullable=("value", "difference", "note"),
)

# `stream` is "benefits" or "premiums". One whose present value is 0 has no duration or convexity.
DURATIONS = Report(
    "durations",
    {
        **dict.fromkeys(("product", "stream"), pl.String),
        **dict.fromkeys(("present_value", "duration", "modified_duration", "convexity"), pl.Float64),
    },
    nullable=("duration", "modified_duration", "convexity"),
)
