"""Present values at one rate of interest, where what a payment is worth does not depend on the balance date.

Then one recursion, backwards through the years, serves all cells of a contract. A curve allows no such short cut.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ..contracts.cells import Cells
from ..numerics.arrays import Floats, Ints
from ..numerics.recursion import present_values
from .decrements import State, Steps, over_a_year
from .months import STARTS
from .timetable import Entry, Timing

Values = dict[State, Floats]


def values_by_start(
    cells: Cells, years: int, entries: list[Entry], steps: Steps, worth: Mapping[str, Floats]
) -> Iterator[tuple[str, Floats]]:
    """For each stream, its value `[start, cell]`. `worth` is that of 1 in each column, by half month."""
    count, state, year_steps = len(cells.contracts), int(cells.contracts.state[0]), over_a_year(steps)
    every = np.arange(years * count).reshape(years, count)
    now, then = (np.minimum(cells.elapsed + step, years - 1) * count + cells.contract for step in (0, 1))
    for stream in dict.fromkeys(entry.stream for entry in entries):
        own = [entry for entry in entries if entry.stream == stream]
        # The columns of a stream are discounted alike: only costs rise, and they are streams of their own.
        factors = worth[own[0].column]
        monthly, yearly = factors[2] / factors[0], factors[24] / factors[0]
        *_, in_year = _back_through_the_year(own, factors, _times(steps, monthly), every, {})
        at_anniversaries = _back_through_the_years(in_year, _times(year_steps, yearly))
        final = {of: values.take(then) for of, values in at_anniversaries.items()}
        carry = {move: chance.take(now) * monthly for move, chance in steps.items()}
        found = np.zeros((STARTS, len(cells)))
        for start, values in zip(
            range(12, -1, -1), _back_through_the_year(own, factors, carry, now, final), strict=True
        ):
            found[start] = values.get(state, 0.0)
        yield stream, found


def _times(steps: Steps, discount: float) -> Steps:
    return {move: chance * discount for move, chance in steps.items()}


def _back_through_the_year(
    entries: list[Entry], factors: Floats, carry: Steps, places: Ints, values: Values
) -> Iterator[Values]:
    """The values by state at the year's end, and then at the start of each month, the last first."""
    amounts = [entry.amounts(places, places) for entry in entries]
    yield values
    for month in range(11, -1, -1):
        later, values = values, {}
        for (source, target), factor in carry.items():
            if target in later:
                _add(values, source, factor * later[target])
        for entry, by_state in zip(entries, amounts, strict=True):
            if month in (months := range(12)[entry.months]):
                delay = 2 * (12 - month) if entry.timing == Timing.NEXT_ANNIVERSARY else entry.timing
                for state, amount in by_state.items():
                    _add(values, state, amount[min(months.index(month), len(amount) - 1)] * factors[delay])
        yield values


def _add(values: Values, state: State, amount: Floats) -> None:
    if state in values:
        values[state] += amount
    else:
        values[state] = amount


def _back_through_the_years(in_year: Values, carry: Steps) -> Values:
    """Thiele's difference equation. The states come in an order in which each leads only to later ones."""
    values: Values = {}
    for state in reversed(dict.fromkeys(source for source, _ in carry)):
        parts = [factor * values[to][1:] for (of, to), factor in carry.items() if of == state != to and to in values]
        if parts := parts + ([in_year[state]] if state in in_year else []):
            values[state] = present_values(sum(parts[1:], parts[0]), carry[state, state])
    return values
