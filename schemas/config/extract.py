"""`[input]`: how a foreign extract maps onto the policy columns."""

import re
from datetime import date
from fractions import Fraction
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import AfterValidator, Field, field_validator

from ..errors import suggestion
from ..policies import COLUMNS
from ..reports.reserves import POLICIES, RESERVES, SINCE_FORMAT_2
from .section import Number, Section

# The formats that count days, each with its day 0.
EPOCHS = {"excel": date(1899, 12, 30), "excel1904": date(1904, 1, 1), "sas": date(1960, 1, 1), "unix": date(1970, 1, 1)}
_DATE_PARTS = {"yyyy": "%Y", "jjjj": "%Y", "yy": "%y", "jj": "%y", "mmm": "%b", "mm": "%m", "dd": "%d", "tt": "%d"}


def date_pattern(given: str) -> str:
    """A date format in the signs of strftime, from those or from a spreadsheet's "dd.mm.yyyy"."""
    if given in EPOCHS:
        return given
    pattern = given if "%" in given else re.sub("|".join(_DATE_PARTS), lambda part: _DATE_PARTS[part[0]], given.lower())
    parts = re.findall("%(.?)", pattern)
    if sorted(part.replace("Y", "y").replace("B", "m").replace("b", "m") for part in parts) != ["d", "m", "y"]:
        raise ValueError(f'"{given}" must name the day, month and year and no time, as "%d/%m/%Y" does, or be "excel"')
    return pattern


def _encoding(name: str) -> str:
    try:
        b"policy_id,sex,ab".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is no encoding. Common ones are "utf-8", "cp1252", "cp1250" and "cp850"') from None
    return name


def _factor(given: float | str) -> float | str:
    try:
        if 1e-12 < abs(Fraction(given if re.fullmatch(r"[\d./ -]+", str(given)) else float(given))) < 1e12:
            return given
    except (ValueError, ArithmeticError):
        pass
    raise ValueError(f'give a number other than 0, or a fraction such as "1/12", not {given!r}')


Value = str | Annotated[int, Field(strict=True)] | Number | Annotated[date, Field(strict=True)]


class InputConfig(Section):
    sheet: str | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: Annotated[str, AfterValidator(date_pattern)] | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    values: dict[str, dict[str, Value]] = Field(default_factory=dict)
    defaults: dict[str, Value] = Field(default_factory=dict)
    scale: dict[str, Annotated[Number | str, AfterValidator(_factor)]] = Field(default_factory=dict)
    carry: dict[str, str] = Field(default_factory=dict)  # name in the report = name in the file
    ignore: tuple[str, ...] = ()

    @field_validator("delimiter")
    @classmethod
    def _is_one_sign(cls, given: str | None) -> str | None:
        if given is not None and not re.fullmatch(r"[\t!#-/:-@\[-`{-~]", given):
            raise ValueError('give one ASCII sign, such as ";" or "\\t"')
        return given

    @field_validator("columns", "values", "defaults", "scale")
    @classmethod
    def _keys_are_policy_columns(cls, given: dict[str, object]) -> dict[str, object]:
        for name in given:
            if name not in COLUMNS:
                raise ValueError(f'"{name}" is no policy column; write ours = "theirs". {suggestion(name, COLUMNS)}')
        return given

    @field_validator("values")
    @classmethod
    def _ids_stay(cls, given: dict[str, object]) -> dict[str, object]:
        if "policy_id" in given:
            raise ValueError("a policy_id is kept as written")
        return given

    @field_validator("scale")
    @classmethod
    def _scales_numbers(cls, given: dict[str, object]) -> dict[str, object]:
        for name in given:
            if name in COLUMNS and COLUMNS[name].dtype not in (pl.Int64, pl.Float64):
                raise ValueError(f"{name} is not a number")
        return given

    @field_validator("carry", mode="before")
    @classmethod
    def _list_keeps_the_names(cls, given: Any) -> Any:
        is_list = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
        if not is_list and not isinstance(given, dict):
            raise ValueError('give a list such as ["Agent"], or a table such as { agent = "Vermittler" }')
        return {name: name for name in given} if is_list else given

    @field_validator("carry")
    @classmethod
    def _names_are_free(cls, given: dict[str, str]) -> dict[str, str]:
        # Without regard to case, as SQL engines and spreadsheets compare them.
        taken = {*RESERVES.columns, *POLICIES.columns}.difference(SINCE_FORMAT_2)
        for name, theirs in given.items():
            # polars takes these two for patterns.
            if name.casefold() in taken or re.fullmatch(r"\*|\^.*\$|", name):
                raise ValueError(f'the name "{name}" is taken. Give it another: carry = {{ their_name = "{theirs}" }}')
            taken.add(name.casefold())
        return given
