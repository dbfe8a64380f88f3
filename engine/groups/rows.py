"""Groups as arrays, with codes, to and from the rows of `groups.parquet`, with names and blanks."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from ...schemas.kinds import ALIVE, DISABLED, FIRST, SECOND
from ..contracts.assumptions import SEX_CODES, Assumptions
from ..numerics.money import from_cents, rounded
from .method import Columns

_STATES = {FIRST: None, ALIVE: "both", SECOND: "second", DISABLED: "disabled"}


def _codes(assumptions: Assumptions) -> dict[str, tuple[str, dict[int, str | None]]]:
    """For each key that is a code: its column, and the name of each value."""
    sexes, classes = dict(enumerate(SEX_CODES)), dict(enumerate(assumptions.classes))
    return {
        "sex_code": ("sex", sexes),
        "class_code": ("risk_class", classes),
        "state_code": ("state", _STATES),
        "second_sex_code": ("second_sex", sexes),
        "second_class_code": ("second_risk_class", classes),
    }


def as_rows(parts: list[Columns], assumptions: Assumptions) -> pl.DataFrame:
    """Groups as rows, with a blank where a part has no use for a column."""
    # Column by column, since there are hundreds, and polars is slow to make a frame of each part.
    sizes, columns, partial = [len(part["exact"]) for part in parts], dict[str, Any](), defaultdict(list)
    of_row = np.repeat(np.arange(len(parts)), sizes)
    for name, example in {name: of for part in parts for name, of in part.items()}.items():
        if isinstance(example, str):
            columns[name] = pl.Series([part[name] for part in parts]).gather(of_row)
            continue
        values = [
            part[name] if name in part else np.zeros(size, example.dtype)
            for part, size in zip(parts, sizes, strict=True)
        ]
        columns[name] = np.concatenate(values)
        if not all(has_it := tuple(name in part for part in parts)):
            partial[has_it].append(name)
    known = (pl.when(pl.Series(np.repeat(has_it, sizes))).then(pl.col(names)) for has_it, names in partial.items())
    groups = pl.DataFrame(columns).with_columns(known)
    for code, (column, names) in _codes(assumptions).items():
        if code in groups.columns:
            named = pl.col(code).replace_strict(names, return_dtype=pl.String)
            groups = groups.with_columns(named).rename({code: column})
    if "age_difference" in groups.columns:
        groups = groups.with_columns(pl.when(pl.col("state").is_not_null()).then("age_difference"))
    groups = groups.with_columns(rounded(pl.col("grouped", "new_business")), from_cents(pl.col("exact")))
    return groups.with_columns(difference=rounded(pl.col("grouped") - pl.col("exact")))


def as_arrays(groups: pl.DataFrame, assumptions: Assumptions) -> Columns:
    """The keys and sums of some rows. A sum that a group has no use for is blank there, and 0 here."""
    columns: dict[str, Any] = {
        of.name: of.fill_null(0).to_numpy() for of in groups if of.dtype.is_numeric() and of.count()
    }
    for code, (column, names) in _codes(assumptions).items():
        if column in groups.columns:
            numbers = {name: number for number, name in names.items()}
            columns[code] = np.array([numbers[name] for name in groups[column]])
    return columns
