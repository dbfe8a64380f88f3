"""The type of a result's column. A value that fits no type stays text, for the rules to reject its row."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from .....schemas.errors import InputError

_MOST_PLACES = 18


def distinct(names: Sequence[str]) -> list[str]:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f'The query gives the column "{twice[0]}" more than once. Rename or drop all but one.')
    return list(names)


def decimals(text: pl.Series) -> pl.Series:
    """Exact, unless there are too many digits, as after a division, or a value is not a number."""
    places = (text.str.len_bytes() - text.str.find(".", literal=True) - 1).max()
    scale = places if isinstance(places, int) else 0
    if scale <= _MOST_PLACES:
        exact = text.cast(pl.Decimal(38, scale), strict=False)
        if exact.null_count() == text.null_count():
            return exact
    return text.cast(pl.Float64)


def common_type(dtypes: set[pl.DataType]) -> pl.DataType:
    """The type that holds the values of all batches."""
    dtypes = dtypes - {pl.Null()}
    if len(dtypes) == 1:
        return dtypes.pop()
    if not dtypes or not all(dtype.is_numeric() for dtype in dtypes):
        return pl.String()
    if any(dtype.is_float() for dtype in dtypes):
        return pl.Float64()
    return pl.Decimal(38, max(dtype.scale for dtype in dtypes if isinstance(dtype, pl.Decimal)))


def converted(values: pl.Series, dtype: pl.DataType) -> pl.Series:
    # By way of text, a decimal becomes the float that is nearest to it.
    return (values.cast(pl.String) if values.dtype.is_decimal() and dtype.is_float() else values).cast(dtype)
