"""What a column's values say about its format, gathered over the whole file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl


@dataclass
class Evidence:
    """How many values are of each kind, and the first of each with its row."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)

    def add(self, kind: str, hits: pl.Series, text: pl.Series, rows: pl.Series) -> None:
        if count := int(hits.sum()):
            self.counts[kind] += count
            if kind not in self.examples:
                first = hits.arg_true()[0]
                self.examples[kind] = rows[first], str(text[first])

    def cite(self, kind: str) -> str:
        row, text = self.examples[kind]
        return f'"{text[:60]}" in row {row}'


class UndecidedError(Exception):
    """The file cannot tell a column's format. The message says why, and which key settles it."""

    def __init__(self, message: str, choices: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.choices = dict(choices or {})  # each line for [input] that would settle it, and what it makes of a value
