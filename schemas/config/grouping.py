"""`[grouping]`: the group methods of a run, and how far each may be from the exact figure."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from ..policies import AGE_LIMIT
from .section import Number, Section, Whole

MethodName = Literal["lidstone", "jecklin", "karup", "dickmann", "jecklin_borch", "moments"]
Tolerance = Annotated[Number, Field(ge=0)]
DEFAULT_TOLERANCE = 0.01
# Its series stops after two terms, which misses long endowments by a few per cent.
_BORCH_TOLERANCE = 0.05


class Grouping(Section):
    methods: tuple[MethodName, ...] = ("lidstone", "jecklin")
    tolerance: Tolerance | dict[MethodName, Tolerance] = Field(default_factory=dict)
    central_age: Literal["single", "per_amount"] = "single"
    central_age_rule: Literal["makeham", "mean_rate"] = "makeham"
    degree: Whole = Field(default=8, ge=0, le=16)
    borch_age: Whole | None = Field(default=None, ge=0, le=AGE_LIMIT)
    borch_phi: Literal["table", "cubic"] = "table"

    @field_validator("methods")
    @classmethod
    def _once_each(cls, methods: tuple[MethodName, ...]) -> tuple[MethodName, ...]:
        return tuple(dict.fromkeys(methods))

    def tolerance_of(self, method: MethodName) -> float:
        if isinstance(self.tolerance, dict):
            return self.tolerance.get(method, _BORCH_TOLERANCE if method == "jecklin_borch" else DEFAULT_TOLERANCE)
        return self.tolerance
