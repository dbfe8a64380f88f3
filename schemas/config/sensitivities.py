"""`[[sensitivities]]`: the reserve and the best estimate on other assumptions."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..errors import suggestion
from .bases import TableChoice
from .section import Number, Section

# The keys of a basis whose tables a scenario can replace or scale.
DECREMENTS = ("mortality", "incidence")
_LARGEST_SHIFT = 0.1


def _shift(shift: float) -> float:
    if abs(shift) > _LARGEST_SHIFT:
        raise ValueError(f"{shift:g} is outside -{_LARGEST_SHIFT} to {_LARGEST_SHIFT}; write 50 basis points as 0.005")
    return shift


class Scenario(Section):
    name: str = Field(min_length=1)
    interest_shift: Annotated[Number, AfterValidator(_shift)] = 0.0
    mortality_factor: Number = Field(default=1.0, ge=0, le=20)
    incidence_factor: Number = Field(default=1.0, ge=0, le=20)
    lapse_factor: Number = Field(default=1.0, ge=0, le=20)  # this and the next act on the projection alone
    expense_factor: Number = Field(default=1.0, ge=0, le=20)
    mortality: TableChoice | None = None
    incidence: TableChoice | None = None
    premiums: Literal["fixed", "recalculated"] = "fixed"
    products: tuple[str, ...] | None = Field(default=None, min_length=1)

    def table_choices(self) -> dict[str, str | dict[str, str]]:
        """The tables that this scenario puts in place of a basis's, by the basis's key."""
        return {key: choice for key in DECREMENTS if (choice := getattr(self, key)) is not None}

    def check_products(self, known: Collection[str]) -> None:
        for product in self.products or ():
            if product not in known:
                where = f'sensitivities "{self.name}", products'
                raise ValueError(f'{where}: there is no product "{product}". {suggestion(product, known)}')
