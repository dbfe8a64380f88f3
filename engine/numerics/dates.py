"""Calendar arithmetic on arrays of days since 1970."""

from calendar import monthrange
from datetime import date

import numpy as np

from .arrays import Floats, Ints


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def _month(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _first_day(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def add_months(days: Ints, months: Ints) -> Ints:
    """The same day of a later month, or that month's last day where it is shorter."""
    month = _month(days)
    return np.minimum(_first_day(month + months) + days - _first_day(month), _first_day(month + months + 1) - 1)


def whole_months(start: Ints, end: Ints) -> Ints:
    months = _month(end) - _month(start)
    return months - (add_months(start, months) > end)


def periods(start: Ints, end: Ints, months: int) -> tuple[Ints, Floats]:
    """Whole periods of so many months from start to end, and the share of the next one, in days, that has run."""
    whole: Ints = whole_months(start, end) // months
    opened, closes = add_months(start, whole * months), add_months(start, (whole + 1) * months)
    return whole, (end - opened) / (closes - opened)


def months_between(start: date, end: date) -> float:
    """Calendar months, each day counting as its share of its own month."""
    start_share, end_share = ((day.day - 1) / monthrange(day.year, day.month)[1] for day in (start, end))
    return 12 * (end.year - start.year) + end.month - start.month + end_share - start_share
