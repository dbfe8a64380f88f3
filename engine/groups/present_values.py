"""What the contracts' streams pay on each status, and their present values N / D from commutation columns.

These read the same states and payments as the kernel, but not its recursion.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST
from ..contracts.amounts import Yearly
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.instalments import immediate_payment
from ..contracts.model import Model, Payments, lives_rates, moves_by_death
from ..contracts.streams import payments
from ..numerics.arrays import Floats, Ints, distinct, ratio
from ..numerics.recursion import during
from .commutation import STEP, discounted, summed_from_the_end
from .statuses import by_status


@dataclass(frozen=True, eq=False)
class UnitValues:
    """Figures of cells, for an amount of 1 in each stream."""

    # By stream, status and item. "value" and "maturity" are `[step, cell]`. What a year pays on a flow of the
    # commutation columns is `[year, step, cell]`, for the year before the anniversary and the year after it.
    figures: dict[tuple[str, int, str], Floats]
    at_issue: dict[str, Floats]  # by stream: its value for each cell's contract, with every life alive


def unit_values(cells: Cells, streams: Collection[str]) -> UnitValues:
    if not cells.contracts.basis.path:
        return _in_blocks(cells, streams)
    # The path of interest starts anew at each anniversary that is valued.
    contract, time = (of.ravel() for of in np.broadcast_arrays(cells.contract, cells.elapsed + STEP))
    place, first = distinct([contract, time], len(time))
    starting = replace(cells.contracts[contract[first]], path_start=time[first])
    each = _in_blocks(Cells.each(starting, time[first]), streams)
    place = place.reshape(2, -1)
    return UnitValues(
        {key: figure[..., 0, :].take(place, axis=-1) for key, figure in each.figures.items()},
        {name: value[place[0]] for name, value in each.at_issue.items()},
    )


def _in_blocks(cells: Cells, streams: Collection[str]) -> UnitValues:
    found = UnitValues({}, defaultdict(lambda: np.zeros(len(cells))))
    for _, rows, block in cells.blocks():
        model = _model(block.contracts)
        columns = {state: _Columns.of(model, state) for state in model.moves}
        # Beside contracts on two lives, one on a single life is in the state of the first alone.
        state = np.where(block.contracts.has_second_life | (FIRST not in model.moves), block.contracts.state, FIRST)
        state = np.where(block.contracts.state == DEAD, DEAD, state)[block.contract]
        is_claim = (state == DEAD) | (state == DISABLED)
        for name, stream in payments(model).items():
            if name not in streams:
                continue
            values = _present_values(model, stream, columns)
            if ALIVE in values:
                # A claim needs no rates of the living, and has no premium.
                found.at_issue[name][rows] = np.where(is_claim, 0.0, values[ALIVE][0, block.contract])
            after_death = _of_cells(model, block, stream.after_death, block.elapsed + STEP)
            for item, by_state in _figures(model, block, stream, values):
                for status, figure in by_status(by_state, state, after_death).items() if by_state else ():
                    if figure.any():
                        if (key := (name, status, item)) not in found.figures:
                            found.figures[key] = np.zeros((*figure.shape[:-1], len(cells)))
                        found.figures[key][..., rows] = figure
    return found


def _model(contracts: Contracts) -> Model:
    """With death rates straight from the table, so that a fault in those of the kernel shows."""
    if contracts.kind.insures_disability:
        return Model.of(contracts)
    years = int(contracts.term.max())
    in_term, second = during(years, contracts.term), None
    if contracts.has_second_life.any():
        second = np.where(in_term, np.asarray(lives_rates(contracts, years)[1]), 0.0)
    return Model(
        contracts, years, moves_by_death(contracts, np.where(in_term, contracts.table_rates(years), 0.0), second)
    )


class _Columns(NamedTuple):
    """Of one state."""

    discounted: Floats  # D
    reciprocal: Floats  # 1 / D, and 0 where nobody is left
    moving: dict[int, Floats]  # C, by the state moved to

    @classmethod
    def of(cls, model: Model, state: int) -> "_Columns":
        # A reserve basis need not have rates for the years that are past.
        column = discounted(np.where(np.isnan(model.carry[state]), 1.0, model.carry[state]))
        at_year_end = column[:-1] * model.discount
        moving = {target: at_year_end * chance for target, chance in model.moves[state].items()}
        return cls(column, ratio(np.ones(1), column), moving)


def _present_values(model: Model, stream: Payments, columns: dict[int, _Columns]) -> dict[int, Floats]:
    """N / D `[anniversary, contract]` in each state. A move to another state is paid with the value there."""
    alpha, beta = stream.instalments or (1.0, 0.0)
    values: dict[int, Floats] = {}
    for state in reversed(model.moves):
        column, reciprocal, moving = columns[state]
        paid = []
        if state in stream.while_in:
            in_instalments = (alpha - beta) * column[:-1] + beta * column[1:] if stream.instalments else column[:-1]
            paid.append(model.within_term(stream.while_in[state]) * in_instalments)
        for target in moving:
            if (state, target) in stream.on_move:
                paid.append(moving[target] * (stream.on_move[state, target] * _paid_early(model, target)))
            # A disablement's payment is the value of its own claim.
            if target in values and target != DISABLED:
                later = values[target][1:] + beta * stream.while_in.get(target, 0.0)
                paid.append(moving[target] * (later * stream.after_death if target == DEAD else later))
        if paid or state in stream.at_term:
            sums = np.zeros_like(column)
            sums[-1] = column[-1] * stream.at_term.get(state, 0.0)
            for each in paid:
                sums[:-1] += each
            values[state] = summed_from_the_end(sums) * reciprocal
    return values


def _paid_early(model: Model, target: int) -> Yearly:
    """The worth at the end of the year of 1 paid on a move within it."""
    if target == DISABLED:
        return np.sqrt(1 + model.interest)
    return immediate_payment(model.interest) if model.contracts.basis.config.death_timing == "immediate" else 1.0


def _figures(
    model: Model, cells: Cells, stream: Payments, values: dict[int, Floats]
) -> Iterator[tuple[str, dict[int, Floats]]]:
    """Each item of `UnitValues.figures`, by state."""
    time, contracts = cells.elapsed + STEP, cells.contracts
    yield "value", {state: of[np.minimum(time, model.years), cells.contract] for state, of in values.items()}
    yield "maturity", {state: _of_cells(model, cells, of, time) for state, of in stream.at_term.items()}

    year = np.array([np.maximum(time - 1, contracts.disabled_year[cells.contract]), time])
    in_term = year < contracts.term[cells.contract]

    def paid(yearly: Yearly, times: Yearly) -> Floats:
        amount = _of_cells(model, cells, yearly, year) * _of_cells(model, cells, times, year)
        return np.where(in_term & ~np.isnan(amount), amount, 0.0)

    alpha, beta = stream.instalments or (1.0, 0.0)
    yield "annuity", {state: paid(amount, alpha) for state, amount in stream.while_in.items()}
    if np.any(beta):
        yield "decrement", {state: paid(amount, -beta) for state, amount in stream.while_in.items()}
    claims = {move: amount for move, amount in stream.on_move.items() if move[1] in (DEAD, DISABLED)}
    yield "claims", {state: paid(amount, _paid_early(model, target)) for (state, target), amount in claims.items()}


def _of_cells(model: Model, cells: Cells, yearly: Yearly, year: Ints) -> Floats:
    """Each cell's amount in some policy years."""
    whole = np.broadcast_to(yearly, (model.years, len(cells.contracts)))
    if whole.strides[0] == 0:
        return np.broadcast_to(whole[0, cells.contract], year.shape)
    return whole[np.minimum(year, model.years - 1), cells.contract]
