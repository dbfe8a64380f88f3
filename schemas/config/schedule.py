"""`[schedule]`: when `deckung serve` starts a run, and for which balance date."""

import calendar
import re
from datetime import date, datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from .section import Section

_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}
_SPAN = re.compile(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([dhms]) ?")


class Schedule(Section):
    cron: str | None = None  # `backfill` needs none
    timezone: str = "UTC"
    period: Literal["year", "quarter", "month"] = "year"
    overwrite: bool = False
    wait: str = "0s"
    ready: str | None = Field(default=None, min_length=1)

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is no time zone; write it like "Europe/Zurich"') from None
        return name

    @field_validator("wait", mode="before")
    @classmethod
    def _is_a_span(cls, span: object) -> object:
        if not isinstance(span, str) or not span or _SPAN.sub("", span):
            raise ValueError(f'{span!r} is no span of time; write it like "45s", "90m", "6h" or "2d"')
        return span

    @property
    def wait_seconds(self) -> float:
        return sum(float(number) * _SECONDS[unit] for number, unit in _SPAN.findall(self.wait))

    def balance_date(self, scheduled: datetime) -> date:
        """The last day of the latest period that has ended, in this time zone, by the scheduled time."""
        return self.end_before(scheduled.astimezone(ZoneInfo(self.timezone)).date())

    def end_before(self, day: date) -> date:
        """The last day of the period before the one that a day is in."""
        return date(day.year, day.month - (day.month - 1) % _MONTHS[self.period], 1) - timedelta(days=1)

    def balance_dates(self, first: date, last: date) -> list[date]:
        """The last day of each period from one date to another, both included."""
        step = _MONTHS[self.period]
        months = [(year, month) for year in range(first.year, last.year + 1) for month in range(step, 13, step)]
        ends = (date(year, month, calendar.monthrange(year, month)[1]) for year, month in months)
        return [end for end in ends if first <= end <= last]
