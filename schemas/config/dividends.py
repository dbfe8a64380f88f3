"""`[products.NAME.dividend]`: the rising dividend plan."""

from typing import Literal

from pydantic import Field

from ..policies import AGE_LIMIT
from .bases import BasisConfig
from .section import Number, Section, Whole


class Dividend(Section):
    waiting: Whole = Field(ge=0, le=AGE_LIMIT)
    initial: Number = Field(ge=0, le=2)
    step: Number = Field(default=0.0, ge=0, le=1)
    base: Literal["gross_premium", "sum_insured"] = "gross_premium"
    basis: str | None = None
    reserve: Literal["dividends", "piccard"] = "dividends"

    def check_basis(self, product: str, own: BasisConfig) -> None:
        """Raise `ValueError` if the plan's own basis cannot carry its reserve."""
        if self.reserve == "piccard" and own.lapse is not None:
            raise ValueError(
                f'products.{product}.dividend: its basis "{self.basis}" has a lapse table. The necessary reserve of '
                "Piccard includes the guaranteed benefits, and a reserve for those may not count on lapses, since a "
                "leaver is owed a surrender value. Remove `lapse` or `reserve`."
            )
