"""`[bases.NAME]`: interest, tables, expenses and what is booked."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from ..policies import HIGHEST_INTEREST, LOWEST_INTEREST, SEXES
from .section import Number, Section, Whole

_HIGHEST_COST = 0.25


def _table_choice(given: Any) -> str | dict[str, str]:
    by_sex = isinstance(given, dict) and given and set(given) <= set(SEXES)
    if isinstance(given, str) or (by_sex and all(isinstance(name, str) for name in given.values())):
        return given
    raise ValueError('name one table, such as "soa:33003", or one for each sex: { M = "...", F = "..." }')


def _interest(rate: float) -> float:
    if not LOWEST_INTEREST <= rate <= HIGHEST_INTEREST:
        raise ValueError(f"{rate:g} is outside {LOWEST_INTEREST} to {HIGHEST_INTEREST}; write 1.75 % as 0.0175")
    return rate


def _zillmer(given: Any) -> float | str | None:
    if given in (None, "full_preliminary_term") or (type(given) in (int, float) and 0 <= given <= 10):
        return given
    raise ValueError('give a rate of 0 or more, or "full_preliminary_term"')


TableChoice = Annotated[str | dict[str, str], PlainValidator(_table_choice)]
Interest = Annotated[Number, AfterValidator(_interest)]


class Expenses(Section):
    acquisition: Number = Field(default=0.0, ge=0, le=10)
    acquisition_base: Literal["sum_insured", "premium_sum", "premium"] = "sum_insured"
    premium_sum_years: Whole | None = Field(default=None, ge=1)
    zillmer: Annotated[float | str | None, PlainValidator(_zillmer)] = None
    collection: Number = Field(default=0.0, ge=0, lt=1)
    administration: Number = Field(default=0.0, ge=0, lt=1)
    administration_paid_up: Number | None = Field(default=None, ge=0, lt=1)
    per_policy: Number = Field(default=0.0, ge=0)
    acquisition_per_policy: Number = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _rates_are_no_percentages(self) -> Self:
        # Only one year's premium is a base small enough to be charged more than once over.
        once = [] if self.acquisition_base == "premium" else ["acquisition", "zillmer"]
        for key in [*once, "administration", "administration_paid_up"]:
            if isinstance(rate := getattr(self, key), int | float) and rate > _HIGHEST_COST:
                raise ValueError(f"{key} = {rate:g} is more than {_HIGHEST_COST:g} of its base; write 2.5 % as 0.025")
        return self


class BasisConfig(Section):
    interest: Interest
    mortality: TableChoice
    mortality_factor: Number = Field(default=1.0, ge=0, le=20)
    incidence: TableChoice | None = None
    incidence_factor: Number = Field(default=1.0, ge=0, le=20)
    disabled_mortality: TableChoice | None = None
    recovery: TableChoice | None = None
    decrements: Literal["dependent", "independent"] = "dependent"
    lapse: str | None = None
    reserve: Literal["net", "zillmer", "gross"] = "net"
    premium: Literal["tariff", "contract"] = "tariff"
    floor: bool = True
    fractional: Literal["udd", "woolhouse"] = "udd"
    death_timing: Literal["end_of_year", "immediate"] = "end_of_year"
    age_rule: Literal["nearest", "last", "next", "calendar_year"] = "nearest"
    expenses: Expenses = Expenses()

    @property
    def has_no_loadings(self) -> bool:
        """Whether gross and net premium are one, and so all three reserves."""
        return self.expenses == Expenses() and self.premium == "tariff"

    def table_choices(self) -> dict[str, str | dict[str, str]]:
        """The tables that this basis names, by the key that names them."""
        keys = ("mortality", "incidence", "disabled_mortality", "recovery")
        return {key: choice for key in keys if (choice := getattr(self, key)) is not None}

    @model_validator(mode="after")
    def _disability_is_complete(self) -> Self:
        keys = ("incidence", "disabled_mortality", "recovery", "incidence_factor", "decrements")
        given = [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]
        if given and (missing := [f"`{key}`" for key in keys[:2] if key not in given]):
            raise ValueError(f"`{given[0]}` belongs to a disability basis, which also needs {' and '.join(missing)}")
        return self
