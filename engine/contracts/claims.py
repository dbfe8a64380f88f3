"""A disability claim's own calendar: its years count from the disablement, not from the policy's anniversary."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from ...schemas.kinds import DISABLED
from ..numerics.dates import periods
from .time_in_force import time_in_force

_DATES = ("issue_date", "disabled_since")


def on_claim_calendar(terms: pl.DataFrame, valuation_date: date, *, uncorrected: bool) -> pl.DataFrame:
    """The terms with each claim's `disabled_year` and `last_year_share`, and with its time in force in claim years."""
    disabled = (terms["state"] == DISABLED).arg_true()
    if disabled.is_empty():
        return terms
    claims = terms[disabled]
    claims = claims.with_columns(
        pl.lit(None, dtype).alias(name)
        for name, dtype in (("issue_date", pl.Date), ("disabled_since", pl.Date), ("disabled_months", pl.Float64))
        if name not in terms.columns
    )
    onset = _years_to_disablement(claims, valuation_date)
    changed = {"disabled_year": onset.floor().cast(pl.Int64, strict=False)}
    if not uncorrected:
        changed["last_year_share"] = 1 - onset % 1
        changed |= _clock(claims.with_columns(**changed), valuation_date)
    absent = {
        "disabled_year": pl.zeros(len(terms), pl.Int64, eager=True),
        "last_year_share": pl.ones(len(terms), eager=True),
    }
    return terms.with_columns(
        (absent[name] if name in absent else terms[name].clone()).scatter(disabled, values).alias(name)
        for name, values in changed.items()
    )


def _years_to_disablement(claims: pl.DataFrame, valuation_date: date) -> pl.Series:
    """In days of the policy year where both dates are given; otherwise counted back from the balance date in months."""
    issued, since = (claims[name].to_physical().fill_null(0).to_numpy().astype(np.int64) for name in _DATES)
    years, share = periods(issued, since, 12)
    tomorrow = _month_number(pl.lit(valuation_date + timedelta(days=1)))
    months, in_force = (tomorrow - _month_number(pl.col(name)) for name in reversed(_DATES))
    in_force = pl.coalesce(in_force, (pl.col("elapsed_years") + pl.col("year_fraction")) * 12)
    counted_back = (in_force - pl.coalesce(months, "disabled_months")).round(6)
    # By the remainder, since a division by 12 may fall a hair short of a whole number.
    counted_back = ((counted_back - counted_back % 12) / 12).round() + counted_back % 12 / 12
    dated = pl.all_horizontal(pl.col(_DATES).is_not_null())
    return claims.select(pl.when(dated).then(pl.Series(years + share)).otherwise(counted_back)).to_series()


def _month_number(day: pl.Expr) -> pl.Expr:
    return day.dt.year().cast(pl.Int64) * 12 + day.dt.month() + (day.dt.day() - 1) / day.dt.days_in_month()


def _clock(claims: pl.DataFrame, valuation_date: date) -> dict[str, pl.Series]:
    """As if the policy's anniversaries were those of the disablement. Its end then cuts the last year short."""
    frequency = ["payment_frequency"] * ("payment_frequency" in claims.columns)
    own = claims.select(*frequency, issue_date="disabled_since", elapsed_years=pl.col("disabled_months") / 12)
    own = own.select(**time_in_force(own, valuation_date))
    year, end = claims["disabled_year"] + own["elapsed_years"], claims["written_term"]
    ended = (year >= end) | (claims["policy_years"] >= end)
    fraction = (
        (own["year_fraction"] / claims["last_year_share"]).clip(0, 1).zip_with(year == end - 1, own["year_fraction"])
    )
    running = (~ended).cast(pl.Float64)
    return {
        "elapsed_years": end.zip_with(ended, year),
        "year_fraction": fraction * running,
        "payment_period_run": own["payment_period_run"] * running,
    }
