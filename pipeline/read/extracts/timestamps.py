"""The day of a timestamp. Midnight in Berlin is 22:00 or 23:00 UTC of the day before, and is often stored so."""

import polars as pl

from .evidence import Evidence

TIME = (
    r"(?i)[T :]\s*(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?\s*(?<half>[AP]M)?\s*"
    r"(?<zone>Z|UTC|GMT|(?<sign>[+-])(?<hours>\d\d)(?::?(?<minutes>\d\d))?)?$"
)
_HOUR = 3600


def with_plain_time(text: pl.Series) -> pl.Series:
    """With DB2's 2015-07-01-00.00.00 as 2015-07-01 00:00:00."""
    return text.str.replace(r"^(\d{4}-\d\d-\d\d)[- ](\d\d)\.(\d\d)\.(\d\d)", "$1 $2:$3:$4")


def _clock(stamps: pl.Series) -> pl.DataFrame:
    """The `seconds` since midnight, and the `offset` from UTC in seconds where one is stated."""
    if isinstance(stamps.dtype, pl.Datetime):
        local = stamps.dt.replace_time_zone(None)
        offset = (
            (stamps.dt.base_utc_offset() + stamps.dt.dst_offset()).dt.total_seconds()
            if stamps.dtype.time_zone
            else None
        )
        return pl.select(seconds=(local - local.dt.truncate("1d")).dt.total_seconds(), offset=pl.lit(offset, pl.Int64))

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False)

    afternoon = pl.col("half").str.to_uppercase() == "PM"
    hour = pl.coalesce(number("hour") % 12 + 12 * afternoon.cast(pl.Int64), number("hour"))
    ahead = number("hours").fill_null(0) * _HOUR + number("minutes").fill_null(0) * 60
    return (with_plain_time(stamps).str.extract_groups(TIME).struct.unnest()).select(
        seconds=hour * _HOUR + number("minute") * 60 + number("second").fill_null(0),
        offset=pl.when(pl.col("sign") == "-").then(-ahead).when(pl.col("zone").is_not_null()).then(ahead),
    )


def days_in_zone(days: pl.Series, stamps: pl.Series, zone: str) -> pl.Series:
    """The dates in a time zone, from those that the stamps show. One with no zone is in UTC, unless it is midnight."""
    seconds, offset = _clock(stamps)
    instants = days.cast(pl.Datetime("ms")) + ((seconds - offset.fill_null(0)) * 1000).cast(pl.Duration("ms"))
    there = instants.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.date()
    return there.zip_with((seconds > 0).fill_null(False) | offset.is_not_null(), days)


def observe_times(evidence: Evidence, stamps: pl.Series, rows: pl.Series) -> None:
    seconds, offset = _clock(stamps)
    # With no zone, a full hour in the afternoon may as well be the close of business.
    is_late = ((offset == 0) & (seconds > 12 * _HOUR)).fill_null(seconds >= 20 * _HOUR)
    evidence.add("stamp", seconds.is_not_null(), stamps, rows)
    evidence.add("timed", seconds > 0, stamps, rows)
    evidence.add("eve", is_late & (seconds % (_HOUR // 2) == 0), stamps, rows)


def shows_local_midnights(evidence: Evidence) -> bool:
    """Whether the times look like midnight east of Greenwich. In London, those of winter are midnight in UTC too."""
    counts = evidence.counts
    return counts["eve"] > 0 and counts["eve"] >= max(0.8 * counts["timed"], 0.2 * counts["stamp"])
