"""Which format a column of dates is in, going by all of its values."""

from collections.abc import Collection

import polars as pl

from ....schemas.config.extract import EPOCHS
from .dates import FORMATS, ISO, RIVALS, distinct_values, parse_dates, tidy, without_fillers
from .evidence import Evidence, UndecidedError
from .timestamps import observe_times

# Excel's numbers for 1970 to 2099. No day that is past has such a number in SAS or Unix, but a maturity may: from 2000.
_PLAINLY_EXCEL, _PLAINLY_EXCEL_MATURITY = (25_569, 73_050), (36_526, 99_999)
_SHORT_YEAR = r"^(?:\d{1,2}[./ -](?:\d{1,2}|\pL{3})[./ -]\d\d|\d\d\pL{3}\d\d|\d{6}|\pL{3} \d{1,2}, \d\d)$"
_SHORT_FORMATS = (
    *(
        sign.join(f"%{part}" for part in order)
        for order in ("dmy", "mdy", "dby", "ymd", "ybd")
        for sign in (*"./- ", "")
    ),
    "%b %d, %y",
)
# Which day of the month is meant, only the config can confirm.
_MONTHS_ALONE = ("%Y%m", "%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%m-%Y", "%b %Y", "%b-%Y")


def observe_dates(evidence: Evidence, text: pl.Series, rows: pl.Series, given: str | None) -> None:
    written, spread = distinct_values(text)
    if written.str.contains(r":|\d\.\d\d\.\d\d\b").any():
        observe_times(evidence, text, rows)
    distinct = tidy(without_fillers(written, given))
    parsed = {pattern: parse_dates(distinct, pattern) for pattern in dict.fromkeys([ISO, *FORMATS, given or ISO])}
    kinds = {pattern: dates.is_not_null() for pattern, dates in parsed.items()}
    for pattern, rival in RIVALS.items():
        kinds[f"only {pattern}"] = kinds[pattern] & ~kinds[rival]
        kinds[f"doubtful {pattern}"] = parsed[pattern] != parsed[rival]
    kinds["short"] = distinct.str.contains(_SHORT_YEAR)
    if kinds["short"].any():
        kinds |= {
            f"short {form}": kinds["short"] & parse_dates(distinct, form).is_not_null() for form in _SHORT_FORMATS
        }
    if kinds["short"].any() or not any(dates.count() == distinct.count() for dates in parsed.values()):
        kinds |= {form: parse_dates(distinct, form).dt.year().is_between(1850, 2200) for form in _MONTHS_ALONE}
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
    return [pattern for pattern in RIVALS if counts[f"only {pattern}"]] + ["excel"] * is_excel


def _undecided(reason: str, evidence: Evidence, kind: str, patterns: Collection[str]) -> UndecidedError:
    """With each of the formats, and what it makes of the first value of this kind."""
    text, choices = evidence.examples[kind][1], {}
    for pattern in patterns:
        day = parse_dates(tidy(pl.Series([text])), pattern)[0]
        result = f"{day.day} {day:%B} " + format(day, "'%y" if "%y" in pattern else "%Y") if day else "rejected"
        choices[f'date_format = "{pattern}"'] = f"{text[:60]} is {result}"
    return UndecidedError(f"{reason} Set {' or '.join(choices) or 'date_format'} in [input].", choices)


def decide_format(evidence: Evidence, given: str | None, elsewhere: Collection[str], epoch: str | None) -> str:
    """The column's format. `elsewhere` holds those that the file's columns prove; `epoch` is a workbook's own."""
    counts = evidence.counts
    if given and (counts[given] or counts[RIVALS.get(given, "")]):
        return given
    best = max(FORMATS, key=lambda pattern: counts[pattern])
    monthly = max(_MONTHS_ALONE, key=lambda pattern: counts[pattern])
    if counts[monthly] > counts[ISO] + counts[best] and counts[monthly] >= counts["short"]:
        fitting = [monthly, *(form for form in _SHORT_FORMATS if counts[f"short {form}"] >= counts[monthly])]
        reason = f"{evidence.cite(monthly)} seems to be a month, with no day."
        raise _undecided(reason, evidence, monthly, fitting)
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
    if best not in RIVALS:
        return epoch if epoch and best == "excel" else best
    rival = RIVALS[best]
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
