"""`[products.NAME]`: what a product pays, and on which basis."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import polars as pl
from pydantic import Field, Strict, field_validator, model_validator

from ..errors import suggestion
from ..kinds import KINDS, Kind
from ..policies import AGE_LIMIT, COLUMNS
from ..terms import ROW_TERMS, TERMS
from .bases import BasisConfig
from .dividends import Dividend
from .section import Number, Section, Whole
from .surrender import Surrender

Factors = Annotated[tuple[Annotated[Number, Field(ge=0, le=1000)], ...], Field(max_length=AGE_LIMIT)]


class ProductConfig(Section):
    kind: str
    basis: str
    reserve_basis: str | None = None
    surrender: Surrender | None = None
    timing: Literal["advance", "arrears"] = "advance"
    dividend: Dividend | None = None
    lives: Literal["single", "first_death", "last_survivor", "reversionary"] = "single"
    amounts: Literal["at_issue", "current"] = "at_issue"

    benefit_growth: Number = 0.0
    benefit_step: Number = 0.0
    cover: Literal["level", "decreasing", "loan"] = "level"
    loan_interest: Number | None = None
    death_ratio: Number = 1.0
    benefit_schedule: Factors = ()
    deferral: Whole = 0
    premium_growth: Number = 0.0
    premium_schedule: Factors = ()
    refund: Literal["none", "gross_premiums", "net_premiums"] = "none"
    refund_years: Whole | None = None
    refund_share: Number = 1.0
    refund_interest: Number = 0.0
    refund_less_income: Annotated[bool, Strict()] = False
    guarantee_years: Whole = 0
    bonus_sum: Number = 0.0
    survivor_share: Number = 0.0
    waiting_months: Whole = 0
    benefit_end_age: Whole | None = None

    @property
    def declared(self) -> Kind:
        return KINDS[self.kind]

    def terms(self) -> dict[str, object]:
        """The terms that this product sets."""
        return {name: getattr(self, name) for name, term in TERMS.items() if getattr(self, name) != term.neutral}

    @field_validator("kind")
    @classmethod
    def _is_declared(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f'there is no kind "{kind}". {suggestion(kind, KINDS)}')
        return kind

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        kind = self.declared
        if self.timing != "advance" and not kind.is_life_annuity:
            raise ValueError('`timing` applies only to the kind "annuity"')
        if self.lives == "reversionary" and not kind.is_life_annuity:
            raise ValueError('`lives = "reversionary"` applies only to the kind "annuity"')
        if kind.insures_disability and (self.dividend or self.lives != "single"):
            raise ValueError(f'the kind "{self.kind}" takes no {"dividend plan" if self.dividend else "second life"}')
        if self.dividend and self.lives != "single":
            raise ValueError("a dividend plan needs one life: remove `lives` or `dividend`")
        if self.cover != "level" and kind.term == "lifelong":
            raise ValueError(f'`cover = "{self.cover}"` needs a term, which the kind "{self.kind}" does not have')
        if self.premium_schedule and not self.premium_schedule[0]:
            raise ValueError("`premium_schedule` must start with a factor above 0")
        return self

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        for name, given in self.terms().items():
            if not TERMS[name].fits(self):
                raise ValueError(
                    f'`{name}` does not fit this product of the kind "{self.kind}": it needs {TERMS[name].needs}'
                )
            if name in ROW_TERMS and not pl.select(COLUMNS[name].allows(pl.lit(given))).item():
                raise ValueError(f"`{name}` {COLUMNS[name].demand}")
        return self

    def check_bases(self, name: str, bases: Mapping[str, BasisConfig]) -> None:
        """Raise `ValueError` if a basis that this product names is missing, or cannot serve as it should."""
        named = {"basis": self.basis, "reserve_basis": self.reserve_basis}
        named["dividend.basis"] = self.dividend.basis if self.dividend else None
        for key, basis in named.items():
            if basis is not None and basis not in bases:
                raise ValueError(f'products.{name}.{key}: there is no basis "{basis}". {suggestion(basis, bases)}')
            if basis is not None and key != "reserve_basis" and bases[basis].curve:
                raise ValueError(
                    f'products.{name}.{key}: "{basis}" has a curve, which sets no premium. Name a basis with '
                    "`interest` here, and the one with the curve as the product's `reserve_basis`."
                )
        for basis in filter(None, (self.basis, self.reserve_basis)):
            self._check_guarantees(name, basis, bases[basis])
        if self.dividend and self.dividend.basis is not None:
            self.dividend.check_basis(name, bases[self.dividend.basis])

    def _check_guarantees(self, name: str, basis_name: str, basis: BasisConfig) -> None:
        if self.declared.insures_disability and basis.incidence is None:
            raise ValueError(
                f"products.{name}: a disability annuity needs the tables `incidence` and `disabled_mortality`. "
                f"Add them to [bases.{basis_name}]."
            )
        if basis.lapse is not None:
            raise ValueError(
                f'products.{name}: its basis "{basis_name}" has a lapse table. A reserve for guaranteed benefits may '
                "not count on lapses, since a leaver is owed a surrender value. Put `lapse` on a basis that only "
                "a [products.NAME.dividend] names."
            )
