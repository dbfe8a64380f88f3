"""Repeated policy ids, found by hash so that ten million ids need not be held at once."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import polars as pl

from ...schemas.policies import PROBLEM

_HASHES_PER_BUCKET = 2**20


def repeated_ids(parts: Callable[[], Iterable[pl.Series]], rows: int) -> pl.Series:
    """The ids that occur more than once in the parts, which `parts` reads anew at each call."""
    if _ascend(parts()):
        return pl.Series(dtype=pl.String)
    buckets, count = defaultdict(list), rows // _HASHES_PER_BUCKET + 1
    for ids in parts():
        hashes = ids.drop_nulls().hash().alias("hash").to_frame()
        if count == 1:
            buckets[0].append(hashes["hash"])
        else:
            hashes = hashes.with_columns(bucket=pl.col("hash") % count)
            for (bucket,), part in hashes.partition_by("bucket", as_dict=True, include_key=False).items():
                buckets[bucket].append(part["hash"])
    twice = pl.concat([pl.Series(dtype=pl.UInt64), *(_repeated(pl.concat(bucket)) for bucket in buckets.values())])
    if twice.is_empty():
        return pl.Series(dtype=pl.String)
    # Two ids may share a hash, so the ids themselves have the last word.
    return _repeated(pl.concat(ids.filter(ids.hash().is_in(twice.implode())).drop_nulls() for ids in parts()))


def _ascend(parts: Iterable[pl.Series]) -> bool:
    """Whether the ids rise throughout, by length and then by text, as in an extract sorted by policy number."""
    last = pl.Series(dtype=pl.String)
    for ids in (part.drop_nulls() for part in parts):
        # A glance at the start settles it for most files that are not sorted.
        if not (_rise(pl.concat([last, ids.head(100)])) and _rise(ids)):
            return False
        last = ids.tail(1) if len(ids) else last
    return True


def _rise(ids: pl.Series) -> bool:
    (earlier, later), (before, after) = _neighbours(ids), _neighbours(ids.str.len_bytes())
    return ((before < after) | ((before == after) & (earlier < later))).all()


def _repeated(values: pl.Series) -> pl.Series:
    # On one thread, so that chunks which are valued meanwhile do not queue behind it for polars' pool.
    earlier, later = _neighbours(values.sort(multithreaded=False))
    return later.filter(later == earlier).unique()


def _neighbours(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each value but the last, and the one after it."""
    pairs = max(len(values) - 1, 0)
    return values.head(pairs), values.tail(pairs)


def duplicate_problems(ids: pl.Series, repeated: pl.Series) -> pl.DataFrame:
    """A problem for every row that has one of the repeated ids."""
    if repeated.is_empty():
        return pl.DataFrame(schema=PROBLEM)
    rows = ids.alias("value").to_frame().with_row_index().filter(pl.col("value").is_in(repeated.implode()))
    reason = "policy_id occurs more than once; every row that has it is rejected"
    rows = rows.with_columns(outcome=pl.lit("rejected"), column=pl.lit("policy_id"), reason=pl.lit(reason))
    return rows.select(*PROBLEM)
