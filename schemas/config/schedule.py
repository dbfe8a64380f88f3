"""`[schedule]`: when `deckung serve` starts a run, and for which balance date."""

from datetime import date, datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import field_validator

from .section import Section

_MONTHS = {"year": 12, "quarter": 3, "month": 1}


class Schedule(Section):
    cron: str
    timezone: str = "UTC"
    period: Literal["year", "quarter", "month"] = "year"
    overwrite: bool = False

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is no time zone; write it like "Europe/Zurich"') from None
        return name

    def balance_date(self, scheduled: datetime) -> date:
        """The last day of the latest period that has ended, in this time zone, by the scheduled time."""
        day = scheduled.astimezone(ZoneInfo(self.timezone)).date()
        return date(day.year, day.month - (day.month - 1) % _MONTHS[self.period], 1) - timedelta(days=1)
