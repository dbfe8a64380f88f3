"""Text for the console."""

import re
from collections.abc import Sequence

# What a terminal obeys, and the marks that turn the direction of writing.
_CONTROL_SIGNS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """With each control sign spelt out, such as \\x1b, so that text from a file cannot write on the screen."""
    return _CONTROL_SIGNS.sub(lambda sign: sign[0].encode("unicode_escape").decode(), text)


def one_line(text: str) -> str:
    """As `printable`, with the line feeds spelt out too."""
    return printable(text).replace("\n", "\\n")


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows as plain columns, the first `left` of them flush left and the rest flush right. No figure is cut short."""
    rows = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
