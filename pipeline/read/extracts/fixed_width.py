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
    # Each field has a name and values. The second word of a name or of a value stays with its first.
    starts = [
        start
        for start, end in _spans(edges)
        if header[start:end].strip()
        and (any(line[start:end].strip() for line in lines) or not header[start - 2].strip())
    ]
    return [0, *starts[1:]] if lines else [0]


def cut(line: str, starts: Sequence[int]) -> list[str]:
    return [line[start:end].strip(PADDING) for start, end in _spans(starts)]


def fixed_records(blocks: Iterator[bytes], line: int, starts: Sequence[int], guessed: bool) -> Iterator[pl.DataFrame]:
    """The fields of the blocks, the first of which begins at this line."""
    text = pl.col("line")
    fields = [
        trimmed(text.str.slice(start, end and end - start)).alias(str(place))
        for place, (start, end) in enumerate(_spans(starts))
    ]
    # A guess holds only for the lines in which no value runs across it.
    across = [text.str.slice(start - 1, 2).str.contains(r"^\S\S") for start in starts[1:] if guessed]
    fault = pl.when(pl.any_horizontal(False, *across)).then(text.str.head(200)).alias(FAULT)
    for block in blocks:
        lines = pl.Series("line", [block.decode()[:-1]]).str.split("\n").explode().to_frame()
        yield lines.select(*fields, pl.int_range(line, line + len(lines)).alias(ROW), fault)
        line += len(lines)


def _spans(starts: Sequence[int]) -> Iterator[tuple[int, int | None]]:
    return zip(starts, [*starts[1:], None], strict=False)
