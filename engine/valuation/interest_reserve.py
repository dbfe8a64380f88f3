"""The reserve at another rate of interest for some years after the balance date, with the premiums unchanged."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...schemas.kinds import DEAD
from ..contracts.amounts import Yearly
from ..contracts.model import Model, OtherRate
from ..contracts.streams import Streams, payments
from ..numerics.arrays import Bools, Floats, Ints
from .book import Book
from .kernel import anniversaries, in_states, streams_of, value_cells


def capped_at(reference_rate: float) -> OtherRate:
    return lambda interest: np.minimum(interest, reference_rate)


def exceeds(book: Book, reference_rate: float) -> Bools:
    """The cells whose rate of interest is above a reference rate."""
    return (book.cells.contracts.interest > reference_rate)[book.cells.contract]


def increase(book: Book, streams: tuple[Streams, Streams]) -> Floats:
    """What other values at t and t + 1 add to the booked measure, as coefficients `[t or t + 1, size, cell]`."""
    plan, own = book.pricing.plans[book.booked_measure][book.cells.contract], (book.values.now, book.values.next)
    return np.array([plan.reserve(other) - plan.reserve(at) for other, at in zip(streams, own, strict=True)])


def at_near_rates(book: Book, rates: Sequence[OtherRate], years: int) -> list[tuple[Streams, Streams]]:
    """For each of some rates, the values at t and at t + 1 with that rate for so many years from then.

    Let W be the value at that rate for ever. Then the value sought is W(t), plus V - W at the end of those years for
    each state, times the chance of being in it and discounted. So each contract is valued once, not once for each t.
    """
    cells, wanted = book.cells, book.booked_streams
    if cells.contracts.kind.insures_disability:
        # A claim's value holds its own years of interest, which that argument does not reach.
        return [along_path(book, rate, years) for rate in rates]
    found = [defaultdict[str, Floats](lambda: np.zeros((2, len(cells)))) for _ in rates]
    for _, rows, block in cells.blocks():
        contracts, state = block.contracts, block.contracts.state[block.contract]
        own, start = Model.of(contracts), anniversaries(block, int(contracts.term.max()))
        first_year = start // len(contracts)
        span = np.clip(contracts.term[block.contract] - first_year, 0, years)
        end, streams = start + span * len(contracts), payments(own, wanted)
        values = {name: own.present_values(stream) for name, stream in streams.items()}
        chances = dict.fromkeys(streams, _chances(own, state, start, span, streams["benefits"].after_death))
        if DEAD in values.get("all_years", ()):
            # Costs follow a death by a rule of their own.
            chances["all_years"] = _chances(own, state, start, span, streams["all_years"].after_death)
        for rate, figures in zip(rates, found, strict=True):
            near = own.at(rate)
            discount = near.contracts.discount[block.contract] ** span
            for name, stream in payments(near, wanted).items():
                for_ever = near.present_values(stream)
                gaps = {of: values[name][of].take(end) - for_ever[of].take(end) for of in for_ever}
                # A state that cannot be reached may lack its rates.
                later = (np.where(chances[name][of] == 0, 0.0, chances[name][of] * gap) for of, gap in gaps.items())
                figures[name][:, rows] = in_states(for_ever, state, start) + discount * sum(later)
    for figures in found:
        figures["premiums"][0] *= ~cells.contracts.is_single_premium[cells.contract]
    return [(streams_of(figures, 0), streams_of(figures, 1)) for figures in found]


def along_path(book: Book, rate: OtherRate, years: int) -> tuple[Streams, Streams]:
    """The same by discounting year by year, which holds for any contract but takes far longer."""
    cells = book.cells
    basis = replace(
        cells.contracts.basis, path=lambda interest, ahead: np.where(ahead < years, rate(interest), interest)
    )
    values = value_cells(cells.on(cells.contracts.on(basis)), book.booked_streams)
    return values.now, values.next


def _chances(model: Model, state: Ints, start: Ints, span: Ints, after_death: Yearly) -> dict[int, Floats]:
    """The chance of being in each state after `span` years, from places in an array `[policy year, contract]`."""
    chances = {of: np.broadcast_to(state == of, start.shape).astype(np.float64) for of in model.moves}
    leaving = {of: np.nan_to_num(model.leaving(of)) for of in model.moves if model.moves[of]}
    moving = {
        (of, target): np.nan_to_num(chance * after_death if target == DEAD else chance)
        for of in reversed(model.moves)
        for target, chance in model.moves[of].items()
        if target in model.moves
    }
    for year in range(int(span.max(initial=0))):
        place, running = start + year * len(model.contracts), year < span
        arriving = [(target, chances[of] * chance.take(place, mode="clip")) for (of, target), chance in moving.items()]
        for of, rate in leaving.items():
            chances[of] *= np.where(running, 1 - rate.take(place, mode="clip"), 1.0)
        for target, chance in arriving:
            chances[target] += np.where(running, chance, 0.0)
    return chances
