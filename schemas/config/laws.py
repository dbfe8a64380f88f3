"""The keys of a `[tables.NAME]` section that defines its table by a law."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..policies import AGE_LIMIT
from .section import Number, Section, Whole


class SelectTerm(Section):
    """One term of a function of the time t since entry: coefficient × (select_years - t)^power × base^t."""

    coefficient: Number = Field(ge=-1000, le=1000)
    power: Whole = Field(default=0, ge=0, le=10)
    base: Number = Field(default=1.0, gt=0, le=100)


class Law(Section):
    """A + B c^x as the force of mortality (`makeham`) or as the yearly rate (`makeham_rates`).

    In `de_finetti` the force is A + B c^t, t years after issue.
    """

    law: Literal["makeham", "makeham_rates", "de_finetti"] | None = None
    A: Number | None = None
    B: Number | None = Field(default=None, ge=0)
    c: Number | None = Field(default=None, ge=1, le=2)
    omega: Whole = Field(default=130, ge=2, le=AGE_LIMIT)
    select_years: Whole = Field(default=0, ge=0, le=50)
    select_factor: tuple[SelectTerm, ...] = ()
    select_addition: tuple[SelectTerm, ...] = ()
    at_age: Whole | None = Field(default=None, ge=0, le=AGE_LIMIT)
    multiple: Number = Field(default=0.0, gt=-1, le=100)
    addition: Number = Field(default=0.0, ge=-100, le=100)

    @model_validator(mode="after")
    def _law_is_complete(self) -> Self:
        if self.law is None:
            stray = [key for key, field in Law.model_fields.items() if getattr(self, key) != field.default]
            if stray:
                raise ValueError(f'{", ".join(stray)} belong to a law: add `law = "makeham"`, or remove them')
            return self
        if self.law != "de_finetti" and (self.at_age is not None or self.multiple or self.addition):
            raise ValueError('at_age, multiple and addition belong to `law = "de_finetti"`')
        missing = [key for key in ("A", "B") if getattr(self, key) is None]
        missing += ["c"] * (self.c is None and self.law != "de_finetti")
        if missing:
            raise ValueError(f"the law needs {', '.join(missing)}")
        if bool(self.select_years) != bool(self.select_factor or self.select_addition):
            raise ValueError("a select law needs select_years, and select_factor or select_addition")
        if self.select_years and self.law != "makeham":
            raise ValueError('selection applies to the force of mortality: use `law = "makeham"`')
        return self
