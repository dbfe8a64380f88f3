"""How long each policy has been in force at the end of the balance date."""

from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import polars as pl

from ...schemas.policies import EARLIEST_DATE, FREQUENCIES, LATEST_DATE
from ..numerics.arrays import Floats, Ints
from ..numerics.dates import day_number, periods

_DAYS_AT_ONCE = 512
_HOURS_IN_MONTHS = 0.005
_FREQUENCY_OF = {"premium_period_run": "premium_frequency", "payment_period_run": "payment_frequency"}


def time_in_force(policies: pl.DataFrame, valuation_date: date) -> dict[str, pl.Expr]:
    """Whole years, the year's fraction, the year of issue, and how much of each instalment period has run.

    The first given of `issue_date`, `elapsed_years` and `elapsed_months` counts.
    """
    tomorrow = valuation_date + timedelta(days=1)
    sources = []
    if "issue_date" in policies.columns:
        sources.append(_from_dates(policies, tomorrow))
    if "elapsed_years" in policies.columns:
        sources.append(_from_months(pl.col("elapsed_years") * 12, policies.columns, tomorrow))
    if "elapsed_months" in policies.columns:
        sources.append(_from_months(pl.col("elapsed_months").cast(pl.Float64), policies.columns, tomorrow))
    return {name: pl.coalesce(source[name] for source in sources) for name in sources[0]}


def _from_dates(policies: pl.DataFrame, tomorrow: date) -> dict[str, pl.Expr]:
    # A portfolio has far fewer issue days than policies, so work each day out once and look it up.
    numbers, limits = policies["issue_date"].to_physical(), (day_number(EARLIEST_DATE), day_number(LATEST_DATE))
    first, last = (int(np.clip(day or 0, *limits)) for day in (numbers.min(), numbers.max()))  # type: ignore[arg-type]
    # Widened, so that the chunks of a portfolio mostly ask for the same days.
    first, last = first - first % _DAYS_AT_ONCE, last - last % _DAYS_AT_ONCE + _DAYS_AT_ONCE
    day = np.subtract(numbers.fill_null(first).to_numpy(), first, dtype=np.int64)

    def look_up(by_day: Ints | Floats, place: Ints) -> pl.Expr:
        values = pl.lit(pl.Series(by_day.take(place, mode="clip")))
        return pl.when(pl.col("issue_date").is_not_null()).then(values) if numbers.null_count() else values

    years, fraction = _periods(first, last, tomorrow, 12)
    time = {
        "elapsed_years": look_up(years, day),
        "year_fraction": look_up(fraction, day),
        "issue_year": pl.col("issue_date").dt.year().cast(pl.Int64),
    }
    for name, frequency in _FREQUENCY_OF.items():
        time[name] = time["year_fraction"]
        if frequency in policies.columns:
            runs = np.concatenate([_periods(first, last, tomorrow, 12 // m)[1] for m in FREQUENCIES])
            starts = np.searchsorted(FREQUENCIES, np.arange(13)) * (last - first)
            time[name] = look_up(runs, starts.take(policies[frequency].fill_null(1).to_numpy(), mode="clip") + day)
    return time


@lru_cache(maxsize=16)
def _periods(first: int, stop: int, tomorrow: date, months: int) -> tuple[Ints, Floats]:
    return periods(np.arange(first, stop), np.array([day_number(tomorrow)]), months)


def _from_months(months: pl.Expr, columns: list[str], tomorrow: date) -> dict[str, pl.Expr]:
    # 10.0833 years are meant as 121 months, and must fall exactly on that instalment date.
    months = pl.when((months - months.round()).abs() < _HOURS_IN_MONTHS).then(months.round()).otherwise(months)
    within_year = months % 12
    issue_month = tomorrow.year * 12 + tomorrow.month - 1 - months
    time = {
        "elapsed_years": ((months - within_year) / 12).round().cast(pl.Int64, strict=False),
        "year_fraction": within_year / 12,
        "issue_year": ((issue_month.floor() + 0.5) / 12).floor().cast(pl.Int64, strict=False),
    }
    for name, frequency in _FREQUENCY_OF.items():
        time[name] = (within_year * (pl.col(frequency).fill_null(1) if frequency in columns else 1)) % 12 / 12
    return time
