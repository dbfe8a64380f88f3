"""The reports of the group methods."""

import polars as pl

from .report import Report

GROUP_KEYS = ("elapsed_years", "remaining_term", "remaining_premium_term", "attained_age", "entry_age")

# The keys, sums and factors that only some methods have follow.
GROUPS = Report(
    "groups",
    {
        **dict.fromkeys(("method", "measure", "product", "basis", "sex"), pl.String),
        "interest": pl.Float64,
        **dict.fromkeys(GROUP_KEYS, pl.Int64),
        **dict.fromkeys(("policies", "sum_insured", "central_age", "grouped", "exact", "difference"), pl.Float64),
    },
    nullable=("sex", *GROUP_KEYS, "central_age"),
)

RECONCILIATION = Report(
    "reconciliation",
    {
        **dict.fromkeys(("method", "measure", "product"), pl.String),
        "policies": pl.Float64,
        "groups": pl.Int64,
        **dict.fromkeys(("ungrouped_policies", "exact", "grouped", "difference"), pl.Float64),
        **dict.fromkeys(("relative_difference", "bound"), pl.Float64),
        "ungrouped_reasons": pl.String,
        **dict.fromkeys(("exact_in_groups", "relative_difference_in_groups"), pl.Float64),
    },
    nullable=("relative_difference", "bound", "ungrouped_reasons", "relative_difference_in_groups"),
)
