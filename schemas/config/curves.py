"""`[curves.NAME]`: a yield curve from EIOPA's workbook or a plain file."""

from datetime import date

from pydantic import field_validator

from .section import Section
from .tables import ColumnChoice


class CurveConfig(Section):
    source: str
    sheet: str | None = None
    column: ColumnChoice = None
    as_of: date | None = None  # the curve's date, where that is meant to differ from the balance date

    @field_validator("as_of", mode="before")
    @classmethod
    def _is_no_timestamp(cls, given: object) -> object:
        if isinstance(given, int | float) or (isinstance(given, str) and given.isdigit()):
            raise ValueError("write the date as 2026-12-31")
        return given
