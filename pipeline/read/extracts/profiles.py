"""What each unread column holds, in a few figures that add up over chunks and files."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from .codes import EXACT, filled_text, is_constant, without_blanks
from .dates import NO_DATE, as_dates
from .names import key
from .topics import TOPICS, is_about_status, is_settled, named_topic

MOST_VALUES = 200
_SAMPLE_ROWS = 2_000


@dataclass
class Profile:
    file: str
    column: str
    rows: int
    values: list[str]  # the commonest, without blanks
    counts: list[int]
    filled: int
    read: list[str]  # the policy columns beside it
    within_term: bool  # whether it runs with the term as a premium term would


def is_free_text(name: str, first: pl.Series) -> bool:
    """Whether its name and its first values show a column of names, ids or amounts, which need not be watched."""
    first = _plain(first.head(_SAMPLE_ROWS))
    if named_topic(name) or first.n_unique() <= MOST_VALUES:
        return False
    return as_dates(filled_text(first.unique()).drop_nulls().head(20)) is None


def profiles(file: str, unread: pl.DataFrame, policies: pl.DataFrame, blanks: Collection[str]) -> Iterator[Profile]:
    """For the same rows of the columns that are read and those that are not."""
    for name, column in ((column.name, _plain(column)) for column in unread):
        if is_settled(name, policies.columns) or _repeats(column, policies):
            continue
        within_term = "term" in policies.columns and _runs_with(column, policies["term"])
        if "status" in policies.columns and is_about_status(name):  # it matters only where it says more
            column = column.filter(policies["status"].fill_null("active") == "active")
        rows, step = len(column), 1
        if is_constant(column):
            step = rows
        elif column.head(_SAMPLE_ROWS).n_unique() > MOST_VALUES:
            step = max(rows // _SAMPLE_ROWS, 1)
        counted = column.gather_every(step).value_counts()
        text = filled_text(without_blanks(counted["value"], blanks)).str.strip_prefix(EXACT).str.head(100)
        counted = counted.with_columns(value=text, count=pl.col("count").cast(pl.Int64) * step)
        # A column of flags or amounts keeps its zeros; one of dates has them for blanks.
        counted = counted.filter(~pl.col("value").str.contains(NO_DATE) | (pl.col("value").str.len_bytes() < 8))
        values, counts = counted.sort("count", "value", descending=[True, False]).head(MOST_VALUES + 1)
        filled = min(int(counted["count"].sum()), rows)
        yield Profile(file, name, rows, values.to_list(), counts.to_list(), filled, policies.columns, within_term)


def merged(parts: Iterable[Profile]) -> list[Profile]:
    """One profile for each column, so that a value which is the same throughout one file meets that of the next."""
    by_name: dict[str, list[Profile]] = {}
    for part in parts:
        is_currency = named_topic(part.column) is TOPICS["currency"]  # whatever each file calls it
        by_name.setdefault("" if is_currency else key(part.column), []).append(part)
    whole = []
    for same in by_name.values():
        counts = Counter[str]()
        for part in same:
            counts.update(dict(zip(part.values, part.counts, strict=True)))
        values = sorted(counts, key=lambda value: (-counts[value], value))[: MOST_VALUES + 1]
        rows, filled = sum(part.rows for part in same), sum(part.filled for part in same)
        first, within_term = next((part for part in same if part.filled), same[0]), all(p.within_term for p in same)
        whole.append(
            Profile(
                first.file, first.column, rows, values, [counts[v] for v in values], filled, first.read, within_term
            )
        )
    return whole


def flattened(column: pl.Series) -> pl.Series:
    """Of a list, a struct or bytes, all that is watched is whether they are there."""
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
        return pl.select(pl.when(column.is_not_null()).then(pl.lit("..."))).to_series().alias(column.name)
    return column


def _plain(column: pl.Series) -> pl.Series:
    """In a type that has a text, and under a name that polars takes for no pattern."""
    column = flattened(column.alias("value"))
    return column.dt.total_days() if column.dtype == pl.Duration else column


def _repeats(column: pl.Series, policies: pl.DataFrame) -> bool:
    """Whether it only says again what one of a few columns that are read says."""

    def equals(read: pl.Series, rows: int) -> bool:
        own = filled_text(column.head(rows))
        return own.count() > 0 and own.cast(read.dtype, strict=False).equals(read.head(rows))

    twins = (policies[name] for name in ("term", "premium_term", "sum_insured", "sex") if name in policies.columns)
    return any(equals(read, 50) and equals(read, len(read)) for read in twins)


def _runs_with(column: pl.Series, term: pl.Series) -> bool:
    """Whole years that never pass the term, and either often equal it or are 1 and round numbers."""
    text, term = filled_text(column.head(_SAMPLE_ROWS)), term.head(_SAMPLE_ROWS)
    years = text.cast(pl.Int64, strict=False)
    if years.null_count() > text.null_count() or years.count() < 10 or (years > term).any() or (years < 0).any():
        return False
    is_round = ((years == 1) | (years % 5 == 0)).all() and (years == 1).any() and (years >= 10).any()
    return bool(is_round or 3 * (years == term).sum() >= years.count())
