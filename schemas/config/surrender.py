"""`[products.NAME.surrender]`: the guaranteed surrender value and paid-up sum."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..policies import AGE_LIMIT
from .section import Number, Section, Whole


class Surrender(Section):
    method: Literal["reserve", "adjusted_premium"] = "reserve"
    spread_years: Whole = Field(default=0, ge=0, le=AGE_LIMIT)
    spread: Literal["annuity", "linear"] = "annuity"
    charge: Number = Field(default=0.0, ge=0, le=1)
    charge_base: Literal["sum_at_risk", "reserve", "sum_insured"] = "sum_at_risk"
    charge_min: Number = Field(default=0.0, ge=0)
    charge_max: Number | None = Field(default=None, ge=0)
    charge_schedule: tuple[Annotated[Number, Field(ge=0, le=20)], ...] = Field(default=(), max_length=AGE_LIMIT)
    charge_paid_up: bool = False
    paid_up_cost: Number | None = Field(default=None, ge=0, le=0.25)
    floor: bool = True

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.charge_max is not None and self.charge_max < self.charge_min:
            raise ValueError("`charge_max` is below `charge_min`")
        if self.method == "adjusted_premium" and self.spread_years:
            raise ValueError(
                '`spread_years` belongs to `method = "reserve"`; the adjusted premium has its own allowance'
            )
        return self
