"""The run-off of the book."""

import polars as pl

from .report import Report

# All that is paid to policyholders and their heirs.
CLAIMS = ("death_claims", "maturities", "incomes", "surrenders")
FLOWS = ("premiums", *CLAIMS, "expenses")

# A row for each product and month from the balance date. `policies` is unrounded, the amounts are in cents.
CASHFLOWS = Report(
    "cashflows",
    {"product": pl.String, "month": pl.Int64, **dict.fromkeys(("policies", *FLOWS, "net_cash_flow"), pl.Float64)},
)
