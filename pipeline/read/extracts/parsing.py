"""From an extract's columns to typed policy columns, with a problem for each value that cannot be read."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import polars as pl

from ....schemas.config import Config
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS, PROBLEM, REQUIRED
from .codes import EXACT, as_text
from .columns import FAULT, Selection, check_columns, select_columns
from .combining import combined
from .conversion import DEMANDS, constants, reason_for, typed_column
from .formats import Decision, Survey, has_format
from .omissions import doubtful_frequency, log_warning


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
                raise InputError(f"{origin}: the column {name} is of type {dtype}, but must be {DEMANDS[wanted]}.")


def convert(
    frame: pl.DataFrame, formats: Mapping[str, str], config: Config, rows: pl.Series | None, names: Mapping[str, str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """As `parse_frame`, for columns that have our names and whose formats are known."""
    typed, problems = [], [pl.DataFrame(schema=PROBLEM)]
    frame = combined(frame, config.input, formats)
    for name in COLUMNS:
        if name in frame.columns:
            values, unread = typed_column(frame[name], formats.get(name), config)
            typed.append(values.alias(name))
            if unread is not None:
                shown = as_text(frame[name]).str.strip_prefix(EXACT)
                problems.append(_problems(unread, shown, name, reason_for(name, formats.get(name), config)))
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
    value = constants(name, [given], config, "[input.defaults]")
    return value.new_from_index(0, length).alias(name)


def _problems(where: pl.Series, shown: pl.Series, column: str, reason: str) -> pl.DataFrame:
    found = pl.DataFrame({"index": where.arg_true(), "value": shown.filter(where).str.head(200)})
    return found.with_columns(outcome=pl.lit("rejected"), column=pl.lit(column), reason=pl.lit(reason)).select(*PROBLEM)
