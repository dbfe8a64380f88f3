"""Cells that can be walked together, with all that they pay."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts.amounts import income, of_state
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..numerics.arrays import Bools, Floats, Ints, distinct
from .decrements import Decrements, Steps
from .disablements import claims_at_one_rate, future_claims
from .expectations import Batch, Expected, batches
from .months import STARTS
from .one_rate import values_by_start
from .timetable import Entry, Timing

# Incomes in arrears that rounding up the time in force has made due at the balance date.
OVERDUE = "overdue_incomes"
_TILE = 32


def alike(cells: Cells, tariff: Contracts) -> Iterator[tuple[Ints, Cells, Contracts]]:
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


@dataclass(frozen=True, eq=False)
class Block:
    cells: Cells
    decrements: Decrements
    entries: list[Entry]
    steps: Steps
    surrenders_only: bool  # of cells that tell the policies' sizes apart

    @property
    def interest(self) -> float:
        return float(self.cells.contracts.interest[0])

    @property
    def _may_be_disabled(self) -> bool:
        return self.cells.contracts.kind.insures_disability and self.decrements.state == ALIVE

    def batches(self, *, counted: bool) -> Iterator[Batch]:
        """All payments, month by month."""
        if self.entries:
            yield from batches(self.cells, self.decrements.model.years, self.entries, self.steps)
        if self._may_be_disabled and not self.surrenders_only:
            yield from future_claims(self.cells, self.decrements, counted=counted)
        yield from self._overdue()

    def present_values(self, worth: Mapping[str, Floats]) -> dict[str, Floats]:
        """Of each stream, `[start, cell]`. `worth` is that of 1 in each column, by half month."""
        values: dict[str, Floats] = {}
        month_by_month = self.batches(counted=False)
        if not (self.cells.contracts.basis.curve or self.surrenders_only):
            entries = self.entries + (claims_at_one_rate(self.decrements, worth) if self._may_be_disabled else [])
            values |= values_by_start(self.cells, self.decrements.model.years, entries, self.steps, worth)
            month_by_month = self._overdue()
        for rows, payments in month_by_month:
            for stream, found in _discounted(payments, worth, len(rows)).items():
                if stream not in values:
                    values[stream] = np.zeros((STARTS, len(self.cells)))
                values[stream][:, rows] += found
        return values

    def _overdue(self) -> Iterator[Batch]:
        """Rounding up the time in force skips no instalment in arrears: one that falls in between is paid at once."""
        if self.cells.contracts.product.config.timing == "arrears" and not self.surrenders_only:
            contracts, start = self.cells.spread, np.arange(STARTS)[:, None]
            amount = of_state(contracts, income(contracts, self.cells.elapsed)) / contracts.payment_frequency
            due = 1.0 * (start * contracts.payment_frequency % 12 == 0)
            paid = Expected("overdue_benefits", OVERDUE, slice(0, STARTS), amount[None], 0 * start, Timing.START, due)
            yield np.arange(len(self.cells)), iter([paid])


def _discounted(payments: Iterator[Expected], worth: Mapping[str, Floats], cells: int) -> dict[str, Floats]:
    values: dict[str, Floats] = {}
    for due in payments:
        value = _product(worth[due.column][2 * due.month + due.delay] * due.share, due.amounts)
        if due.reach is not None:
            value *= due.reach
        if due.stream not in values:
            values[due.stream] = np.zeros((STARTS, cells))
        values[due.stream][due.starts] += value
    return values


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
