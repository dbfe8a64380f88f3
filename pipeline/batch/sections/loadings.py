"""What the ratings cost."""

from ....engine.substandard.loadings import loadings
from ....schemas.reports.loadings import LOADINGS
from ...folder.draft import Chunk, Draft


def collect(chunk: Chunk) -> None:
    # A chunk of rated lives has ten times as many rows here, so each batch is a part of its own.
    for batch, rows in enumerate(loadings(chunk.valuation)):
        chunk.keep_rows(LOADINGS, LOADINGS.conform(rows), batch)


def conclude(draft: Draft) -> None:
    draft.join(LOADINGS)
