"""Where each policy stands in its year, in the whole months that a projection works with."""

from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import polars as pl

from ...schemas.kinds import DISABLED
from ..numerics.arrays import Ints
from ..numerics.dates import day_number, periods

# 0 to 12 months of the current year have run, once they are rounded up.
STARTS = 13
_DAYS_AT_ONCE = 512


def half_months(terms: pl.DataFrame, valuation_date: date) -> Ints:
    """Twice the whole months since the last anniversary, plus 1 if a further month has begun.

    A disability claim counts from its disablement.
    """
    if "half_months" in terms.columns:
        return terms["half_months"].to_numpy().astype(np.int64)
    tomorrow = day_number(valuation_date + timedelta(days=1))
    halves = _since(terms, "issue_date", pl.col("policy_fraction") * 12, tomorrow)
    if "state" in terms.columns and len(claims := (terms["state"] == DISABLED).arg_true()):
        months = pl.col("disabled_months") if "disabled_months" in terms.columns else pl.lit(0.0)
        halves[claims.to_numpy()] = _since(terms[claims], "disabled_since", months, tomorrow)
    return halves


def _since(terms: pl.DataFrame, start: str, months: pl.Expr, tomorrow: int) -> Ints:
    """By the calendar where there is a date: a share of the year, which is in days, would skip some instalments."""
    dated = start in terms.columns and terms[start].null_count() < len(terms)
    if dated:
        days = terms[start].to_physical().fill_null(tomorrow).to_numpy()
        first = int(days.min()) // _DAYS_AT_ONCE * _DAYS_AT_ONCE
        by_date = _by_day(first, tomorrow).take(days - first, mode="clip")
        if not terms[start].null_count():
            return by_date
    run = terms.with_columns(run=months.fill_null(0.0).round(9))["run"].to_numpy()
    by_months = (np.floor(run) + np.ceil(run)).astype(np.int64)
    if start == "disabled_since":
        by_months %= 24
    return np.where(terms[start].is_null().to_numpy(), by_months, by_date) if dated else by_months


@lru_cache(maxsize=16)
def _by_day(first: int, tomorrow: int) -> Ints:
    whole, share = periods(np.arange(first, tomorrow + 1), np.array([tomorrow]), 1)
    return 2 * (whole % 12) + (share > 0)
