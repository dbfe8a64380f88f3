"""Decide each column's format once, from all of the file's rows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.policies import COLUMNS
from . import date_formats, dates, numbers, timestamps
from .codes import as_text, filled_text, look_up, without_blanks
from .columns import column_of
from .evidence import Evidence, UndecidedError
from .numbers import POINT


def has_format(name: str, dtype: pl.DataType) -> bool:
    """Whether a column of this type has to be surveyed to find how it is written."""
    ours = column_of(name)
    if ours is None or COLUMNS[ours].dtype in (pl.String, pl.Boolean):
        return False
    is_day = COLUMNS[ours].dtype is pl.Date and (dtype.is_numeric() or dtype == pl.Datetime)
    return is_day or dtype in (pl.String, pl.Categorical, pl.Enum)


def translations(settings: InputConfig, name: str) -> dict[str, str]:
    return {theirs: str(ours) for theirs, ours in settings.values.get(name, {}).items()}


def blanks_of(settings: InputConfig, name: str) -> list[str]:
    """The config's spellings of a blank, but for those that this column translates."""
    return [blank for blank in settings.blanks if blank not in settings.values.get(name, {})]


@dataclass(frozen=True)
class Decision:
    formats: dict[str, str]  # a decimal mark or a date format, for each column that needs one
    doubts: dict[str, str]  # why a column has none
    warnings: dict[str, str]
    choices: dict[str, str] = field(default_factory=dict)  # as in `UndecidedError`


@dataclass
class Survey:
    settings: InputConfig
    # Formats that the file itself declares. The config's come before them.
    declared: Mapping[str, str] = field(default_factory=dict)
    epoch: str | None = None
    evidence: dict[str, Evidence] = field(default_factory=lambda: defaultdict(Evidence))

    def observe(self, frame: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
        """Take in some rows. Returns them with each column typed whose reading no later row can change."""
        typed = []
        for name in (name for name, dtype in frame.schema.items() if has_format(name, dtype)):
            values = self._observe(frame[name].alias(column_of(name) or name), rows)
            typed += [values] * (name in COLUMNS)  # the operands of a formula stay as they are
        return frame.with_columns(typed)

    def local_midnights(self) -> list[str]:
        """A sentence for each column whose timestamps seem to fall on the day before the one that is meant."""
        return [
            f"{name} has {evidence.counts['eve']:,} times such as {evidence.cite('eve')}, which look like a local "
            'midnight in UTC, so that each date is a day early. Set time_zone in [input], such as "Europe/Berlin".'
            for name, evidence in self.evidence.items()
            if not self.settings.time_zone and timestamps.shows_local_midnights(evidence)
        ]

    def _given(self, name: str) -> str | None:
        is_date = COLUMNS[name].dtype is pl.Date
        return (self.settings.date_format if is_date else self.settings.decimal) or self.declared.get(name)

    def _observe(self, values: pl.Series, rows: pl.Series) -> pl.Series:
        name, evidence = values.name, self.evidence[values.name]
        is_date = COLUMNS[name].dtype is pl.Date
        values = without_blanks(values, blanks_of(self.settings, name))
        if values.dtype == pl.Datetime:
            timestamps.observe_times(evidence, values, rows)
            return values
        if values.dtype == pl.String and name not in self.settings.values and name not in self.settings.scale:
            if not is_date:
                if (whole := values.cast(pl.Int64, strict=False)).null_count() == values.null_count():
                    return whole
                if (plain := numbers.plain_numbers(values)) is not None:
                    numbers.observe_plain(evidence, plain, values, rows)
                    has_point = self._given(name) == POINT or (not self._given(name) and evidence.counts[POINT] > 0)
                    return plain if has_point and COLUMNS[name].dtype is pl.Float64 else values
            elif self._given(name) != "%Y-%d-%m" and (days := dates.all_iso(values)) is not None:
                date_formats.observe_iso(evidence, days, values, rows)
                return days
        text = filled_text(values)
        if table := translations(self.settings, name):
            text = text.set(look_up(as_text(values), table).is_not_null(), None)
        if is_date:
            date_formats.observe_dates(evidence, text, rows, self._given(name))
        else:
            numbers.observe_numbers(evidence, text, rows, name)
        return values

    def decide(self) -> Decision:
        marks = {mark for evidence in self.evidence.values() for mark in numbers.shown_marks(evidence)}
        orders = {
            order for name, evidence in self.evidence.items() for order in date_formats.shown_formats(evidence, name)
        }
        decision = Decision({}, {}, {})
        for name, evidence in self.evidence.items():
            try:
                if COLUMNS[name].dtype is pl.Date:
                    decision.formats[name] = date_formats.decide_format(evidence, self._given(name), orders, self.epoch)
                    is_guess = self.epoch == decision.formats[name] != self._given(name) and "excel" not in orders
                    if is_guess and name != "birth_date" and evidence.counts["doubtful excel"]:
                        decision.warnings[name] = (
                            f"{evidence.cite('doubtful excel')} is read as the workbook counts days, which gives an "
                            'unusual date. Set date_format in [input] to confirm that, or to "sas" or "unix".'
                        )
                    continue
                numbers.check_units(evidence, name, name in self.settings.scale)
                if mark := self._given(name) or numbers.decide_mark(evidence, name, marks):
                    decision.formats[name] = mark
                    doubtful, counts = f"doubtful {mark}", evidence.counts
                    if name == "sum_insured" and not self._given(name) and counts[doubtful] > counts[mark]:
                        decision.warnings[name] = (
                            f"{evidence.cite(doubtful)} is read with three decimals, because of "
                            f"{evidence.cite(mark)}. Set decimal in [input] to confirm or change that."
                        )
            except UndecidedError as doubt:
                decision.doubts[name] = str(doubt)
                decision.choices.update(doubt.choices | decision.choices)
        return decision
