"""`[input]`: how a foreign extract maps onto the policy columns."""

import re
from datetime import date
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

import polars as pl
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ..errors import suggestion
from ..policies import COLUMNS
from ..reports.reserves import POLICIES, RESERVES, SINCE_FORMAT_2
from .formulas import operands
from .section import Number, Section, Whole

# The columns from `risk_class` on have everyday names, such as `cover`, which a file may well use for something else.
YIELDING = list(COLUMNS)[list(COLUMNS).index("risk_class") :]
# The first column of the files that `deckung compress` writes. They have our own layout, whatever `[input]` says.
MODEL_POINT = "deckung_model_point"
# The formats that count days, each with its day 0.
EPOCHS = {"excel": date(1899, 12, 30), "excel1904": date(1904, 1, 1), "sas": date(1960, 1, 1), "unix": date(1970, 1, 1)}
_DATE_PARTS = {"yyyy": "%Y", "jjjj": "%Y", "yy": "%y", "jj": "%y", "mmm": "%b", "mm": "%m", "dd": "%d", "tt": "%d"}


def date_pattern(given: str) -> str:
    """A date format in the signs of strftime, from those or from a spreadsheet's "dd.mm.yyyy"."""
    if given in EPOCHS:
        return given
    pattern = given if "%" in given else re.sub("|".join(_DATE_PARTS), lambda part: _DATE_PARTS[part[0]], given.lower())
    parts = re.findall("%(.?)", pattern)
    if "".join(sorted(part.replace("Y", "y").replace("B", "m").replace("b", "m") for part in parts)) not in (
        "dmy",
        "my",
    ):
        raise ValueError(f'"{given}" must name the day, month and year and no time, as "%d/%m/%Y" does, or be "excel"')
    return pattern


def _encoding(name: str) -> str:
    try:
        b"policy_id,sex,ab".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is no encoding. Common ones are "utf-8", "cp1252", "cp1250" and "cp850"') from None
    return name


def _time_zone(name: str) -> str:
    try:
        pl.Series([0]).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(name or "?")
    except pl.exceptions.PolarsError:
        raise ValueError(f'"{name}" is no time zone. Give one such as "Europe/Berlin" or "UTC"') from None
    return name


def _formula(given: str) -> str:
    operands(given)
    return given


def _factor(given: float | str) -> float | str:
    try:
        if 1e-12 < abs(Fraction(given if re.fullmatch(r"[\d./ -]+", str(given)) else float(given))) < 1e12:
            return given
    except (ValueError, ArithmeticError):
        pass
    raise ValueError(f'give a number other than 0, or a fraction such as "1/12", not {given!r}')


Names = Annotated[tuple[str, ...], Field(min_length=1)]
Value = (
    str
    | Annotated[bool, Field(strict=True)]
    | Annotated[int, Field(strict=True)]
    | Number
    | Annotated[date, Field(strict=True)]
)


class InputConfig(Section):
    sheet: str | Names | None = None
    ignore_sheets: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    widths: tuple[Annotated[Whole, Field(ge=1, le=1_000_000)], ...] = Field(default=(), max_length=2_000)
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: Annotated[str, AfterValidator(date_pattern)] | None = None
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = None
    blanks: tuple[
        Annotated[str, BeforeValidator(lambda given: str(given) if type(given) in (int, date) else given)], ...
    ] = ()
    columns: dict[str, str | Names] = Field(default_factory=dict)
    formulas: dict[str, Annotated[str, AfterValidator(_formula)]] = Field(default_factory=dict)
    values: dict[str, dict[str, Value]] = Field(default_factory=dict)
    defaults: dict[str, Value] = Field(default_factory=dict)
    scale: dict[str, Annotated[Number | str, AfterValidator(_factor)]] = Field(default_factory=dict)
    carry: dict[str, str] = Field(default_factory=dict)  # name in the report = name in the file
    ignore: tuple[str, ...] = ()

    def sources(self, ours: str) -> list[str]:
        """The file's columns that the config names for a policy column."""
        if ours in self.formulas:
            return operands(self.formulas[ours])
        theirs = self.columns.get(ours, ())
        return [theirs] if isinstance(theirs, str) else list(theirs)

    def named_columns(self) -> list[str]:
        """All of the file's columns that the config reads or carries."""
        return [
            *(name for ours in (*self.columns, *self.formulas) for name in self.sources(ours)),
            *self.carry.values(),
        ]

    def named_sheets(self) -> list[str]:
        if isinstance(self.sheet, str):
            return [self.sheet] * (self.sheet != "*")
        return list(self.sheet or ())

    def for_own_columns(self) -> Self:
        """The settings for a frame in our own columns, codes and units. What is carried stays unread."""
        carried = [name for name in self.carry.values() if name in YIELDING]
        cleared: dict[str, object] = {name: {} for name in ("columns", "formulas", "values", "scale", "carry")}
        return self.model_copy(update=cleared | {"ignore": (*self.ignore, *carried)})

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for name, theirs in self.columns.items():
            if name in self.formulas:
                raise ValueError(f"{name} is both in `columns` and in `formulas`")
            if not isinstance(theirs, str) and len(theirs) > 1 and COLUMNS[name].dtype is not pl.String:
                raise ValueError(f"columns.{name}: only an id or a code can be joined from several columns")
        if self.widths and self.delimiter:
            raise ValueError("give `widths` or `delimiter`, not both")
        if self.widths and self.header and len(self.widths) != len(self.header):
            raise ValueError(f"`header` has {len(self.header)} names, but there are {len(self.widths)} `widths`")
        return self

    @field_validator("delimiter")
    @classmethod
    def _is_one_sign(cls, given: str | None) -> str | None:
        if given is not None and not re.fullmatch(r"[\t!#-/:-@\[-`{-~]", given):
            raise ValueError('give one ASCII sign, such as ";" or "\\t"')
        return given

    @field_validator("columns", "formulas", "values", "defaults", "scale")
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

    @field_validator("scale", "formulas")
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
