"""Dates in the one format that a column shows. An ISO date is read beside any format, as it cannot be mistaken."""

from collections.abc import Callable, Collection
from datetime import date

import polars as pl

from ....schemas.config.extract import EPOCHS
from .evidence import Evidence, UndecidedError

ISO = "%Y-%m-%d"
_DAY_FIRST = {"%d/%m/%Y": "%m/%d/%Y", "%d-%m-%Y": "%m-%d-%Y", "%d.%m.%Y": "%m.%d.%Y"}
_RIVALS = _DAY_FIRST | {month_first: day_first for day_first, month_first in _DAY_FIRST.items()}
_FORMATS = (*_RIVALS, "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d-%b-%Y", "%d%b%Y", "%d %b %Y", "%b %d, %Y", "excel")
_SHORT_YEAR = r"^(?:\d{1,2}[./ -](?:\d{1,2}|\pL{3})[./ -]\d\d|\d\d\pL{3}\d\d|\d{6}|\pL{3} \d{1,2}, \d\d)$"
_TIME = r"(?i)[T :]\s*\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AP]M|Z|UTC|[+-]\d\d(?::?\d\d)?)?$"
_GERMAN_MONTHS = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_SHORT_FORMATS = (
    *(
        sign.join(f"%{part}" for part in order)
        for order in ("dmy", "mdy", "dby", "ymd", "ybd")
        for sign in (*"./- ", "")
    ),
    "%b %d, %y",
)
# Excel's numbers for 1970 to 2099. No day that is past has such a number in SAS or Unix, but a maturity may: from 2000.
_PLAINLY_EXCEL, _PLAINLY_EXCEL_MATURITY = (25_569, 73_050), (36_526, 99_999)
# The last year that two digits can stand for, counted from the balance date's.
_YEARS_AHEAD = {"birth_date": 0, "maturity_date": 79}
_USUAL_YEARS_AHEAD = 10


def all_iso(text: pl.Series) -> pl.Series | None:
    """The dates, if every one is ISO."""
    if (text.str.len_bytes() != 10).any():
        return None
    dates = text.str.to_date(ISO, strict=False, cache=False)
    return dates if dates.null_count() == text.null_count() and not (dates < date(1000, 1, 1)).any() else None


def _tidy(text: pl.Series) -> pl.Series:
    """Without a time of day, and with a month's name in three English letters."""
    text = text.str.replace(_TIME, "").str.replace(r"^(\d{4,8})[.,]\d+$", "$1").str.to_lowercase()
    text = text.str.replace(r"(\d)(?:st|nd|rd|th)\b", "$1")
    text = text.str.replace(r"(\pL{3})\pL*\.?", "$1").str.replace_many(_GERMAN_MONTHS)
    return text.str.replace(r"^(\d+)\. ?(\pL)", "$1 $2").str.replace_all(". ", ".", literal=True)


def _parse(text: pl.Series, pattern: str, last_year: int = 2099) -> pl.Series:
    if pattern in EPOCHS:
        days = text.cast(pl.Int32, strict=False)
        # In a spreadsheet, a smaller number may be a bare year.
        least = 2301 if pattern.startswith("excel") else -99_999
        days = days.set(~days.is_between(least, 99_999).fill_null(False), None)
        return (days + (EPOCHS[pattern] - EPOCHS["unix"]).days).cast(pl.Date)
    if pattern[::2] == "%%%" and "b" not in pattern.lower():  # with no separators, each part has all its digits
        width = 8 if "%Y" in pattern else 6
        text = text.set((text.str.len_bytes() < width - 1).fill_null(False), None).str.zfill(width)
        text = text.set((text.str.len_bytes() != width).fill_null(False), None)
    dates = text.str.to_date(pattern.replace("%B", "%b"), strict=False, cache=False)
    if "%y" in pattern:
        year = last_year - (last_year - dates.dt.year()) % 100
        return (year.cast(pl.String) + dates.dt.strftime("-%m-%d")).str.to_date(ISO, strict=False)
    return dates.set((dates < date(1000, 1, 1)).fill_null(False), None)


def _spread(text: pl.Series) -> tuple[pl.Series, Callable[[pl.Series], pl.Series]]:
    """The distinct values, tidied, and a function from results for them to results for the rows."""
    distinct = text.unique().drop_nulls()
    places = text.replace_strict(distinct, pl.int_range(len(distinct), eager=True), default=None).cast(pl.UInt32)
    return _tidy(distinct), lambda results: results.gather(places)


def observe_dates(evidence: Evidence, text: pl.Series, rows: pl.Series, given: str | None) -> None:
    distinct, spread = _spread(text)
    parsed = {pattern: _parse(distinct, pattern) for pattern in dict.fromkeys([ISO, *_FORMATS, given or ISO])}
    kinds = {pattern: dates.is_not_null() for pattern, dates in parsed.items()}
    for pattern, rival in _RIVALS.items():
        kinds[f"only {pattern}"] = kinds[pattern] & ~kinds[rival]
        kinds[f"doubtful {pattern}"] = parsed[pattern] != parsed[rival]
    kinds["short"] = distinct.str.contains(_SHORT_YEAR)
    if kinds["short"].any():
        kinds |= {f"short {form}": kinds["short"] & _parse(distinct, form).is_not_null() for form in _SHORT_FORMATS}
    if kinds["excel"].any():
        usual = _PLAINLY_EXCEL_MATURITY if text.name == "maturity_date" else _PLAINLY_EXCEL
        kinds["doubtful excel"] = kinds["excel"] & ~distinct.cast(pl.Int32, strict=False).is_between(*usual)
    kinds["late ISO"] = parsed[ISO].dt.day() > 12
    for kind, hits in kinds.items():
        if hits.any():
            evidence.add(kind, spread(hits), text, rows)


