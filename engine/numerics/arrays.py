"""Array types, and the search for distinct rows on which the kernel's speed rests."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Keys up to this many times the number of rows are numbered through a lookup table, without sorting.
_TABLE_PER_ROW = 4
_LARGEST_KEY = 2**62
_SLICE = 2**15

# glibc hands freed memory back to the system, beyond twice the largest block that it has seen freed (see mallopt(3)).
# Fetching it again for every array doubles the kernel's time, so let it see a large block. Elsewhere this does nothing.
np.empty(31 * 2**20, np.uint8)


def distinct(columns: Iterable[Ints | Floats | Bools], rows: int) -> tuple[Ints, Ints]:
    """Number the distinct rows: each row's number, and for each number one row that has it.

    Numbers ascend with the whole-number columns, the first column being the most significant.
    """
    return _number(*row_keys(columns, rows))


def row_keys(columns: Iterable[Ints | Floats | Bools], rows: int) -> tuple[Ints, int]:
    """A whole number for each row, equal where the rows are and in the order of `distinct`, and a bound on them."""
    key, size = np.zeros(rows, np.int64), 1
    for column in columns if rows else ():
        codes, lowest, span = _codes(column[:1] if is_uniform(column) else column)
        if span == 1:
            continue
        # Closing the gaps between the keys so far keeps them from overflowing, and may spare the sort.
        if size * span > _LARGEST_KEY or (1 < size <= rows // 4 and size * span > _TABLE_PER_ROW * rows):
            key, size = _close_gaps(key, size)
        for part in slices(rows):
            of_part = key[part]
            if size > 1:
                of_part *= span
            of_part += codes[part]
            if lowest:
                of_part -= lowest
        size *= span
    return key, size


def _codes(column: Ints | Floats | Bools) -> tuple[Any, int, int]:
    """Whole numbers that are equal where the column is, with the lowest of them and the size of their range."""
    is_float = column.dtype.kind == "f"
    whole = column.view(np.int64) if is_float else column
    lowest, highest = int(whole.min()), int(whole.max())
    if is_float and lowest != highest:
        codes, values = _hashed(whole)
        return codes, 0, len(values)
    return whole, lowest, highest - lowest + 1


def _hashed(whole: Any) -> tuple[NDArray[np.int32], Ints]:
    """Each number's place among the distinct ones, and those."""
    # By way of polars, since pyarrow's own conversions import pandas.
    encoded = pl.Series(whole).to_arrow().dictionary_encode()
    return pl.Series(encoded.indices).to_numpy(), pl.Series(encoded.dictionary).to_numpy()


def _close_gaps(key: Ints, size: int) -> tuple[Ints, int]:
    if size > len(key):
        key, first = _number(key, size)
        return key, len(first)
    present = np.zeros(size, bool)
    present[key] = True
    numbers = np.cumsum(present) - 1
    for rows in slices(len(key)):
        key[rows] = numbers.take(key[rows])
    return key, int(numbers[-1]) + 1


def slices(rows: int) -> Iterator[slice]:
    """Runs of rows so short that the arrays of one step are still in the processor's cache at the next."""
    return (slice(start, min(start + _SLICE, rows)) for start in range(0, rows, _SLICE))


def _number(key: Ints, size: int) -> tuple[Ints, Ints]:
    """As `distinct`, for keys below a size. They are overwritten."""
    rows = len(key)
    if size <= _TABLE_PER_ROW * rows:
        table = np.full(size, -1)
        for part in slices(rows):
            table[key[part]] = np.arange(part.start, part.stop)
        present = np.flatnonzero(table >= 0)
        first = table[present]
        table[present] = np.arange(len(present))
        for part in slices(rows):
            key[part] = table.take(key[part])
        return key, first
    bits = rows.bit_length()
    if size >= _LARGEST_KEY >> bits:
        order = key.argsort()
        key = key.take(order)
    else:
        # With the row number in the low bits, a plain sort does the work of the much slower argsort.
        order = np.arange(rows)
        key <<= bits
        key |= order
        key.sort()
        np.bitwise_and(key, (1 << bits) - 1, out=order)
        key >>= bits
    key[order], starts = runs(key)
    return key, order.take(starts)


def runs(ordered: Ints) -> tuple[Ints, Ints]:
    """For runs of equal numbers: the run that each is in, and where each run starts."""
    starts = _changes(ordered)
    numbers = starts.astype(np.int64)
    numbers[:1] = 0
    return np.cumsum(numbers, out=numbers), np.flatnonzero(starts)


def run_edges(numbers: Ints) -> Ints:
    """Where each run of equal numbers starts, and where the last ends."""
    return np.append(np.flatnonzero(_changes(numbers)), len(numbers))


def _changes(numbers: Ints) -> Bools:
    changes = np.ones(len(numbers), bool)
    np.not_equal(numbers[1:], numbers[:-1], out=changes[1:])
    return changes


def gathered(columns: Mapping[str, NDArray[Any]], rows: Ints) -> dict[str, NDArray[Any]]:
    """The same rows of each column."""
    # In one piece, since numpy asks for large pages only from 4 MiB, and small ones cost more than the gathering.
    spaces = np.empty((len(columns), len(rows)), np.int64)
    return {
        name: values.take(rows, out=space.view(values.dtype)[: len(rows)], mode="clip")
        for (name, values), space in zip(columns.items(), spaces, strict=True)
    }


def whole_sums(whole: Ints | int, group: Ints, groups: int) -> Ints:
    """Whole numbers added up by group: several times as fast as polars' `group_by`, and exact unlike `np.bincount`."""
    sums = np.zeros(groups, np.int64)
    np.add.at(sums, group, whole)
    return sums


def uniform(value: Any, size: int) -> NDArray[Any]:
    """A single value so many times, without storing them: `np.broadcast_to` in a fifth of the time."""
    single = np.asarray(value)
    repeated: NDArray[Any] = np.ndarray(size, single.dtype, single, strides=(0,))
    repeated.flags.writeable = False
    return repeated


def is_uniform(values: NDArray[Any]) -> bool:
    """Whether an array repeats one value along its last axis without storing it, as `np.broadcast_to` makes it."""
    return values.strides[-1] == 0 and values.size > 0


def has_any(values: NDArray[Any]) -> bool:
    """`values.any()`, at no cost for a uniform array."""
    return bool((values[..., 0] if is_uniform(values) else values).any())


def pick(values: NDArray[Any], places: slice | Ints | Bools) -> Any:
    """Some places along the last axis; a uniform array stays one."""
    if isinstance(places, slice):
        return values[..., places]
    taken = np.flatnonzero(places) if places.dtype == bool else places.astype(np.int64, copy=False)
    if is_uniform(values):
        if len(taken) <= values.shape[-1]:
            return values[..., : len(taken)]
        if values.ndim == 1:
            return uniform(values[0], len(taken))
        return np.broadcast_to(values[..., :1], (*values.shape[:-1], len(taken)))
    return values.take(taken, axis=-1)


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, and 0 where the denominator is 0."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.zeros(shape), where=denominator != 0)
