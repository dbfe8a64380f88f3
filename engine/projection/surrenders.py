"""What those who lapse are paid: the tariff's surrender value at the end of their month."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...schemas.config.surrender import Surrender
from ..contracts.assumptions import Product
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..numerics.arrays import Bools, Floats, Ints
from ..valuation.book import Book
from ..valuation.plans import BONUS, SIZES
from ..valuation.surrender import charge, minimum_value
from .decrements import Decrements, State
from .timetable import EVERY_MONTH, Entry, Timing, looked_up

_SHARE_OF_YEAR = np.arange(1, 13) / 12


def depends_on_size(product: Product) -> bool:
    """Whether a policy of twice the size may have other than twice the surrender value."""
    terms, basis = product.config.surrender, product.basis.config
    if terms is None:
        return False
    fixed = basis.expenses.per_policy or basis.expenses.acquisition_per_policy or basis.premium == "contract"
    return bool(fixed or terms.charge_min or terms.charge_max is not None)


class _Values(NamedTuple):
    """Of one state, at the start and at the end of each year: `[start or end, size, place]`."""

    minimum: Floats
    gross: Floats
    per_bonus: Floats


def surrenders(decrements: Decrements, tariff: Contracts, sizes: Floats | None, *, with_bonus: bool) -> list[Entry]:
    """For a sum of 1; or for one policy, where `sizes[size, cell]` gives each cell its own."""
    terms, model = tariff.product.config.surrender, decrements.model
    if terms is None or not decrements.lapses:
        return []
    leaving = {
        (state, target): (chance * decrements.lapses[target]).ravel()
        for state, targets in decrements.before_lapses.items()
        for target, chance in targets.items()
        if target in decrements.lapses
    }
    values = {state: _values(tariff, terms, state, model.years) for state in decrements.lapses}
    term = np.tile(tariff.term, model.years)

    def expected(places: Ints, paid: Mapping[int, Floats]) -> dict[State, Floats]:
        by_state: dict[State, Floats] = {}
        for (state, target), chance in leaving.items():
            amount = paid[target] * chance.take(places)
            by_state[state] = by_state[state] + amount if state in by_state else amount
        return by_state

    def paid_out(places: Ints, cells: Ints) -> dict[State, Floats]:
        size, year = np.ones((1, 1)) if sizes is None else sizes[:, cells], places // len(tariff)
        last = year + 1 >= term.take(places)
        return expected(places, {of: _paid_out(terms, values[of], places, size, year, last) for of in values})

    def for_all(by_state: Mapping[State, Floats]) -> dict[State, Floats]:
        return {state: amount.reshape(12, model.years, -1) for state, amount in by_state.items()}

    every = np.arange(len(term))
    amounts = looked_up(model, for_all(paid_out(every, every))) if sizes is None else paid_out
    entries = [Entry("surrenders", "surrenders", EVERY_MONTH, Timing.END, amounts)]
    if with_bonus:
        bonus = for_all(expected(every, {state: _by_month(*of.per_bonus[:, 0]) for state, of in values.items()}))
        entries.append(Entry("surrendered_bonus", "surrenders", EVERY_MONTH, Timing.END, looked_up(model, bonus)))
    return entries


def _values(tariff: Contracts, terms: Surrender, state: int, years: int) -> _Values:
    """A life that outlasts the tariff's table keeps the value of the table's end."""
    year, product = np.arange(years), replace(tariff.product, reserve_basis=None)
    elapsed = np.minimum(year, tariff.term[:, None] - 1)
    contracts = replace(tariff, product=product, state=np.broadcast_to(state, len(tariff)))
    book = Book.of(Cells(contracts, np.repeat(np.arange(len(tariff)), years), elapsed.ravel()), len(SIZES[:BONUS]))
    times = book.values.now, book.values.next
    minimum = [minimum_value(book, terms, at, book.cells.elapsed + step) for step, at in enumerate(times)]

    def by_place(now: Floats, then: Floats) -> Floats:
        ends = np.array([np.where((elapsed < year).ravel(), then, now), then])
        return ends.reshape(2, -1, len(tariff), years).swapaxes(2, 3).reshape(2, -1, years * len(tariff))

    return _Values(
        by_place(*minimum), by_place(*book.reserves("gross_reserve")), by_place(*(of.benefits for of in times))
    )


def _paid_out(terms: Surrender, values: _Values, places: Ints, sizes: Floats, year: Ints, last: Bools) -> Floats:
    """`[month, *places]`. The last month ends on an anniversary, and has the next year's charge; at the term, none."""

    def ends(coefficients: Floats) -> list[Floats]:
        return [np.sum([of.take(places) * size for of, size in zip(at, sizes, strict=False)], 0) for at in coefficients]

    value = _by_month(*ends(values.minimum))
    if terms.charge or terms.charge_min:
        at_risk = value
        if terms.charge_base == "sum_at_risk":
            at_risk = _by_month(*(sizes[0] - gross for gross in ends(values.gross)))
        one = np.array(1.0)
        value[:11] -= charge(terms, value[:11], at_risk[:11], sizes[0], one, year)
        value[11] -= charge(terms, value[11], at_risk[11], sizes[0], one, year + 1) * ~last
    return np.maximum(value, 0.0, out=value)


def _by_month(start: Floats, end: Floats) -> Floats:
    values = np.multiply.outer(_SHARE_OF_YEAR, end - start)
    values += start
    return values
