"""What all sections of the config share."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Strict, model_validator

from ..errors import suggestion

# Strict, so that `true` or "3" is never taken for a number.
Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict()]


class Section(BaseModel):
    """A table of the TOML file. It cannot be changed, and takes no unknown key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = cls.model_fields
            unknown = [f'unknown key "{key}". {suggestion(key, known)}' for key in given if key not in known]
            if unknown:
                raise ValueError(" Also: ".join(unknown))
        return given
