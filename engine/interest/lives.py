"""One life on a table: its chance to survive any time, and the laws that its rates follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...schemas.policies import AGE_LIMIT
from ..numerics.arrays import Floats
from ..tables.table import Table
from .mortality_laws import FEWEST_RATES, Law, Makeham, Observed, Parabola

# A law that misses the table by less than this has made the table.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Life:
    """A life just selected at `age`. Without a table it does not die, and payments to it are certain."""

    table: Table | None = None
    age: int = 0
    issue_year: int | None = None

    @cached_property
    def rates(self) -> Floats:
        """q[x]+t, up to the first rate of 1 or as far as the table has rates."""
        if self.table is None:
            return np.zeros(AGE_LIMIT)
        year = None if self.issue_year is None else np.array([self.issue_year])
        rates = self.table.rates(np.array([self.age]), AGE_LIMIT + 1, year, deferral=np.array([0]))[:, 0]
        ended = np.isnan(rates) | np.append(False, rates[:-1] == 1)
        return rates[~np.logical_or.accumulate(ended)]

    @property
    def years(self) -> int:
        """w - x, if the life `ends`."""
        return len(self.rates)

    @property
    def ends(self) -> bool:
        return bool(self.years and self.rates[-1] == 1)

    @cached_property
    def survivors(self) -> Floats:
        """tpx for t = 0 to `years`."""
        return np.cumprod(np.append(1.0, 1 - self.rates))

    def survival(self, time: Floats) -> Floats:
        """tpx at any time. Within a year it follows the law that made the table; without one, deaths are uniform."""
        uniform = np.interp(time, np.arange(self.years + 1), self.survivors)
        between = (time % 1 != 0) & (time < self.years)
        if not between.any() or self._own_law is None:
            return uniform
        return np.where(between, np.exp(-self._own_law.hazard(self.age, time * between)), uniform)

    @cached_property
    def dormoy(self) -> Parabola | None:
        return Parabola(0.0) if self.table is None else self._observed.dormoy()

    @cached_property
    def achard(self) -> Parabola | None:
        return self._observed.achard(self.age + self.years) if self.ends else None

    @cached_property
    def poterin_du_motel(self) -> Parabola | None:
        return self._observed.poterin_du_motel(self.age + self.years) if self.ends else None

    @cached_property
    def makeham(self) -> Makeham | None:
        return self._observed.makeham()

    @cached_property
    def _own_law(self) -> Law | None:
        laws = (self.dormoy, self.poterin_du_motel, self.makeham)
        return next((law for law in laws if law and self._observed.misfit(law) < _ROUNDING), None)

    @cached_property
    def _observed(self) -> Observed:
        """What a law has to meet: the life's rates, and near the table's end some of the ages before."""
        if self.table is None or self.table.select_years:
            return Observed(*np.empty((3, 0)))
        rates = self.rates[self.rates < 1]
        first = self.age
        if not self.table.is_generational:
            first = max(self.table.first_age, self.age - max(2 * FEWEST_RATES - len(rates), 0))
        earlier = self.table.ultimate[first : self.age]
        exposed = np.append(np.ones_like(earlier), self.survivors[: len(rates)])
        rates = np.append(earlier, rates)
        known = rates < 1
        return Observed((first + np.arange(len(rates), dtype=np.float64))[known], rates[known], exposed[known])
