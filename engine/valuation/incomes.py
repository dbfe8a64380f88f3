"""Where an income stands between two anniversaries: what has been paid of the year's amount, and what has accrued."""

from typing import NamedTuple

import numpy as np

from ..contracts.amounts import unpaid_instalments, year_length
from ..contracts.cells import Cells
from ..numerics.arrays import Floats


class Calendar(NamedTuple):
    """The instalments of the current year, for each cell or each policy."""

    frequency: Floats
    ahead: Floats  # 1 in advance, 0 in arrears
    unpaid: Floats  # those of a waiting time
    length: Floats  # of the year

    @classmethod
    def of(cls, cells: Cells) -> "Calendar":
        contracts, ahead = cells.spread, cells.contracts.product.config.timing == "advance"
        waiting, length = unpaid_instalments(contracts, cells.elapsed), year_length(contracts, cells.elapsed)
        return cls(*np.array(np.broadcast_arrays(contracts.payment_frequency, ahead, waiting, length), np.float64))

    @property
    def whole_year(self) -> Floats:
        """The share of the yearly amount that the whole year pays."""
        return np.maximum(self.length - self.unpaid / self.frequency, 0.0)

    def position(self, fraction: Floats, period_run: Floats) -> tuple[Floats, Floats]:
        """As shares of the yearly amount: what has been paid, and what has accrued or, below 0, is paid ahead."""
        time, begun = fraction * self.length, self.ahead * (period_run > 0)
        due = np.round(time * self.frequency - period_run) + begun
        paid = np.clip((due - self.unpaid) / self.frequency, 0, self.whole_year)
        # No instalment covers time past the end of a claim.
        accrued = np.maximum((period_run - begun) / self.frequency, np.where(self.length < 1, time - self.length, -1))
        return paid, np.where(self.unpaid > 0, fraction * self.whole_year - paid, accrued)
