"""Dates in the one format that a column shows. An ISO date is read beside any format, as it cannot be mistaken."""

from collections.abc import Callable
from datetime import date

import polars as pl

from ....schemas.config.extract import EPOCHS
from .timestamps import TIME, days_in_zone, with_plain_time
from .vocabulary import month_numbers

ISO = "%Y-%m-%d"
_DAY_FIRST = {"%d/%m/%Y": "%m/%d/%Y", "%d-%m-%Y": "%m-%d-%Y", "%d.%m.%Y": "%m.%d.%Y"}
RIVALS = _DAY_FIRST | {month_first: day_first for day_first, month_first in _DAY_FIRST.items()}
FORMATS = (
    *RIVALS,
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d-%b-%Y",
    "%d%b%Y",
    "%d %b %Y",
    "%b %d, %Y",
    "%Y %b %d",
    "excel",
)
# How systems write "no date": all zeros, all nines, or a year that never comes. 2958465 is Excel's last day.
NO_DATE = (
    r"^(?:0[0 :./T-]*|9999-?99-?99|99[./-]99[./-]9999|2958465|(?:9999|2999|0001)(?:[./-]\d\d?[./-]\d\d?|1231|0101)"
    r"(?:[ T-].*)?|(?:\d\d?[./ -]?\w{1,3}[./ -]|3112|\d\d\pL{3})(?:9999|2999|0001)(?:[ T:].*)?)$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The ending of "1st" or "1er", the "de" of "1 de julio de 2015", and words for the year and the day.
_FILLING = r"(\d)(?:st|nd|rd|th|er|º|°)(\s|,|$)|(\s)(?:del?|of|gada)\s|\s?\b(?:m|d|r|г|р)\.?(?:$|(\s))"
# The last year that two digits can stand for, counted from the balance date's.
_YEARS_AHEAD = {"birth_date": 0, "maturity_date": 79}
_USUAL_YEARS_AHEAD = 10


def all_iso(text: pl.Series) -> pl.Series | None:
    """The dates, if every one is ISO."""
    if (text.str.len_bytes() != 10).any():
        return None
    dates = text.str.to_date(ISO, strict=False, cache=False)
    return dates if dates.null_count() == text.null_count() and not (dates < date(1000, 1, 1)).any() else None


def tidy(text: pl.Series) -> pl.Series:
    """Without a time of day, and with a month's name in three English letters."""
    text = with_plain_time(text).str.replace(TIME, "").str.replace(r"^(\d{5,8})[.,]\d+$", "$1").str.to_lowercase()
    if text.str.contains(r"\pL").any():
        text = text.str.normalize("NFC").str.replace_all(_FILLING, "$1$2$3$4")
        words = text.str.extract(r"(\pL{3,})")
        months = {
            word: _MONTHS[month - 1]
            for word, month in month_numbers(words.drop_nulls().unique().head(500).to_list()).items()
        }
        short = words.replace_strict(months, default="?", return_dtype=pl.String)
        text = (text.str.extract(r"^(\PL*)") + short + text.str.extract(r"\pL{3,}\.?(.*)$")).fill_null(text)
    text = text.str.replace(r"^(\d+)\. ?(\pL)", "$1 $2").str.replace(r"^(\d{4}) (\d+)\. ?(\pL+)$", "$1 $3 $2")
    return text.str.replace_all(". ", ".", literal=True).str.strip_suffix(".")


def without_fillers(values: pl.Series, pattern: str | None = None) -> pl.Series:
    """Dates, or their text, with a blank for each way to write "no date"."""
    if values.dtype == pl.Date:
        if not ((values >= date(2999, 1, 1)) | (values <= date(1, 1, 1))).any():
            return values
        return values.set(values.dt.year().is_in([1, 2999, 9999]).fill_null(False), None)
    if pattern in ("sas", "unix"):  # which count from a day 0
        return values
    return values.set(values.str.contains(NO_DATE).fill_null(False), None)


def as_dates(text: pl.Series) -> pl.Series | None:
    """The dates of a column whose format is not settled, if one format reads nine in ten of them."""
    if text.is_empty() or 10 * text.str.contains(r"\d{4}|\d\d?[./-]\d\d?[./-]\d\d").sum() < 9 * len(text):
        return None
    text = tidy(text)
    for pattern in (ISO, *FORMATS[:-1], "%d.%m.%y", "%d/%m/%y", "%m/%d/%y"):
        days = parse_dates(text, pattern, 2060)
        if 10 * days.dt.year().is_between(1880, 2200).sum() >= 9 * len(text):
            return days
    return None


def parse_dates(text: pl.Series, pattern: str, last_year: int = 2099) -> pl.Series:
    if pattern in EPOCHS:
        days = text.cast(pl.Int32, strict=False)
        # In a spreadsheet, a smaller number may be a bare year.
        least = 2301 if pattern.startswith("excel") else -99_999
        days = days.set(~days.is_between(least, 99_999).fill_null(False), None)
        return (days + (EPOCHS[pattern] - EPOCHS["unix"]).days).cast(pl.Date)
    if "%d" not in pattern:
        text, pattern = text + "|1", pattern + "|%d"
    elif pattern[::2] == "%%%" and "b" not in pattern.lower():  # with no separators, each part has all its digits
        width = 8 if "%Y" in pattern else 6
        text = text.set((text.str.len_bytes() < width - 1).fill_null(False), None).str.zfill(width)
        text = text.set((text.str.len_bytes() != width).fill_null(False), None)
    dates = text.str.to_date(pattern.replace("%B", "%b"), strict=False, cache=False)
    if "%y" in pattern:
        year = last_year - (last_year - dates.dt.year()) % 100
        return (year.cast(pl.String) + dates.dt.strftime("-%m-%d")).str.to_date(ISO, strict=False)
    return dates.set((dates < date(1000, 1, 1)).fill_null(False), None)


def distinct_values(text: pl.Series) -> tuple[pl.Series, Callable[[pl.Series], pl.Series]]:
    """The distinct values, and a function from results for them to results for the rows."""
    distinct = text.unique().drop_nulls()
    places = text.replace_strict(distinct, pl.int_range(len(distinct), eager=True), default=None).cast(pl.UInt32)
    return distinct, lambda results: results.gather(places)


def read_dates(
    text: pl.Series, column: str, pattern: str, year: int, zone: str | None
) -> tuple[pl.Series, pl.Series | None]:
    """The dates, and where a text that is no filler is no date either. `year` is that of the balance date."""
    if pattern == ISO and (dates := all_iso(text)) is not None:
        return without_fillers(dates), None
    written, spread = distinct_values(text)
    written = without_fillers(written, pattern)
    distinct = tidy(written)
    dates = parse_dates(distinct, pattern, year + _YEARS_AHEAD.get(column, _USUAL_YEARS_AHEAD)).fill_null(
        parse_dates(distinct, ISO)
    )
    dates = days_in_zone(dates, written, zone) if zone else dates
    return spread(dates), spread(dates.is_null() & written.is_not_null()).fill_null(False)
