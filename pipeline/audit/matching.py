"""Match the rows of two frames by their keys and find those that differ, in bounded memory."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from ...engine.audit.comparison import HALF_CENT
from ..folder.dealing import Shares

EXAMPLES = 20
SHARE_ROWS = 250_000
# Figures that are not rounded, such as a duration, may differ in their last digits from one processor to the next.
_RELATIVE_NOISE, _ABSOLUTE_NOISE = 1e-9, 1e-12
_SIDES = ("first", "second")


@dataclass
class RowDifferences:
    only_first: int = 0
    only_second: int = 0
    changed: int = 0
    columns: Counter[str] = field(default_factory=Counter)  # the number of changed rows that differ in each
    figures_changed: bool = False  # a figure that both frames have
    figures_added: bool = False  # a figure other than 0, where the other frame has a blank or no such row
    # The largest differences: each row's `key`, and either `only_in` or its `values` in both frames.
    examples: list[dict[str, Any]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.only_first or self.only_second or self.changed)


def _is_figure(dtype: pl.DataType) -> bool:
    return dtype.is_numeric() or dtype == pl.Boolean


def compare_rows(first: pl.LazyFrame, second: pl.LazyFrame, keys: Sequence[str]) -> RowDifferences:
    """Compare frames that have the same columns. Their order of rows does not count."""
    types = first.collect_schema(), second.collect_schema()
    # Under names of our own, since a carried column may have any. A key is text, which both sides hash alike.
    names = {f"key {name}" if name in keys else f"cell {name}": name for name in types[0]}
    casts = [
        pl.col(name).cast(pl.String if name in keys else _common(types[0][name], types[1][name])).alias(ours)
        for ours, name in names.items()
    ]
    on, found, ranked = [f"key {name}" for name in keys], RowDifferences(), list[tuple[float, dict[str, Any]]]()
    for shares in _shares([first.select(casts), second.select(casts)], on):
        ranked += _compare_share(shares, on, names, found)
    ranked.sort(key=lambda example: (-example[0], str(example[1]["key"])))
    found.examples = [example for _, example in ranked[:EXAMPLES]]
    return found


def _common(first: pl.DataType, second: pl.DataType) -> pl.DataType:
    if first == second:
        return pl.String() if first in (pl.Int128, pl.UInt128) else first  # Arrow has no such numbers
    return pl.Float64() if _is_figure(first) and _is_figure(second) else pl.String()


def _shares(frames: list[pl.LazyFrame], keys: list[str]) -> Iterator[list[pl.DataFrame]]:
    """Both frames, a share of the keys at a time. Large ones are first dealt out into temporary files."""
    rows = [frame.select(pl.len()).collect().item() for frame in frames]
    count = math.ceil(max(rows) / SHARE_ROWS)
    if count <= 1 or not keys:
        yield [frame.collect() for frame in frames]
        return
    with TemporaryDirectory(prefix="deckung-diff-") as folder:
        dealt = [Shares(Path(folder, side), count) for side in _SIDES]
        for frame, length, shares in zip(frames, rows, dealt, strict=True):
            for start in range(0, max(length, 1), SHARE_ROWS):
                shares.deal(frame.slice(start, SHARE_ROWS).collect(), pl.struct(keys).hash() % count)
        for share in range(count):
            yield [shares[share] for shares in dealt]


def _compare_share(
    shares: list[pl.DataFrame], keys: list[str], names: dict[str, str], found: RowDifferences
) -> list[tuple[float, dict[str, Any]]]:
    """Add a share's counts to `found`, and return its largest differences, each with its size."""
    types = {name: dtype for name, dtype in shares[0].schema.items() if name not in keys}
    first, second = (
        _numbered(share, keys).rename({name: f"{side} {name}" for name in types}).with_columns(**{side: True})
        for side, share in zip(_SIDES, shares, strict=True)
    )
    both = first.join(second, on=[*keys, "occurrence"], how="full", coalesce=True, nulls_equal=True)
    matched = pl.col("first").is_not_null() & pl.col("second").is_not_null()
    figures = {
        name: [pl.col(f"{side} {name}").cast(pl.Float64) for side in _SIDES]
        for name in types
        if _is_figure(types[name])
    }
    gaps = [one.fill_null(0) - other.fill_null(0) for one, other in figures.values()]
    differing = (
        both.lazy()
        .with_columns((matched & _differs(name, dtype)).alias(name) for name, dtype in types.items())
        .filter(pl.any_horizontal(~matched, *types))
        .with_columns(size=pl.max_horizontal(0.0, *(gap.abs().fill_nan(0) for gap in gaps)))
        .collect()
    )
    unmatched = differing.filter(~matched)
    found.only_first += unmatched["first"].count()
    found.only_second += unmatched["second"].count()
    found.changed += len(differing) - len(unmatched)
    found.columns += Counter({names[name]: int(differing[name].sum()) for name in types})
    for name, (one, other) in figures.items():
        in_both = one.is_not_null() & other.is_not_null()
        found.figures_changed |= differing.select((in_both & pl.col(name)).any()).item()
        found.figures_added |= differing.select((~in_both & (pl.coalesce(one, other) != 0)).any()).item()

    examples = []
    for row in differing.top_k(EXAMPLES, by=["size", *keys], reverse=[False] + [True] * len(keys)).to_dicts():
        example: dict[str, Any] = {"key": {names[key]: row[key] for key in keys}}
        if row["first"] and row["second"]:
            example["values"] = {names[name]: [row[f"{side} {name}"] for side in _SIDES] for name in types if row[name]}
        else:
            example["only_in"] = "first" if row["first"] else "second"
        examples.append((row["size"], example))
    return examples


def _numbered(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Rows with the same key are told apart by the order of their values."""
    if not keys:
        return rows.with_row_index("occurrence")
    if not rows.select(keys).is_duplicated().any():
        return rows.with_columns(occurrence=pl.lit(0, pl.Int64))
    return rows.sort(rows.columns).with_columns(occurrence=pl.int_range(pl.len()).over(keys))


def _differs(name: str, dtype: pl.DataType) -> pl.Expr:
    first, second = (pl.col(f"{side} {name}") for side in _SIDES)
    if not dtype.is_float():
        return first.ne_missing(second)
    noise = (pl.max_horizontal(first.abs(), second.abs()) * _RELATIVE_NOISE).clip(_ABSOLUTE_NOISE, HALF_CENT)
    return first.ne_missing(second) & ((first - second).abs() > noise).fill_null(True)
