"""The policies of one product, run off: each one's best estimate, and their cash flows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...schemas.reports.cashflows import CLAIMS
from ..contracts.assumptions import Basis
from ..contracts.cells import Cells
from ..numerics.arrays import Floats, Ints, distinct, has_any, slices
from .basis import MONTHS, discount_factors, inflation
from .blocks import OVERDUE, Block, alike
from .decrements import Decrements
from .expectations import Expected
from .months import STARTS
from .surrenders import depends_on_size, surrenders
from .timetable import timetable
from .volumes import Volumes


class _Pass(NamedTuple):
    """Cells, and which of them each policy is in."""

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
            values: dict[str, Floats] = {}
            for rows, block in self._blocks(of, counted=False):
                unbroken = rows[-1] - rows[0] + 1 == len(rows)
                for stream, found in block.present_values(worth(block.interest)).items():
                    if stream not in values:
                        values[stream] = np.zeros((STARTS, len(of.cells)))
                    values[stream][:, slice(rows[0], rows[-1] + 1) if unbroken else rows] = found
            held = [(values[stream], self.volumes[stream]) for stream in sorted(values)]
            for some in slices(len(total)):
                place = self.start[some] * len(of.cells) + of.cell[some]
                for value, volume in held:
                    total[some] += value.take(place) * volume[some]
        return total

    def cash_flows(self) -> dict[float, dict[str, Floats]]:
        """For each rate of interest, the columns `[month]` of all policies together."""
        flows = defaultdict[float, dict[str, Floats]](lambda: defaultdict(lambda: np.zeros(MONTHS)))
        for of in self._passes():
            place, shape, held = of.cell * STARTS + self.start, (len(of.cells), STARTS), {}
            for interest, rows, payments in self._batches(of, counted=True):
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
        volume, inflated, year = cache(self.volumes.__getitem__), inflation(self.basis), np.arange(years)[:, None]
        for of in self._passes():
            for _, rows, payments in self._batches(of, counted=False):
                column = np.full(len(of.cells), -1)
                column[rows] = np.arange(len(rows))
                inside = np.flatnonzero(column[of.cell] >= 0)
                by_start = [inside[self.start[inside] == start] for start in range(STARTS)]
                for due in payments:
                    factor = due.share * (inflated[due.month] if due.column == "expenses" else np.ones(due.month.shape))
                    for row, policies in enumerate(by_start[due.starts]):
                        if len(policies):
                            cells, in_year = column[of.cell[policies]], (due.month[row] // 12 == year) * factor[row]
                            held = volume(due.stream)[policies] * (1.0 if due.reach is None else due.reach[row, cells])
                            flows[due.column][:, policies] += in_year @ due.amounts[:, cells] * held
        flows["expenses"] += self.basis.config.expenses.collection * flows["premiums"]
        return flows

    def _worth(self, interest: float) -> dict[str, Floats]:
        """What 1 in each column adds to the best estimate, by half month."""
        factors = discount_factors(self.basis, interest)
        return dict.fromkeys((*CLAIMS, OVERDUE), factors) | {
            "premiums": factors * (self.basis.config.expenses.collection - 1),
            "expenses": factors * np.repeat(inflation(self.basis), 2),
        }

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

    def _blocks(self, of: _Pass, *, counted: bool) -> Iterator[tuple[Ints, Block]]:
        with_bonus = has_any(self.volumes["surrendered_bonus"])
        for rows, cells, tariff in alike(of.cells, self.volumes.tariff.cells.contracts):
            decrements = Decrements.of(cells.contracts)
            entries, after_death = timetable(decrements, counted=counted) if of.sizes is None else ([], {})
            if of.sizes is not None or not self._by_size:
                sizes = None if of.sizes is None else of.sizes[:, rows]
                entries += surrenders(decrements, tariff, sizes, with_bonus=with_bonus)
            yield rows, Block(cells, decrements, entries, decrements.steps(after_death), of.sizes is not None)

    def _batches(self, of: _Pass, *, counted: bool) -> Iterator[tuple[float, Ints, Iterator[Expected]]]:
        for rows, block in self._blocks(of, counted=counted):
            yield from ((block.interest, rows[some], payments) for some, payments in block.batches(counted=counted))
