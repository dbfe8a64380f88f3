"""The report on rated lives."""

import polars as pl

from .report import Report

LOADINGS = Report(
    "loadings",
    {
        **dict.fromkeys(("policy_id", "quantity", "method"), pl.String),
        **dict.fromkeys(("value", "exact", "difference"), pl.Float64),
    },
)
