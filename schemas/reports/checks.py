"""The register of checks."""

import polars as pl

from .report import Report

CHECKS = Report(
    "checks",
    {
        "check": pl.String,
        "passed": pl.Boolean,
        "expected": pl.Float64,
        "actual": pl.Float64,
        "tolerance": pl.Float64,
        "detail": pl.String,
    },
)

# The rows that the one-year recursion has valued again. `difference` is `reserve` minus `recursion`.
SAMPLE = Report(
    "sample",
    {
        **dict.fromkeys(("policy_id", "product"), pl.String),
        **dict.fromkeys(("reserve", "recursion", "difference"), pl.Float64),
        "disagrees_in": pl.String,
    },
    nullable=("reserve", "recursion", "difference", "disagrees_in"),
)
