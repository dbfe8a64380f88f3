"""What a file says about itself beside its policies: the unit of its amounts, and the number of its rows."""

import re
from collections.abc import Collection, Iterator

from ....schemas.config.extract import InputConfig
from ....schemas.policies import COLUMNS
from .columns import Selection
from .header import Source
from .odd_rows import LIFE
from .skipping import Skipped
from .units import AMOUNTS, likely_scale, scale_text, stated_scale


def unheeded_units(
    source: Source, selection: Selection, skipped: Skipped, settings: InputConfig, drafted: Collection[str] = ()
) -> Iterator[str]:
    """A sentence for each unit that a title, a note or a header states, and for which there is no scale.

    The headers of the columns that are `drafted` have been looked at already.
    """
    heeded = {*settings.scale, *settings.formulas}
    if "sum_insured" in selection.policy and "sum_insured" not in heeded:
        lines = [(row, " ".join(cells)) for row, cells in source.titles or ()]
        lines += [line for kind in ("note", "labels") for line in skipped.lines(kind)]
        for where, text in ({f"row {row}": text for row, text in lines} | source.remarks).items():
            if scale := stated_scale(text):
                yield (
                    f'{where} says "{text.strip()[:100]}", but the amounts are read as they stand. Set sum_insured = '
                    f"{scale_text(scale)} in [input.scale], and the same for the other amounts."
                )
                return
    for ours, place in selection.policy.items():
        if (
            ours not in heeded
            and (ours not in drafted or place in skipped.labels)
            and (ours in AMOUNTS or COLUMNS[ours].dtype.is_integer())
        ):
            name = source.header[place] + (f" ({skipped.labels[place]})" if place in skipped.labels else "")
            if (scale := likely_scale(name, ours)) and scale != 1:
                yield f'the column "{name}" is read as it stands. Set {ours} = {scale_text(scale)} in [input.scale].'


def unmet_trailer(skipped: Skipped, rows: int, origin: str) -> Iterator[str]:
    """A sentence if a trailer or a header record has a number that may count the rows, and none that does."""
    # A database's client ends a listing with "(24 rows)".
    counted = [
        (row, text.replace("(", "( "))
        for row, text in skipped.lines("note")
        if re.match(r"\(\d+ (?:rows?|Zeilen|lignes)\b", text)
    ]
    # In a header record, a count is known by its leading zeros from a version or a branch.
    headers = [
        (row, text) for row, text in skipped.lines("title") if re.match(r"(?i)(?:hdr|header) (?:.* )?000\d+\b", text)
    ]
    for row, text in (skipped.lines("trailer") or counted or headers)[-1:]:
        # A sum or a date is far larger.
        counts = [int(word) for word in text.split()[1:] if re.fullmatch("[0-9]{1,18}", word)]
        counts = [count for count in counts if 0 < count < 100 * (rows + 1)]
        # Some count the header and the trailer too.
        if counts and not any(rows <= count <= rows + 3 * (not text.startswith("(")) for count in counts):
            yield f'{origin}: the record "{text}" in row {row} miscounts its {rows:,} rows. Export it again.'


def policies_above_header(source: Source, selection: Selection) -> Iterator[str]:
    """A sentence if rows above the header look like policies, as they do once a file is sorted with its header."""
    places = [place for name, place in selection.policy.items() if name in (*LIFE, "sum_insured")]
    for row, cells in source.titles or ():
        if len(places) > 1 and all(place < len(cells) and cells[place][:1].isdigit() for place in places):
            yield (
                f"{source.file}: rows above the header, from row {row} on, are not read, but look like policies. "
                "Move the header above them, or delete them."
            )
            return
