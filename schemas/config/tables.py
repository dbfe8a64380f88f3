"""`[tables.NAME]`: a table from a file, the Society of Actuaries' collection, a law or other tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WrapValidator, model_validator

from ..policies import AGE_LIMIT
from .laws import Law
from .section import Number, Section, Whole

LARGEST_SHIFT = 40


def _column(given: Any) -> str | int | None:
    if given is None or (isinstance(given, str) and given.strip()) or (type(given) is int and given >= 1):
        return given
    raise ValueError('give words of its header, such as "Männer / 1. Ordnung", or its number, counted from 1')


ColumnChoice = Annotated[str | int | None, PlainValidator(_column)]
ByAge = Literal["entry_age", "attained_age"]
Values = Literal["rates", "per_mille", "percent", "survivors"]


class Reading(Section):
    """Where in a file the figures are, and how they are written."""

    sheet: str | None = None
    column: ColumnChoice = None
    part: Whole | None = Field(default=None, ge=1)
    where: dict[str, str | Whole] | None = Field(default=None, min_length=1)
    year: Whole | None = None
    columns_by: Literal["birth_year"] | None = None
    values: Values | None = None
    select_by: ByAge | None = None
    ultimate_by: ByAge | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class Source(Reading):
    source: str


class Improvement(Source):
    base_year: Whole = Field(ge=1900, le=2200)
    formula: Literal["compound", "exponential"]
    decimals: Whole | None = Field(default=None, ge=3, le=8)
    target_column: ColumnChoice = None
    transition: tuple[Whole, Whole] | None = None

    @model_validator(mode="after")
    def _transition_is_whole(self) -> Self:
        if (self.target_column is None) != (self.transition is None):
            raise ValueError("give both `target_column` and `transition`, or neither")
        if self.transition and not 0 <= self.transition[0] < self.transition[1] <= 200:
            raise ValueError("`transition` is two rising numbers of years after the base year, such as [10, 15]")
        return self


def _age_shift(given: Any, handler: Any) -> "int | Source":
    if isinstance(given, dict | Source):
        return Source.model_validate(given)
    if type(given) is not int or abs(given) > LARGEST_SHIFT:
        raise ValueError(f'give whole years from -{LARGEST_SHIFT} to {LARGEST_SHIFT}, or {{ source = "FILE" }}')
    return handler(given)


class TableConfig(Law, Reading):
    source: str | None = None
    blend: dict[str, Number] | None = None
    select: bool = True
    close: bool = False
    selection_factors: Source | None = None
    select_from: Literal["issue", "payment"] | None = None
    deferral_table: str | None = None
    improvement: Improvement | None = None
    age_shift: Annotated[int | Source, WrapValidator(_age_shift)] = 0
    decrement: Literal["mortality"] | None = None  # overrules a file that says it holds another
    valid_from: Whole = Field(default=0, ge=0, le=AGE_LIMIT)
    description: str = ""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(origin is not None for origin in (self.source, self.law, self.blend)) != 1:
            raise ValueError("give one of `source`, `law` and `blend`")
        if self.blend is not None and (abs(sum(self.blend.values()) - 1) > 1e-9 or min(self.blend.values()) <= 0):
            raise ValueError("the weights of a `blend` must be above 0 and add up to 1")
        return self

    @model_validator(mode="after")
    def _selection_has_a_start(self) -> Self:
        if self.selection_factors and not self.select_from:
            raise ValueError(
                'say when the selection factors start: `select_from = "issue"`, or "payment" if they count from '
                "the start of an annuity, as those of DAV 2004 R do"
            )
        if self.deferral_table and self.select_from != "payment":
            raise ValueError('a `deferral_table` needs `select_from = "payment"`')
        return self
