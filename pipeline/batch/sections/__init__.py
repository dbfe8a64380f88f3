"""The sections of a run, in the order in which they conclude.

Each is a module with `collect(chunk)`, which keeps parts for each chunk, and `conclude(draft)`, which turns them
into reports and checks. `groups` has a step between the two, `value(lot)`, which workers run as well.
"""

from typing import Protocol

from ...folder.draft import Chunk, Draft
from . import (
    administration,
    checks,
    extracts,
    groups,
    interest_reserve,
    loadings,
    movement,
    presentation,
    projection,
    recursion,
    reserves,
    sensitivities,
    table_ages,
    totals,
)


class Section(Protocol):
    def collect(self, chunk: Chunk) -> None: ...

    def conclude(self, draft: Draft) -> None: ...


SECTIONS: tuple[Section, ...] = (
    reserves,
    totals,
    table_ages,
    groups,
    interest_reserve,
    loadings,
    sensitivities,
    projection,
    recursion,
    administration,
    movement,
    extracts,
    checks,
    presentation,
)
