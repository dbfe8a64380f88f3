"""A header of two rows, in which the upper names groups of columns, as "Premium" over "term" and "payer"."""

import re
from collections.abc import Sequence

from ....schemas.config.extract import InputConfig
from ..files.extent import Area
from .names import key, meaning
from .vocabulary import speaks_of

_REACH = 3


def header_at(
    rows: Sequence[Sequence[str]], found: int, settings: InputConfig, merged: Sequence[Area] = ()
) -> tuple[list[str], int, int]:
    """The names, from the row that looks most like a header and one beside it; and their first and last row."""
    last = found + 1 if found + 1 < len(rows) and _is_lower_tier(rows[found + 1], rows[found]) else found
    lower = list(rows[last])
    if not last:
        return lower, last, last
    upper = [*rows[last - 1], *[""] * len(lower)][: len(lower)]
    spans = [(left, right) for top, left, _, right in merged if top == last - 1]
    # One cell at the left is a title.
    if not any(upper[next((place for place, name in enumerate(lower) if name), 0) + 1 :]):
        return lower, last, last
    groups = _groups(upper, spans)
    named = {key(name) for name in settings.named_columns()}
    names = [
        f"{group} {name}" if _needs_group(name, group, lower, named) else name or (own if _is_word(own) else "")
        for name, group, own in zip(lower, groups, upper, strict=True)
    ]
    # Of "Policy term" and "Premium term" the first is plainly our `term`.
    for place, name in enumerate(lower):
        is_plain = _column_of(names[place]) == _column_of(name) is not None and key(names[place]) not in named
        if is_plain and name not in names:
            names[place] = name
    return names, last - (names != lower or last != found), last


def _is_word(cell: str) -> bool:
    return re.match(r"[^\W\d]", cell) is not None


def _is_lower_tier(row: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row has only words, some of them where the row above has none."""
    cells = [(cell, name) for cell, name in zip(row, above, strict=False) if cell]
    return len(cells) > 1 and all(_is_word(cell) for cell, _ in cells) and not all(name for _, name in cells)


def _groups(upper: list[str], spans: list[tuple[int, int]]) -> list[str]:
    """Each column's group. Where nothing is merged, a name reaches to the next, and the last one a short way."""
    groups = list(upper)
    for place in range(1, len(upper)):
        reaches = any(upper[place:]) or any(upper[max(place - _REACH, 0) : place])
        if any(left < place <= right for left, right in spans) if spans else reaches:
            groups[place] = groups[place] or groups[place - 1]
    return groups


def _column_of(name: str) -> str | None:
    return found[0] if (found := meaning(name)) else None


def _needs_group(name: str, group: str, row: Sequence[str], named: set[str]) -> bool:
    """Whether the lower name alone would be mistaken."""
    if not name or not _is_word(group):
        return False
    both = f"{group} {name}"
    if key(both) in named or row.count(name) > 1:
        return True
    if len(group.split()) > 2:  # a sentence, and no name
        return False
    means_more = _column_of(both) not in (None, _column_of(name)) or speaks_of(group, "spouse")
    means_more |= speaks_of(group, "second") and speaks_of(group, "life")
    means_more |= speaks_of(group, "premium") and _column_of(name) in ("term", "maturity_date", "end_age")
    return means_more and key(name) not in named
