"""The policies of one product, run off: each one's best estimate, and their cash flows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts.amounts import income, of_state
from ..contracts.assumptions import Basis
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..numerics.arrays import Bools, Floats, Ints, distinct, has_any
from .basis import MONTHS, discount_factors, inflation
from .decrements import Decrements
from .disablements import future_claims
from .expectations import Batch, Expected, batches
from .months import STARTS
from .surrenders import depends_on_size, surrenders
from .timetable import Timing, timetable
from .volumes import Volumes

# Incomes in arrears that rounding up the time in force has made due at the balance date.
OVERDUE = "overdue_incomes"
_TILE = 32


class _Pass(NamedTuple):
    """Cells that are walked together, and which of them each policy is in."""

    cells: Cells
    cell: Ints
    sizes: Floats | None = None  # where the cells tell sizes apart, for the surrender values alone


@dataclass(frozen=True, eq=False)
class RunOff:
    """Arrays run over the policies."""

    cells: Cells  # on the projection basis
    start: Ints  # months of the current year that have run, rounded up
    volumes: Volumes

    @property
    def basis(self) -> Basis:
        return self.cells.contracts.basis

    def best_estimates(self) -> Floats:
        """Not finite where a rate is missing."""
        worth, total = cache(self._worth), np.zeros(len(self.start))
        for of in self._passes():
            values = defaultdict[str, Floats](lambda of=of: np.zeros((len(of.cells), STARTS)))  # type: ignore[misc]
            for interest, (rows, payments) in self._batches(of, counted=False):
                found = defaultdict[str, Floats](lambda rows=rows: np.zeros((STARTS, len(rows))))  # type: ignore[misc]
                for due in payments:
                    value = _product(worth(interest, due.column)[2 * due.month + due.delay] * due.share, due.amounts)
                    found[due.stream][due.starts] += value if due.reach is None else value * due.reach
                for stream, value in found.items():
                    values[stream][rows] += value.T
            place = of.cell * STARTS + self.start
            for stream in sorted(values):
                total += values[stream].take(place) * self.volumes[stream]
        return total

    def cash_flows(self) -> dict[float, dict[str, Floats]]:
        """For each rate of interest, the columns `[month]` of all policies together."""
        flows = defaultdict[float, dict[str, Floats]](lambda: defaultdict(lambda: np.zeros(MONTHS)))
        for of in self._passes():
            place, shape = of.cell * STARTS + self.start, (len(of.cells), STARTS)
            held = {}
            for interest, (rows, payments) in self._batches(of, counted=True):
                for due in payments:
                    if due.stream not in held:
                        held[due.stream] = np.bincount(place, self.volumes[due.stream], np.prod(shape)).reshape(shape)
                    weights = held[due.stream][rows, due.starts].T
                    paid = (weights if due.reach is None else weights * due.reach) @ due.amounts.T * due.share
                    np.add.at(flows[interest][due.column], due.month.ravel(), paid.ravel())
        for columns in flows.values():
            columns["expenses"] *= inflation(self.basis)
            columns["expenses"] += self.basis.config.expenses.collection * columns["premiums"]
        return flows

    def yearly_flows(self, years: int) -> dict[str, Floats]:
        """The columns `[twelve months, policy]`. Its memory grows with policies times years, so give it few."""
        flows = defaultdict[str, Floats](lambda: np.zeros((years, len(self.start))))
        volume, inflated = cache(self.volumes.__getitem__), inflation(self.basis)
        for of in self._passes():
            for _, (rows, payments) in self._batches(of, counted=False):
                column = np.full(len(of.cells), -1)
                column[rows] = np.arange(len(rows))
                inside = np.flatnonzero(column[of.cell] >= 0)
                by_start = [inside[self.start[inside] == start] for start in range(STARTS)]
                for due in payments:
                    factor = due.share * (inflated[due.month] if due.column == "expenses" else np.ones(due.month.shape))
                    for row, policies in enumerate(by_start[due.starts]):
                        if len(policies):
                            cells, in_year = (
                                column[of.cell[policies]],
                                due.month[row] // 12 == np.arange(years)[:, None],
                            )
                            held = volume(due.stream)[policies] * (1.0 if due.reach is None else due.reach[row, cells])
                            flows[due.column][:, policies] += (in_year * factor[row]) @ due.amounts[:, cells] * held
        flows["expenses"] += self.basis.config.expenses.collection * flows["premiums"]
        return flows

    def _worth(self, interest: float, column: str) -> Floats:
        """What 1 in a column adds to the best estimate, by half month."""
        factors = discount_factors(self.basis, interest)
        if column == "premiums":
            return factors * (self.basis.config.expenses.collection - 1)
        return factors * np.repeat(inflation(self.basis), 2) if column == "expenses" else factors

    @property
    def _by_size(self) -> bool:
        return self.basis.lapse is not None and depends_on_size(self.volumes.tariff.product)

    def _passes(self) -> Iterator[_Pass]:
        cells, cell = self.cells, self.volumes.cell
        yield _Pass(cells, cell)
        if self._by_size:
            sum_insured, premium = self.volumes.of_one_policy
            lot, first = distinct([cell, sum_insured, premium], len(cell))
            lots = Cells(cells.contracts, cells.contract[cell[first]], cells.elapsed[cell[first]])
            yield _Pass(lots, lot, np.array([sum_insured[first], np.ones(len(first)), premium[first]]))

    def _batches(self, of: _Pass, *, counted: bool) -> Iterator[tuple[float, Batch]]:
        with_bonus = has_any(self.volumes["surrendered_bonus"])
        for rows, cells, tariff in _alike(of.cells, self.volumes.tariff.cells.contracts):
            decrements, interest = Decrements.of(cells.contracts), float(cells.contracts.interest[0])
            entries, after_death = timetable(decrements, counted=counted) if of.sizes is None else ([], {})
            if of.sizes is not None or not self._by_size:
                sizes = None if of.sizes is None else of.sizes[:, rows]
                entries += surrenders(decrements, tariff, sizes, with_bonus=with_bonus)
            found = [batches(cells, decrements.model.years, entries, decrements.steps(after_death))] * bool(entries)
            if of.sizes is None and cells.contracts.kind.insures_disability and decrements.state == ALIVE:
                found.append(future_claims(cells, decrements, counted=counted))
            if of.sizes is None and tariff.product.config.timing == "arrears":
                found.append(_overdue(cells))
            yield from ((interest, (rows[some], payments)) for source in found for some, payments in source)


def _alike(cells: Cells, tariff: Contracts) -> Iterator[tuple[Ints, Cells, Contracts]]:
    """Blocks of cells that have the same states and are discounted alike: their rows, they, and their tariff."""
    contracts = cells.contracts
    keys: list[Floats | Ints | Bools] = [contracts.interest, contracts.state, contracts.has_second_life]
    group, first = distinct(keys + [contracts.payment_frequency] * contracts.kind.insures_disability, len(contracts))
    for number in range(len(first)):
        rows, some, own = np.arange(len(cells)), cells, tariff
        if len(first) > 1:
            kept = (group == number)[cells.contract]
            rows, some, own = rows[kept], cells.where(kept), tariff[group == number]
        for contract_rows, cell_rows, block in some.blocks():
            yield rows[cell_rows], block, own[contract_rows]


def _overdue(cells: Cells) -> Iterator[Batch]:
    """Rounding up the time in force skips no instalment: one that falls in between is paid at once."""
    contracts, start = cells.spread, np.arange(STARTS)[:, None]
    instalment = of_state(contracts, income(contracts, cells.elapsed)) / contracts.payment_frequency
    due = 1.0 * (start * contracts.payment_frequency % 12 == 0)
    payment = Expected("overdue_benefits", OVERDUE, slice(0, STARTS), instalment[None], 0 * start, Timing.START, due)
    yield np.arange(len(cells)), iter([payment])


def _product(left: Floats, right: Floats) -> Floats:
    """`left @ right`, in tiles of one width. So a cell's last digit does not depend on the cells that it is with."""
    rows, width = right.shape
    whole = width - width % _TILE
    result, rest = np.empty((len(left), whole + _TILE)), np.zeros((rows, _TILE))
    rest[:, : width - whole] = right[:, whole:]
    tiles = result.reshape(len(left), -1, _TILE).swapaxes(0, 1)
    np.matmul(left, right[:, :whole].reshape(rows, -1, _TILE).swapaxes(0, 1), out=tiles[:-1])
    np.matmul(left, rest, out=tiles[-1])
    return result[:, :width]
