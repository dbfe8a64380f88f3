"""The kernel: the present values, per unit, of all that a contract pays and receives."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...schemas.kinds import ALIVE, FIRST, SECOND
from ..contracts.cells import Cells
from ..contracts.contract import CONTRACT_COLUMNS, Contracts
from ..contracts.model import Model, OtherRate
from ..contracts.streams import Streams, over_the_premium_term, over_the_term
from ..numerics.arrays import Floats, Ints, distinct, has_any

_STEPS = np.array([[0], [1]])
_OF_THE_PREMIUMS = ("written_premium_term", "premium_frequency", "premium_growth", "own_premium")
_OF_THE_COVER = [name for name in CONTRACT_COLUMNS if name not in _OF_THE_PREMIUMS]


@dataclass(frozen=True, eq=False)
class Values:
    """The streams of some cells: at issue and a year on for each contract, at t and t + 1 for each cell."""

    at_issue: Streams
    after_one_year: Streams
    now: Streams
    next: Streams


def value_cells(cells: Cells, wanted: Collection[str] = Streams._fields) -> Values:
    """Value cells, block by block. Where a rate is missing or negative, the values at issue are NaN."""
    return value_at_rates(cells, [None], wanted)[0]


def value_at_rates(cells: Cells, rates: Sequence[OtherRate | None], wanted: Collection[str]) -> list[Values]:
    """The same at each of some rates of interest, which share the work that no rate changes. None is their own."""
    found = (_along_path if cells.contracts.basis.path else _in_blocks)(cells, rates, wanted)
    if (single := cells.contracts.is_single_premium).any():
        # A single premium counts as received from the first day.
        due = ~single[cells.contract]
        found = [replace(of, now=of.now._replace(premiums=of.now.premiums * due)) for of in found]
    return found


def value_contracts(contracts: Contracts) -> Values:
    return value_cells(Cells.each(contracts))


def _in_blocks(cells: Cells, rates: Sequence[OtherRate | None], wanted: Collection[str]) -> list[Values]:
    early = [defaultdict[str, Floats](lambda: np.zeros((2, len(cells.contracts)))) for _ in rates]
    current = [defaultdict[str, Floats](lambda: np.zeros((2, len(cells)))) for _ in rates]
    for rows, cell_rows, block in cells.blocks():
        contracts, state = block.contracts, block.contracts.state
        # Premiums were set with both lives alive. A claim has none, and needs no rates of the living.
        at_issue, now = np.where((state == FIRST) | (state == SECOND), ALIVE, state), state[block.contract]
        cover, column = _with_distinct_cover(contracts)
        covering = Model.of(cover)
        paying = covering.over_premiums_of(contracts, column)
        parts = [
            (covering, over_the_term, *_places(block, covering, column)),
            (paying, over_the_premium_term, *_places(block, paying, np.arange(len(contracts)))),
        ]
        for rate, of_contracts, of_cells in zip(rates, early, current, strict=True):
            at_rate = {model: model.at(rate) if rate else model for model in {covering, paying}}
            for model, streams, first_years, this_year in parts:
                for name, stream in streams(at_rate[model], wanted).items():
                    by_state = at_rate[model].present_values(stream)
                    of_contracts[name][:, rows] = in_states(by_state, at_issue, first_years)
                    of_cells[name][:, cell_rows] = in_states(by_state, now, this_year)
    pairs = zip(early, current, strict=True)
    return [Values(*(streams_of(values, step) for values in pair for step in (0, 1))) for pair in pairs]


def _with_distinct_cover(contracts: Contracts) -> tuple[Contracts, Ints]:
    """One of all contracts that differ only in how they are paid for, and each contract's place among these.

    Their benefits and costs are the same, unless premiums are refunded. On one life the search costs what it saves.
    """
    if contracts.has_second_life.any() and not has_any(contracts.refund):
        column, first = distinct((getattr(contracts, name) for name in _OF_THE_COVER), len(contracts))
        if len(first) < len(contracts):
            return contracts[first], column
    return contracts, np.arange(len(contracts))


def _places(cells: Cells, model: Model, column: Ints) -> tuple[Ints, Ints]:
    """In a model's flattened values: each contract's anniversaries 0 and 1, and each cell's t and t + 1."""
    width = len(model.contracts)
    return _STEPS * width + column, np.minimum(cells.elapsed + _STEPS, model.years) * width + column[cells.contract]


def _along_path(cells: Cells, rates: Sequence[OtherRate | None], wanted: Collection[str]) -> list[Values]:
    """The path of interest starts at t for the value at t, and at t + 1 for the other. Those at issue are of no use."""
    times = np.minimum(cells.elapsed + _STEPS, cells.contracts.term[cells.contract]).ravel()
    contract = np.tile(cells.contract, 2)
    place, first = distinct([contract, times], len(times))
    starting = replace(cells.contracts[contract[first]], path_start=times[first])
    of_contracts = np.searchsorted(contract[first], np.arange(len(cells.contracts)))
    now, then = place.reshape(2, -1)

    def taken(streams: Streams, rows: Ints) -> Streams:
        return Streams(*(stream[rows] for stream in streams))

    return [
        Values(
            taken(values.at_issue, of_contracts),
            taken(values.after_one_year, of_contracts),
            taken(values.now, now),
            taken(values.now, then),
        )
        for values in _in_blocks(Cells.each(starting, times[first]), rates, wanted)
    ]


def streams_of(values: Mapping[str, Floats], step: int) -> Streams:
    nothing = np.broadcast_to(0.0, next(iter(values.values())).shape[-1]) if values else np.empty(0)
    return Streams(*(values[name][step] if name in values else nothing for name in Streams._fields))


def in_states(by_state: Mapping[int, Floats], state: Ints, places: Ints) -> Floats:
    """For each place in a flattened array `[anniversary, contract]`, the value of the state that goes with it."""
    if ALIVE in by_state and not has_any(state):
        return by_state[ALIVE].take(places)
    found = np.zeros(places.shape)
    for of, values in by_state.items():
        found = np.where(state == of, values.take(places), found)
    return found


def anniversaries(cells: Cells, years: int) -> Ints:
    """Where each cell's t and t + 1 are in a flattened array `[anniversary, contract]`."""
    return np.minimum(cells.elapsed + _STEPS, years) * len(cells.contracts) + cells.contract
