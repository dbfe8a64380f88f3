"""The kernel: the present values, per unit, of all that a contract pays and receives."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...schemas.kinds import ALIVE, FIRST, SECOND
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.model import Model
from ..contracts.streams import Streams, over_the_premium_term, over_the_term
from ..numerics.arrays import Floats, Ints, distinct, has_any


@dataclass(frozen=True, eq=False)
class Values:
    """The streams of some cells: at issue and a year on for each contract, at t and t + 1 for each cell."""

    at_issue: Streams
    after_one_year: Streams
    now: Streams
    next: Streams


def value_cells(cells: Cells, wanted: Collection[str] = Streams._fields) -> Values:
    """Value cells, block by block. Where a rate is missing or negative, the values at issue are NaN."""
    values = (_along_path if cells.contracts.basis.path else _in_blocks)(cells, wanted)
    if (single := cells.contracts.is_single_premium).any():
        # A single premium counts as received from the first day.
        due = ~single[cells.contract]
        values = replace(values, now=values.now._replace(premiums=values.now.premiums * due))
    return values


def value_contracts(contracts: Contracts) -> Values:
    return value_cells(Cells.each(contracts))


def _in_blocks(cells: Cells, wanted: Collection[str]) -> Values:
    early = defaultdict[str, Floats](lambda: np.zeros((2, len(cells.contracts))))
    current = defaultdict[str, Floats](lambda: np.zeros((2, len(cells))))
    for rows, cell_rows, block in cells.blocks():
        model, state = Model.of(block.contracts), block.contracts.state
        paying = model.first_years(max(int(block.contracts.premium_term.max()), 1))
        # Premiums were set with both lives alive. A claim has none, and needs no rates of the living.
        at_issue = np.where((state == FIRST) | (state == SECOND), ALIVE, state)
        for part, streams in ((model, over_the_term), (paying, over_the_premium_term)):
            places, of_contracts = anniversaries(block, part.years), np.arange(2 * len(state)).reshape(2, -1)
            for name, stream in streams(part, wanted).items():
                by_state = part.present_values(stream)
                early[name][:, rows] = in_states(by_state, at_issue, of_contracts)
                current[name][:, cell_rows] = in_states(by_state, state[block.contract], places)
    return Values(*(streams_of(values, step) for values in (early, current) for step in (0, 1)))


def _along_path(cells: Cells, wanted: Collection[str]) -> Values:
    """The path of interest starts at t for the value at t, and at t + 1 for the other. Those at issue are of no use."""
    times = np.minimum(cells.elapsed + np.array([[0], [1]]), cells.contracts.term[cells.contract]).ravel()
    contract = np.tile(cells.contract, 2)
    place, first = distinct([contract, times], len(times))
    starting = replace(cells.contracts[contract[first]], path_start=times[first])
    values = _in_blocks(Cells.each(starting, times[first]), wanted)
    of_contracts = np.searchsorted(contract[first], np.arange(len(cells.contracts)))
    early = (Streams(*(stream[of_contracts] for stream in at)) for at in (values.at_issue, values.after_one_year))
    return Values(*early, *(Streams(*(stream[rows] for stream in values.now)) for rows in place.reshape(2, -1)))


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
    return np.minimum(cells.elapsed + np.array([[0], [1]]), years) * len(cells.contracts) + cells.contract
