"""Time between two dates, in whole periods and shares of one."""

from calendar import monthrange
from datetime import date


def _months_on(day: date, months: int) -> date:
    years, month = divmod(day.month - 1 + months, 12)
    first = date(day.year + years, month + 1, 1)
    return first.replace(day=min(day.day, monthrange(first.year, first.month)[1]))


def whole_months(start: date, end: date) -> int:
    months = 12 * (end.year - start.year) + end.month - start.month
    return months - 1 if _months_on(start, months) > end else months


def periods_between(start: date, end: date, months: int) -> tuple[int, float]:
    """Whole periods of so many months, and the share of the next one, in days, that has run."""
    whole = whole_months(start, end) // months
    opened = _months_on(start, whole * months)
    return whole, (end - opened) / (_months_on(start, (whole + 1) * months) - opened)


def periods_in(time: float, months: int) -> tuple[int, float]:
    """The same for a time that is known only in months."""
    whole, rest = divmod(time, months)
    return int(whole), rest / months


def months_between(start: date, end: date) -> float:
    """Calendar months, each day counting as its share of its own month."""
    start_share, end_share = ((day.day - 1) / monthrange(day.year, day.month)[1] for day in (start, end))
    return 12 * (end.year - start.year) + end.month - start.month + end_share - start_share
