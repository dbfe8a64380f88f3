"""From an extract's columns to typed policy columns, with a problem for each value that cannot be read."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import PurePath

import polars as pl

from ....schemas.config import Config
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS, PROBLEM, REQUIRED
from .codes import EXACT, all_among, as_text, filled_text, look_up, without_blanks, words_for
from .columns import FAULT, Selection, check_columns, select_columns
from .combining import combined
from .dates import ISO, read_dates, without_fillers
from .formats import Decision, Survey, blanks_of, has_format, translations
from .numbers import POINT, read_numbers
from .omissions import doubtful_frequency, log_warning
from .timestamps import days_in_zone

_DEMANDS = {
    pl.String: "text",
    pl.Int64: "a whole number",
    pl.Float64: "a number",
    pl.Date: "a date",
    pl.Boolean: "true or false",
}
# A scale such as 0.0833 for months leaves this much; a month itself is eight times more.
_ROUNDING_OF_A_SCALE = 0.01


def parse_frame(raw: pl.DataFrame, config: Config, origin: str = "The policies") -> tuple[pl.DataFrame, pl.DataFrame]:
    """The policy columns in their types, blank where unreadable, and a `PROBLEM` for each such value."""
    settings = config.input
    selection = select_columns(raw.columns, settings, origin)
    warnings = check_columns(raw.columns, selection, settings, origin)
    warnings += doubtful_frequency(raw.columns, selection, config, origin)
    frame = pl.DataFrame({name: raw.to_series(place) for name, place in (selection.policy | selection.parts).items()})
    check_types(frame.schema, origin)
    survey, rows = Survey(settings), None
    if any(has_format(name, dtype) for name, dtype in frame.schema.items()) or "policy_id" not in frame.columns:
        rows = pl.int_range(1, len(frame) + 1, eager=True)
        frame = survey.observe(frame, rows)
    formats = settle(survey.decide(), raw.columns, selection, origin, warnings)
    for doubt in survey.local_midnights():
        log_warning(f"{origin}: {doubt}")
    return convert(frame, formats, config, rows, placeholders("", None))


def settle(
    decision: Decision, header: Sequence[str], selection: Selection, origin: str, warnings: list[str]
) -> dict[str, str]:
    """The formats. Raises for every column in doubt; else adds the decision's warnings to the others, and logs all."""

    def placed(findings: dict[str, str]) -> list[str]:
        return [f'{origin}, column "{header[selection.policy[name]]}": {text}' for name, text in findings.items()]

    if decision.doubts:
        raise InputError("\n".join(placed(decision.doubts)))
    warnings += placed(decision.warnings)
    for warning in warnings:
        log_warning(warning)
    return decision.formats


def check_types(schema: Mapping[str, pl.DataType], origin: str) -> None:
    """Raise for a typed column that no value of could be read."""
    for name, dtype in schema.items():
        if name in COLUMNS:
            wanted = COLUMNS[name].dtype
            fits = dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null) or dtype.is_numeric()
            fits |= (
                dtype in (pl.Date, pl.Datetime) if wanted is pl.Date else dtype == pl.Boolean and name != "policy_id"
            )
            if not fits:
                raise InputError(f"{origin}: the column {name} is of type {dtype}, but must be {_DEMANDS[wanted]}.")


def convert(
    frame: pl.DataFrame, formats: Mapping[str, str], config: Config, rows: pl.Series | None, names: Mapping[str, str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """As `parse_frame`, for columns that have our names and whose formats are known."""
    typed, problems = [], [pl.DataFrame(schema=PROBLEM)]
    frame = combined(frame, config.input, formats)
    for name in COLUMNS:
        if name in frame.columns:
            values, unread = _column(frame[name], formats.get(name), config)
            typed.append(values.alias(name))
            if unread is not None:
                shown = as_text(frame[name]).str.strip_prefix(EXACT)
                problems.append(_problems(unread, shown, name, _demand(name, formats.get(name), config)))
        elif name in config.input.defaults:
            typed.append(default_column(name, config, rows, names, len(frame)))
    policies = pl.DataFrame(typed)
    if FAULT in frame.columns and (faulty := frame[FAULT].is_not_null()).any():
        # On each column that is now blank and may not be, so that the rules give no other reason.
        blanked = [next((name for name in names if name in frame.columns), None) for names in REQUIRED]
        for name in filter(None, blanked):
            reason = "the line has not as many fields as the header, so that its values may be shifted"
            where = faulty & frame[name].is_null()
            problems.append(_problems(where, frame[FAULT], name, reason))
    return policies, pl.concat(problems)


def ids_of(values: pl.Series) -> pl.Series:
    text = as_text(values)
    return text.set(empty, None) if (empty := text == "").any() else text


def placeholders(file: str, sheet: str | None) -> dict[str, str]:
    """What stands for the file and the sheet in `defaults`."""
    stem = PurePath(file.removesuffix(f"[{sheet}]").removesuffix(".gz")).stem
    return {"{file}": stem} | ({} if sheet is None else {"{sheet}": sheet})


def default_column(
    name: str, config: Config, rows: pl.Series | None, names: Mapping[str, str], length: int
) -> pl.Series:
    given = re.sub(r"\{\w+\}", lambda found: names.get(found[0], found[0]), str(config.input.defaults[name]))
    if name == "policy_id" and rows is not None:
        before, found, after = given.partition("{row}")
        if not found:
            raise InputError('[input.defaults]: policy_id must hold "{row}", as "{file}:{row}" does, to be unique.')
        return (before + rows.cast(pl.String) + after).alias(name)
    value = _constants(name, [given], config, "[input.defaults]")
    return value.new_from_index(0, length).alias(name)


def known_codes(name: str, config: Config) -> list[str]:
    classes = list(dict.fromkeys(name for basis in config.bases.values() for name in basis.classes))
    of_config = {"product": list(config.products), "rating_class": list(config.ratings)}
    of_config |= {"risk_class": classes, "second_risk_class": classes}
    return of_config.get(name, [str(choice) for choice in COLUMNS[name].choices])


def _column(values: pl.Series, pattern: str | None, config: Config) -> tuple[pl.Series, pl.Series | None]:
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
        ours = _constants(name, targets, config, f"[input.values.{name}]")
        typed = typed.fill_null(found.replace_strict(targets, ours, default=None, return_dtype=typed.dtype))
    return typed, unread


def _constants(name: str, texts: list[str], config: Config, section: str) -> pl.Series:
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
    return COLUMNS[name].demand.replace("must be", f"must be {_DEMANDS[COLUMNS[name].dtype]}", 1)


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


def _demand(name: str, pattern: str | None, config: Config) -> str:
    demand = f"{name} must be {_DEMANDS[COLUMNS[name].dtype]}"
    if COLUMNS[name].choices:
        return f"{name} {COLUMNS[name].demand}"
    if COLUMNS[name].dtype is pl.Date:
        return f"{demand} such as 2026-12-31" if pattern in (None, ISO) else f"{demand} in the format {pattern}"
    if name in config.input.scale:
        return f"{demand} once scaled by {config.input.scale[name]}"
    return f"{demand} with a decimal comma" if pattern == "," else demand


def _problems(where: pl.Series, shown: pl.Series, column: str, reason: str) -> pl.DataFrame:
    found = pl.DataFrame({"index": where.arg_true(), "value": shown.filter(where).str.head(200)})
    return found.with_columns(outcome=pl.lit("rejected"), column=pl.lit(column), reason=pl.lit(reason)).select(*PROBLEM)
