"""Decide each column's format once, from all of the file's rows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.policies import COLUMNS
from . import dates, numbers
from .codes import BLANKS, PADDING, as_text, look_up
from .evidence import Evidence, UndecidedError
from .numbers import POINT


def has_format(name: str, dtype: pl.DataType) -> bool:
    """Whether a column of this type has to be read as text, in a format that must be found."""
    if name not in COLUMNS or COLUMNS[name].dtype is pl.String:
        return False
    return dtype in (pl.String, pl.Categorical, pl.Enum) or (COLUMNS[name].dtype is pl.Date and dtype.is_numeric())


def filled_text(values: pl.Series) -> pl.Series:
    """As text with no padding, and null for each way to write a blank."""
    text = as_text(values).str.strip_chars(PADDING)
    return text.set(text.is_in(BLANKS).fill_null(False), None)


def translations(settings: InputConfig, name: str) -> dict[str, str]:
    return {theirs: str(ours) for theirs, ours in settings.values.get(name, {}).items()}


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
        columns = (frame[name] for name, dtype in frame.schema.items() if has_format(name, dtype))
        return frame.with_columns(self._observe(values, rows) for values in columns)

    def _given(self, name: str) -> str | None:
        is_date = COLUMNS[name].dtype is pl.Date
        return (self.settings.date_format if is_date else self.settings.decimal) or self.declared.get(name)

    def _observe(self, values: pl.Series, rows: pl.Series) -> pl.Series:
        name, evidence = values.name, self.evidence[values.name]
        is_date = COLUMNS[name].dtype is pl.Date
        if values.dtype == pl.String and name not in self.settings.values and name not in self.settings.scale:
            if not is_date:
                if (whole := values.cast(pl.Int64, strict=False)).null_count() == values.null_count():
                    return whole
                if (plain := numbers.plain_numbers(values)) is not None:
                    numbers.observe_plain(evidence, plain, values, rows)
                    has_point = self._given(name) == POINT or (not self._given(name) and evidence.counts[POINT] > 0)
                    return plain if has_point and COLUMNS[name].dtype is pl.Float64 else values
            elif self._given(name) != "%Y-%d-%m" and (days := dates.all_iso(values)) is not None:
                dates.observe_iso(evidence, days, values, rows)
                return days
        text = filled_text(values)
        if table := translations(self.settings, name):
            text = text.set(look_up(as_text(values), table).is_not_null(), None)
        if is_date:
            dates.observe_dates(evidence, text, rows, self._given(name))
        else:
            numbers.observe_numbers(evidence, text, rows, name)
        return values

    def decide(self) -> Decision:
        marks = {mark for evidence in self.evidence.values() for mark in numbers.shown_marks(evidence)}
        orders = {order for name, evidence in self.evidence.items() for order in dates.shown_formats(evidence, name)}
        decision = Decision({}, {}, {})
        for name, evidence in self.evidence.items():
            try:
                if COLUMNS[name].dtype is pl.Date:
                    decision.formats[name] = dates.decide_format(evidence, self._given(name), orders, self.epoch)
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
