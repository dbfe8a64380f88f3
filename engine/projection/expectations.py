"""The expected payments of cells, for every month of the year in which their policies may stand.

From its next anniversary on, all policies of a cell meet the same payments. They differ only in the chance of getting
there, and in how many months away that day is. So each cell is walked once, and serves all thirteen starts.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..contracts.cells import Cells
from ..numerics.arrays import Floats, Ints, run_edges
from .decrements import State, Steps, over_a_year, walk
from .months import STARTS
from .timetable import Entry, Timing

_ALL = slice(0, STARTS)
_START = np.arange(STARTS)[:, None]
# Cells are walked together if their years to run, rounded up to a multiple of this, are the same.
_YEARS_STEP = 4
# Years of cells in one batch: few enough for the processor's cache, enough to make each call worth its cost.
_BATCH_YEARS = 2**14


class Expected(NamedTuple):
    """Payments of one stream. A cell that starts at s expects `amounts[p] * reach[s] * share[s, p]` of payment p."""

    stream: str
    column: str
    starts: slice
    amounts: Floats  # [payment, cell]
    month: Ints  # [start, payment]: from the balance date
    delay: int  # half months from that month's start
    reach: Floats | None = None  # [start, cell]
    share: Floats | float = 1.0  # [start, payment]


# Some cells, and their payments. Those must be used one by one, before the next batch is asked for.
Batch = tuple[Ints, Iterator[Expected]]


def batches(cells: Cells, years: int, entries: list[Entry], steps: Steps) -> Iterator[Batch]:
    """Of cells that are all in one state. `years` is the length of the arrays behind `entries` and `steps`."""
    to_run = -(np.minimum(cells.elapsed - cells.contracts.term[cells.contract], 0) // _YEARS_STEP) * _YEARS_STEP
    order = np.argsort(to_run.astype(np.int16), kind="stable")
    edges, year_steps = run_edges(to_run[order]), over_a_year(steps)
    for first, stop in pairwise(edges):
        ahead = np.arange(to_run[order[first]] + 1)[:, None]
        for rows in np.array_split(order[first:stop], -(-(stop - first) * len(ahead) // _BATCH_YEARS)):
            places = np.minimum(cells.elapsed[rows] + ahead, years - 1) * len(cells.contracts) + cells.contract[rows]
            yield rows, _payments(int(cells.contracts.state[0]), places, rows, entries, steps, year_steps)


def _payments(
    state: int, places: Ints, rows: Ints, entries: list[Entry], steps: Steps, year_steps: Steps
) -> Iterator[Expected]:
    now, later = places[0], places[1:]
    this_year = walk({state: 1.0}, _at(steps, now), STARTS, now.shape)
    for entry in entries:
        yield from _rest_of_the_year(entry, this_year, entry.amounts(now, rows))
    if not len(later):
        return
    monthly, yearly = _at(steps, later), _at(year_steps, later)
    amounts = [entry.amounts(later, rows) for entry in entries]
    months = max((range(12)[entry.months][-1] + 1 for entry in entries), default=1)
    for arrived, chance in this_year.items():
        at_anniversaries = walk({arrived: 1.0}, _from(arrived, yearly), len(later), now.shape)
        in_force = walk(at_anniversaries, _from(arrived, monthly), months, later.shape)
        for entry, by_state in zip(entries, amounts, strict=True):
            if (expected := _weighted(in_force, entry.months, by_state)) is not None:
                within = np.arange(12)[entry.months, None]
                if entry.timing == Timing.NEXT_ANNIVERSARY:
                    expected, within = sum(expected[1:], expected[0]), np.array([[12]])
                month = (within + 12 * np.arange(1, len(places))).ravel() - _START
                flat = expected.reshape(-1, len(rows))
                yield Expected(entry.stream, entry.column, _ALL, flat, month, _delay(entry), chance[::-1])


def _rest_of_the_year(
    entry: Entry, in_force: Mapping[State, Floats], by_state: Mapping[State, Floats]
) -> Iterator[Expected]:
    """The rates being constant, the number in force depends on the months since the start alone."""
    months = np.arange(12)[entry.months]
    if all(len(amount) == 1 for amount in by_state.values()):
        expected, ahead = _weighted(in_force, slice(0, 12), by_state), np.arange(12)
        due = np.zeros(2 * STARTS)
        due[months] = 1.0
        month = (12 - _START) + 0 * ahead if entry.timing == Timing.NEXT_ANNIVERSARY else ahead + 0 * _START
        if expected is not None:
            yield Expected(entry.stream, entry.column, _ALL, expected, month, _delay(entry), share=due[_START + ahead])
        return
    for start in range(months[-1] + 1):
        passed = np.searchsorted(months, start)
        ahead = months[passed:] - start
        to_come = {state: amount[min(passed, len(amount) - 1) :] for state, amount in by_state.items()}
        if (expected := _weighted(in_force, slice(ahead[0], ahead[-1] + 1, entry.months.step), to_come)) is not None:
            yield Expected(entry.stream, entry.column, slice(start, start + 1), expected, ahead[None], _delay(entry))


def _delay(entry: Entry) -> int:
    return Timing.START if entry.timing == Timing.NEXT_ANNIVERSARY else entry.timing


def _at(steps: Steps, places: Ints) -> Steps:
    return {move: chance.take(places) for move, chance in steps.items()}


def _from(state: State, steps: Steps) -> Steps:
    """The steps that can follow on a state."""
    return {move: chance for move, chance in steps.items() if (state, move[0]) in steps}


def _weighted(in_force: Mapping[State, Floats], months: slice, by_state: Mapping[State, Floats]) -> Floats | None:
    parts = [in_force[state][months] * amount for state, amount in by_state.items() if state in in_force]
    return sum(parts[1:], parts[0]) if parts else None
