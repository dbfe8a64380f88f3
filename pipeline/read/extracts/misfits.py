"""Checks on a file as a whole: a last row that is the sum of the others, and a column that is wrong throughout."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from ....schemas.config import Config
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from .codes import EXACT, as_text
from .columns import FAULT, ROW
from .conversion import allowed_values, demand_of, typed_column
from .odd_rows import LIFE, TOTALS_LABEL
from .pieces import Piece, read_piece
from .skipping import Skipped

# A fault in this share of at least so many rows is one of the layout, and not of the rows.
_LAYOUT_SHARE, _FEWEST_ROWS = 0.9, 20
_SAMPLE_ROWS = 1_000


def without_sum_row(pieces: list[Piece], config: Config, skipped: Skipped) -> list[Piece]:
    """Drop a last row whose sum insured is that of all others, and which has no id, code or date of its own."""
    last = pieces[-1].scan().tail(1).collect()
    text = {name: as_text(last[name])[0] for name in last.columns if name in COLUMNS}
    labelled = [name for name, cell in text.items() if cell and pl.Series([cell]).str.contains(TOTALS_LABEL)[0]]
    labelled = [name for name in labelled if name != "product" or text[name] not in config.products]
    filled = {name for name, cell in text.items() if cell and name not in labelled}
    if "sum_insured" not in filled or any(not COLUMNS[name].dtype.is_numeric() for name in filled):
        return pieces
    if not labelled and not filled.isdisjoint(LIFE):
        return pieces
    total = stated = 0.0
    for piece in pieces:
        sums = read_piece(piece, config).policies["sum_insured"].fill_null(0)
        total, stated = total + float(sums.sum()), sums[-1]
    if not stated or abs(total - 2 * stated) > max(0.5, 1e-9 * stated):
        return pieces
    skipped.add("totals", [(last[ROW][0], " ".join(filter(None, text.values())))])
    return [piece for piece in (*pieces[:-1], replace(pieces[-1], rows=pieces[-1].rows - 1)) if piece.rows]


def unmet_totals(pieces: list[Piece], config: Config, skipped: Skipped) -> Iterator[str]:
    """A sentence if a totals row states more than all the policies add up to, as it does once rows are lost."""
    if not (pieces and skipped.sums) or "sum_insured" in config.input.formulas:
        return
    texts = pl.Series("sum_insured", [text for _, text in skipped.sums])
    stated = typed_column(texts, pieces[0].formats.get("sum_insured"), config)[0].fill_null(0)
    total, rows = 0.0, 0
    for policies in (read_piece(piece, config).policies for piece in pieces):
        counts = policies["count"].fill_null(1).clip(1) if "count" in policies.columns else 1  # it may be weighted
        total, rows = total + float((policies["sum_insured"] * counts).sum()), rows + len(policies)
    largest = stated.arg_max() or 0
    if stated[largest] > total + rows:  # each row may be rounded
        yield (
            f"row {skipped.sums[largest][0]} states a total of {stated[largest]:,.2f}, but the sums insured add up to "
            f"{total:,.2f}. If rows are missing, export the file again."
        )


def refuse_wrong_layout(pieces: list[Piece], theirs: dict[str, str], config: Config) -> None:
    """Raise if nearly every row has a fault in the same column. `theirs` holds the file's names for our columns."""
    rows = sum(piece.rows for piece in pieces)
    sample, left = [], _SAMPLE_ROWS
    for piece in pieces:
        if left > 0:
            sample.append(replace(piece, rows=min(piece.rows, left)))
            left -= piece.rows
    # The sample is read even for a few rows, since that also tries the config's defaults and codes.
    if not _faults(sample, theirs, config) or rows < _FEWEST_ROWS:
        return
    if faults := _faults(pieces, theirs, config):
        raise InputError("\n".join(faults))


def _faults(pieces: Sequence[Piece], theirs: dict[str, str], config: Config) -> list[str]:
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for piece in pieces:
        parsed, raw = read_piece(piece, config), piece.scan().collect()
        faulty = {FAULT: raw[FAULT].is_not_null()} if FAULT in raw.columns else {}
        for name in theirs:
            values = parsed.policies[name]
            unread = parsed.problems.filter(column=name)["index"]
            faulty[name] = (~allowed_values(values, config)).scatter(unread, True)
            if name in ("policy_id", "product", "sum_insured"):
                faulty[name] |= values.is_null()
        for name, hits in faulty.items():
            if hits.any():
                counts[name] += int(hits.sum())
                first = hits.arg_true()[0]
                shown = (as_text(raw[name])[first] or "").removeprefix(EXACT)[:100]
                examples.setdefault(name, f'"{shown}" in row {parsed.rows[first]}')
    rows, file = sum(piece.rows for piece in pieces), pieces[0].file
    wrong = {name: f"{count:,} of {rows:,} rows" for name, count in counts.items() if count >= _LAYOUT_SHARE * rows}
    if FAULT in wrong:
        return [
            f"{file}: {wrong[FAULT]} have not as many fields as the header, such as {examples[FAULT]}. "
            "Quote the values that hold the delimiter, or export the file with another."
        ]
    return [
        f'{file}, column "{theirs[name]}": {share} will not do, such as {examples[name]}: {name} '
        f"{demand_of(name, config)}. Name the right column in [input.columns], or {_remedy(name)}."
        for name, share in wrong.items()
    ]


def _remedy(name: str) -> str:
    if COLUMNS[name].dtype is pl.Date:
        return "set date_format in [input]"
    if name == "policy_id":
        return "fill it"
    if COLUMNS[name].dtype is pl.String or COLUMNS[name].choices:
        return f"translate its codes in [input.values.{name}]"
    return "set decimal in [input] or its unit in [input.scale]"
