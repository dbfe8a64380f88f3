"""The movement of the reserve since an earlier run."""

import polars as pl

from .report import Report

# `opening` and `closing` are totals. The steps between them are changes, and lead from one to the other.
STEPS = (
    "opening",
    "correction",
    "exits",
    "premiums",
    "expenses",
    "interest",
    "cost_of_risk",
    "benefits_paid",
    "new_business",
    "altered_policies",
    "change_of_basis",
    "floors",
    "interest_reserve",
    "unexplained",
    "closing",
)

# Every product has every step, in the order of `STEPS`. Empty without an earlier run.
MOVEMENT = Report("movement", {"product": pl.String, "step": pl.String, "policies": pl.Float64, "amount": pl.Float64})
