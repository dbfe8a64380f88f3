"""`[bases.NAME]`: interest, tables, expenses and what is booked."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ..policies import HIGHEST_INTEREST, LOWEST_INTEREST, SEXES
from .interest_reserve import InterestReserve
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

    @property
    def administration_later(self) -> float:
        """The yearly rate after the premium term."""
        return self.administration if self.administration_paid_up is None else self.administration_paid_up

    @model_validator(mode="after")
    def _rates_are_no_percentages(self) -> Self:
        # Only one year's premium is a base small enough to be charged more than once over.
        once = [] if self.acquisition_base == "premium" else ["acquisition", "zillmer"]
        for key in [*once, "administration", "administration_paid_up"]:
            if isinstance(rate := getattr(self, key), int | float) and rate > _HIGHEST_COST:
                raise ValueError(f"{key} = {rate:g} is more than {_HIGHEST_COST:g} of its base; write 2.5 % as 0.025")
        return self


_TABLE_KEYS = ("mortality", "second_mortality", "incidence", "disabled_mortality", "recovery", "auxiliary")


class _NamesTables(Section):
    def table_choices(self) -> dict[str, str | dict[str, str]]:
        """The tables that are named here, by the key that names them."""
        return {key: choice for key in _TABLE_KEYS if (choice := getattr(self, key)) is not None}


class RiskClass(_NamesTables):
    """`[bases.NAME.classes.CLASS]`: the tables and factors in which a class of lives differs from its basis."""

    mortality: TableChoice | None = None
    mortality_factor: Number | None = Field(default=None, ge=0, le=20)
    second_mortality: TableChoice | None = None
    incidence: TableChoice | None = None
    incidence_factor: Number | None = Field(default=None, ge=0, le=20)
    disabled_mortality: TableChoice | None = None
    recovery: TableChoice | None = None
    auxiliary: TableChoice | None = None


class BasisConfig(_NamesTables):
    interest: Interest = 0.0  # required, unless there is a curve
    curve: str | None = None
    mortality: TableChoice
    mortality_factor: Number = Field(default=1.0, ge=0, le=20)
    second_mortality: TableChoice | None = None
    auxiliary: TableChoice | None = None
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
    expense_inflation: Interest = 0.0  # only in a projection
    interest_reserve: InterestReserve | None = None
    classes: dict[str, RiskClass] = Field(default_factory=dict)

    @property
    def has_no_loadings(self) -> bool:
        """Whether gross and net premium are one, and so all three reserves."""
        return self.expenses == Expenses() and self.premium == "tariff"

    def of_class(self, name: str | None) -> Self:
        """The basis as it holds for a risk class. None is no class, and a basis without classes holds for all."""
        if name is None or not self.classes:
            return self
        return self.model_copy(update=self.classes[name].model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _has_one_discount(self) -> Self:
        if ("interest" in self.model_fields_set) == (self.curve is not None):
            raise ValueError("give `interest` or `curve`, not both" if self.curve else "the key `interest` is required")
        if self.curve and self.interest_reserve:
            raise ValueError("an `interest_reserve` strengthens a fixed rate of `interest`, and a `curve` has none")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: given for key, given in dump(self).items() if key != "interest" or self.curve is None}

    @model_validator(mode="after")
    def _classes_replace(self) -> Self:
        for name, of_class in self.classes.items():
            for key in of_class.model_dump(exclude_none=True):
                table = key.removesuffix("_factor")
                if table != "second_mortality" and getattr(self, table) is None:
                    raise ValueError(f"classes.{name}: `{key}` has no `{table}` of the basis to replace. Add one")
        return self

    @model_validator(mode="after")
    def _disability_is_complete(self) -> Self:
        keys = ("incidence", "disabled_mortality", "recovery", "incidence_factor", "decrements")
        given = [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]
        if given and (missing := [f"`{key}`" for key in keys[:2] if key not in given]):
            raise ValueError(f"`{given[0]}` belongs to a disability basis, which also needs {' and '.join(missing)}")
        return self
