"""Repeated policy ids, found by hash so that the ids themselves need not be held at once."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.policies import PROBLEM

Hashes = NDArray[np.uint64]


def id_hashes(ids: pl.Series) -> Hashes:
    return ids.drop_nulls().hash().to_numpy()


def repeated_hashes(hashes: Hashes) -> Hashes:
    ordered = np.sort(hashes)
    return np.unique(ordered[1:][ordered[1:] == ordered[:-1]])


def repeated_ids(parts: Iterable[pl.Series], hashes: Hashes) -> pl.Series:
    """The ids that occur more than once, given the hashes that do. Two ids may share a hash."""
    if not len(hashes):
        return pl.Series(dtype=pl.String)
    wanted = pl.Series(hashes).implode()
    suspects = pl.concat(ids.filter(ids.hash().is_in(wanted)).drop_nulls() for ids in parts)
    return suspects.filter(suspects.is_duplicated()).unique()


def duplicate_problems(ids: pl.Series, repeated: pl.Series) -> pl.DataFrame:
    """A problem for every row that has one of the repeated ids."""
    if repeated.is_empty():
        return pl.DataFrame(schema=PROBLEM)
    rows = ids.alias("value").to_frame().with_row_index().filter(pl.col("value").is_in(repeated.implode()))
    reason = "policy_id occurs more than once; every row that has it is rejected"
    rows = rows.with_columns(outcome=pl.lit("rejected"), column=pl.lit("policy_id"), reason=pl.lit(reason))
    return rows.select(*PROBLEM)
