"""One column of an extract in the type, codes and units of its policy column."""

from fractions import Fraction

import polars as pl

from ....schemas.config import Config
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from .codes import all_among, as_text, filled_text, look_up, without_blanks, words_for
from .dates import ISO, read_dates, without_fillers
from .formats import blanks_of, translations
from .numbers import POINT, read_numbers
from .timestamps import days_in_zone

DEMANDS = {
    pl.String: "text",
    pl.Int64: "a whole number",
    pl.Float64: "a number",
    pl.Date: "a date",
    pl.Boolean: "true or false",
}
# A scale such as 0.0833 for months leaves this much; a month itself is eight times more.
_ROUNDING_OF_A_SCALE = 0.01


def ids_of(values: pl.Series) -> pl.Series:
    text = as_text(values)
    return text.set(empty, None) if (empty := text == "").any() else text


def known_codes(name: str, config: Config) -> list[str]:
    classes = list(dict.fromkeys(name for basis in config.bases.values() for name in basis.classes))
    of_config = {"product": list(config.products), "rating_class": list(config.ratings)}
    of_config |= {"risk_class": classes, "second_risk_class": classes}
    return of_config.get(name, [str(choice) for choice in COLUMNS[name].choices])


def typed_column(values: pl.Series, pattern: str | None, config: Config) -> tuple[pl.Series, pl.Series | None]:
    """The typed values, and where they could not be read, if anywhere."""
    name, found = values.name, None
    if name == "policy_id":
        return ids_of(values), None
    if table := translations(config.input, name):
        found = look_up(as_text(values), table)
        values = values.clone().scatter(found.is_not_null().arg_true(), None)
    values, unread = without_blanks(values, blanks_of(config.input, name)), None
    if COLUMNS[name].dtype is pl.Date:
        typed, unread = _dates(values, pattern, config)
    else:
        typed = _typed(values, pattern, config, config.input.scale.get(name))
        if typed.null_count() > values.null_count():
            unread = typed.is_null() & filled_text(values).is_not_null()
    if found is not None:
        targets = list(dict.fromkeys(table.values()))
        ours = constants(name, targets, config, f"[input.values.{name}]")
        typed = typed.fill_null(found.replace_strict(targets, ours, default=None, return_dtype=typed.dtype))
    return typed, unread


def constants(name: str, texts: list[str], config: Config, section: str) -> pl.Series:
    """Values from the config, which are in our own units and spelling."""
    typed = _typed(pl.Series(name, texts), None, config, None)
    for text, value, allowed in zip(texts, typed, allowed_values(typed, config), strict=True):
        if text and (value is None or not allowed):
            raise InputError(f'{section}: "{text}" will not do: {name} {demand_of(name, config)}.')
    return typed


def allowed_values(values: pl.Series, config: Config) -> pl.Series:
    """False where a value is out of range or an unknown code."""
    name = values.name
    allowed = COLUMNS[name].allows(pl.col(name))
    if name in ("product", "rating_class"):
        allowed = pl.col(name).is_in(known_codes(name, config) or [""])
    return values.to_frame().with_columns(allowed.fill_null(True).alias(name)).to_series()


def demand_of(name: str, config: Config) -> str:
    if name == "policy_id":
        return "must not be blank"
    if COLUMNS[name].dtype is pl.Boolean:
        return "must be true or false"
    if COLUMNS[name].dtype is pl.String or COLUMNS[name].choices:
        return f"must be one of {', '.join(known_codes(name, config)) or 'the keys of [ratings]'}"
    return COLUMNS[name].demand.replace("must be", f"must be {DEMANDS[COLUMNS[name].dtype]}", 1)


def _typed(values: pl.Series, pattern: str | None, config: Config, scale: float | str | None) -> pl.Series:
    name, dtype = values.name, COLUMNS[values.name].dtype
    if values.null_count() == len(values):
        return pl.Series(name, dtype=dtype).extend_constant(None, len(values))
    if dtype is pl.String:
        return _codes(as_text(values), known_codes(name, config))
    if dtype is pl.Date:
        return _dates(values, pattern, config)[0]
    if dtype is pl.Boolean:
        return (look_up(as_text(values), words_for(name) | {"true": "true", "false": "false"}) == "true").alias(name)
    if not values.dtype.is_numeric():
        text = filled_text(values)
        if words := words_for(name):
            text = look_up(text, words).fill_null(text)
        values = read_numbers(text, name, pattern or POINT).alias(name)
    elif values.dtype == pl.Float32 or values.dtype.is_decimal():
        values = values.cast(pl.String).cast(pl.Float64)  # 0.0175, and not 0.017500000074505806
    if scale is not None:
        factor = Fraction(str(scale).replace(" ", ""))
        values = (values.cast(pl.Float64) * float(factor.numerator) / float(factor.denominator)).round_sig_figs(15)
    if dtype is pl.Int64 and values.dtype.is_float():
        whole = values.round()
        values = whole.set(((values - whole).abs() > (_ROUNDING_OF_A_SCALE if scale else 0)).fill_null(False), None)
    return values.cast(dtype, strict=False)


def _dates(values: pl.Series, pattern: str | None, config: Config) -> tuple[pl.Series, pl.Series | None]:
    name, zone = values.name, config.input.time_zone
    if values.dtype == pl.Datetime:
        days = without_fillers(values.dt.date())
        return (days_in_zone(days, values, zone) if zone else days).alias(name), None
    if values.dtype in (pl.Date, pl.Null):
        return without_fillers(values.cast(pl.Date)), None
    days, unread = read_dates(filled_text(values), name, pattern or ISO, config.valuation_date.year, zone)
    return days.alias(name), unread


def _codes(text: pl.Series, codes: list[str]) -> pl.Series:
    """Our spelling of each code. An unknown one stays, for the rules to reject."""
    if all_among(text, codes):
        return text
    found = look_up(text, words_for(text.name) | {code: code for code in codes})
    if found.null_count() == text.null_count():
        return found
    return found.fill_null(filled_text(text)).alias(text.name)


def reason_for(name: str, pattern: str | None, config: Config) -> str:
    demand = f"{name} must be {DEMANDS[COLUMNS[name].dtype]}"
    if COLUMNS[name].choices:
        return f"{name} {COLUMNS[name].demand}"
    if COLUMNS[name].dtype is pl.Date:
        return f"{demand} such as 2026-12-31" if pattern in (None, ISO) else f"{demand} in the format {pattern}"
    if name in config.input.scale:
        return f"{demand} once scaled by {config.input.scale[name]}"
    return f"{demand} with a decimal comma" if pattern == "," else demand