def observe_iso(evidence: Evidence, dates: pl.Series, text: pl.Series, rows: pl.Series) -> None:
    """What `observe_dates` finds, for dates that are all ISO. Of the late days it only matters that there is one."""
    evidence.add(ISO, dates.is_not_null(), text, rows)
    if not evidence.counts["late ISO"]:
        evidence.add("late ISO", dates.dt.day() > 12, text, rows)


def shown_formats(evidence: Evidence, column: str) -> list[str]:
    """The formats with day or month first that some value proves, and Excel's if all of the column does."""
    counts = evidence.counts
    is_excel = counts["excel"] > counts[ISO] and not counts["doubtful excel"] and column != "maturity_date"
    return [pattern for pattern in _RIVALS if counts[f"only {pattern}"]] + ["excel"] * is_excel


def _undecided(reason: str, evidence: Evidence, kind: str, patterns: Collection[str]) -> UndecidedError:
    """With each of the formats, and what it makes of the first value of this kind."""
    text, choices = evidence.examples[kind][1], {}
    for pattern in patterns:
        day = _parse(_tidy(pl.Series([text])), pattern)[0]
        result = f"{day.day} {day:%B} " + format(day, "'%y" if "%y" in pattern else "%Y") if day else "rejected"
        choices[f'date_format = "{pattern}"'] = f"{text[:60]} is {result}"
    return UndecidedError(f"{reason} Set {' or '.join(choices) or 'date_format'} in [input].", choices)


def decide_format(evidence: Evidence, given: str | None, elsewhere: Collection[str], epoch: str | None) -> str:
    """The column's format. `elsewhere` holds those that the file's columns prove; `epoch` is a workbook's own."""
    counts = evidence.counts
    if given and (counts[given] or counts[_RIVALS.get(given, "")]):
        return given
    best = max(_FORMATS, key=lambda pattern: counts[pattern])
    # 311226 and 10126 are no Excel dates, though the second looks like one.
    if counts["short"] > (counts[ISO] + counts[best]) or (counts["short"] and best == "excel"):
        most = max(1, *(counts[f"short {form}"] for form in _SHORT_FORMATS))
        fitting = [form for form in _SHORT_FORMATS if counts[f"short {form}"] == most]
        reason = f"{evidence.cite('short')} has a two-digit year, so the order of its parts and its century are open."
        raise _undecided(reason, evidence, f"short {fitting[0]}" if fitting else "short", fitting)
    # Among real dates, a bare number is more likely a slip or a filler such as 99999.
    if not counts[best] or (best == "excel" and counts[ISO] > counts[best]):
        return ISO
    if best == "excel" and counts["doubtful excel"] and not epoch and best not in elsewhere:
        reason = f"{evidence.cite('doubtful excel')} may count days from 1900, 1904, 1960 or 1970."
        raise _undecided(reason, evidence, "doubtful excel", EPOCHS)
    if best not in _RIVALS:
        return epoch if epoch and best == "excel" else best
    rival = _RIVALS[best]
    proven = [pattern for pattern in (best, rival) if counts[f"only {pattern}"]]
    if not counts[f"doubtful {best}"]:
        if proven and counts[ISO] > 2 and not counts["late ISO"] and counts[best] == counts[f"only {best}"]:
            raise UndecidedError(
                f"only days after the 12th are written like {evidence.cite(best)}, so a spreadsheet may have swapped "
                f'day and month in the others. Export the file again, or set date_format = "{best}" in [input].',
                {f'date_format = "{best}"': "the other dates stay as they are"},
            )
        return best
    if len(proven) == 2:
        both = f"{evidence.cite(f'only {best}')} and {evidence.cite(f'only {rival}')}"
        raise _undecided(f"{both} have day and month in different orders.", evidence, f"doubtful {best}", (best, rival))
    # With dots, the day comes first unless the file shows otherwise.
    proven = proven or [pattern for pattern in (best, rival) if pattern in elsewhere] or [best] * (best == "%d.%m.%Y")
    if len(proven) != 1:
        reason = f"{evidence.cite(f'doubtful {best}')} may have the day or the month first."
        raise _undecided(reason, evidence, f"doubtful {best}", (best, rival))
    return proven[0]


def read_dates(text: pl.Series, column: str, pattern: str, year: int) -> pl.Series:
    """Null where the text is no date. `year` is that of the balance date."""
    if pattern == ISO and (dates := all_iso(text)) is not None:
        return dates
    distinct, spread = _spread(text)
    dates = _parse(distinct, pattern, year + _YEARS_AHEAD.get(column, _USUAL_YEARS_AHEAD))
    return spread(dates.fill_null(_parse(distinct, ISO)))
