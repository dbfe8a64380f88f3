"""`[products.NAME]`: what a product pays, and on which basis."""

from typing import Literal, Self

from pydantic import model_validator

from ..kinds import KindName
from .bases import BasisConfig
from .dividends import Dividend
from .section import Section


class ProductConfig(Section):
    kind: KindName
    basis: str
    timing: Literal["advance", "arrears"] = "advance"
    dividend: Dividend | None = None

    @model_validator(mode="after")
    def _timing_is_an_annuitys(self) -> Self:
        if self.timing != "advance" and self.kind != "annuity":
            raise ValueError('`timing` applies only to the kind "annuity"')
        return self

    @model_validator(mode="after")
    def _dividend_is_on_a_life(self) -> Self:
        if self.dividend is not None and self.kind == "disability_annuity":
            raise ValueError('the kind "disability_annuity" takes no dividend plan')
        return self

    def check_basis(self, name: str, basis: BasisConfig) -> None:
        """Raise `ValueError` if the basis cannot carry this product's guaranteed benefits."""
        if self.kind == "disability_annuity" and basis.incidence is None:
            raise ValueError(
                f"products.{name}: a disability annuity needs the tables `incidence` and `disabled_mortality`. "
                f"Add them to [bases.{self.basis}]."
            )
        if basis.lapse is not None:
            raise ValueError(
                f'products.{name}: its basis "{self.basis}" has a lapse table. A reserve for guaranteed benefits may '
                "not count on lapses, since a leaver is owed a surrender value. Put `lapse` on a basis that only "
                "a [products.NAME.dividend] names."
            )
