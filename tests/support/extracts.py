"""Read a policy file as a run does, without valuing it."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import polars as pl
import pytest
import xlsxwriter

from deckung.pipeline.read.extracts.reading import ingest, read_ids, read_piece
from deckung.schemas.errors import InputError
from support.builders import config

HEADER = "policy_id,product,entry_age,elapsed_years,sum_insured"
USUAL = {"product": "term", "entry_age": "40", "elapsed_years": "5", "sum_insured": "1000"}


class Read(NamedTuple):
    policies: pl.DataFrame
    problems: list  # (row, column, value, reason)
    rows: list
    carried: pl.DataFrame
    detected: dict

    def skipped(self):
        return {kind: entry["rows"] for kind, entry in self.detected["skipped"].items()}


def read(content, chunk_rows=500_000, **settings):
    """`content` is a path, text or bytes; `settings` are those of [input]."""
    chosen = config(input=settings, execution={"chunk_rows": chunk_rows})
    with TemporaryDirectory() as folder:
        path = content if isinstance(content, Path) else Path(folder, "p.csv")
        if path is not content:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        extract = ingest(path, path.name, chosen, Path(folder))
        parts = [read_piece(piece, chosen) for piece in extract.pieces]
        for piece, part in zip(extract.pieces, parts, strict=True):
            assert read_ids(piece, chosen).to_list() == part.policies["policy_id"].to_list()
            assert piece.rows == len(part.policies) <= chunk_rows
    problems = [(part.rows[index], *rest) for part in parts for index, _, *rest in part.problems.rows()]
    return Read(
        pl.concat(part.policies for part in parts),
        sorted(problems, key=lambda problem: problem[:2]),
        [row for part in parts for row in part.rows],
        pl.concat(part.carried for part in parts),
        extract.detected,
    )


def with_columns(**columns):
    """The text of a file with these columns, and usual values in the other needed ones."""
    length = len(next(iter(columns.values())))
    usual = {"policy_id": [f"P{n}" for n in range(length)]} | {name: [cell] * length for name, cell in USUAL.items()}
    columns = usual | columns
    return "".join(";".join(row) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])


def workbook(merged=(), **sheets):
    """The bytes of an xlsx file with these rows in each sheet. `merged` holds areas of the first, and their values."""
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        for area, value in merged:
            book.worksheets()[0].merge_range(area, value)
    return data.getvalue()


def refusal(content, **settings):
    with pytest.raises(InputError) as error:
        read(content, **settings)
    return str(error.value)
