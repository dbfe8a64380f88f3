"""Text whose columns stand at fixed places."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

import polars as pl

from .codes import PADDING, trimmed
from .columns import FAULT, ROW


def starts_of(widths: Sequence[int]) -> list[int]:
    """Where each field starts. What lies beyond the last width is a field too, so that it is accounted for."""
    return [0, *accumulate(widths)]


def aligned_starts(header: str, lines: Sequence[str]) -> list[int]:
    """Where each field starts, if spaces run down between the names of the header and all lines below it."""
    # Rules of dashes and notes do not keep to the columns.
    lines = [line for line in lines if len(re.findall(r"\s\d", line)) > 1]
    filled = {place for line in (header, *lines) for place, sign in enumerate(line) if not sign.isspace()}
    edges = sorted(place for place in filled if place - 1 not in filled)
    spans = list(_spans(edges))
    has_values = [any(line[start:end].strip() for line in lines) for start, end in spans]
    starts = [0]
    for number, (start, end) in enumerate(spans[1:], 1):
        # The second word of a value has no name above it, and one word of a name has no values below it.
        is_one_name = header[start - 2 : start + 1].count(" ") == 1 and not (
            has_values[number - 1] and has_values[number]
        )
        starts += [start] * (bool(header[start:end].strip()) and not is_one_name)
    return starts if lines else [0]


def cut(line: str, starts: Sequence[int]) -> list[str]:
    return [line[start:end].strip(PADDING) for start, end in _spans(starts)]


def fixed_records(blocks: Iterator[bytes], line: int, starts: Sequence[int], guessed: bool) -> Iterator[pl.DataFrame]:
    """The fields of the blocks, the first of which begins at this line."""
    text = pl.col("line")
    # A guess holds only for the lines in which no value runs across it. The others stay in one piece.
    crossings = pl.any_horizontal(
        False, *(text.str.slice(start - 1, 2).str.contains(r"^\S\S") for start in starts[1:] if guessed)
    )
    fault = pl.when("across").then(text.str.head(200)).alias(FAULT)
    fields = [
        trimmed(
            pl.when(~pl.col("across"))
            .then(text.str.slice(start, end and end - start))
            .otherwise(None if place else text)
        ).alias(str(place))
        for place, (start, end) in enumerate(_spans(starts))
    ]
    for block in blocks:
        lines = pl.Series("line", [block.decode()[:-1]]).str.split("\n").explode().to_frame()
        yield lines.with_columns(across=crossings).select(
            *fields, pl.int_range(line, line + len(lines)).alias(ROW), fault
        )
        line += len(lines)


def _spans(starts: Sequence[int]) -> Iterator[tuple[int, int | None]]:
    return zip(starts, [*starts[1:], None], strict=False)
