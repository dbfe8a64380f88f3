"""Commutation columns, from which every factor of a group method is read.

They are built forwards from the rates and share no step with the kernel, which makes a group value a check on it.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...schemas.policies import AGE_LIMIT
from ..contracts.contract import Contracts
from ..numerics.arrays import Floats, Ints, distinct, ratio
from ..numerics.recursion import policy_years
from ..valuation.dividends import dividend_rate, lapse_rates

# What a year pays: 1; 1 - vp; 1 on death; the attained age; the dividend rate.
Flow = Literal["annuity", "decrement", "deaths", "ages", "dividends"]


@dataclass(frozen=True, eq=False)
class Commutation:
    """D `[policy year, curve]` and its sums, looked up for rows that each follow one curve."""

    lives: Contracts  # one for each curve
    curve: Ints  # for each row
    discounted: Floats
    mortality: Floats
    _sums: dict[tuple[Flow, bool], Floats] = field(default_factory=dict)

    def at(self, time: Ints | int) -> Floats:
        """D."""
        return self.read(self.discounted, time)

    def per_survivor(self, values: Floats, time: Ints) -> Floats:
        """Values over D; 0 where nobody is left."""
        return ratio(values, self.at(time))

    def before(self, flow: Flow, time: Ints | int) -> Floats:
        """The years before an anniversary: for the annuity N[x] - N[x]+t, for deaths M[x] - M[x]+t."""
        if (flow, False) not in self._sums:
            self._sums[flow, False] = np.pad(self._yearly(flow)[:-1].cumsum(axis=0), ((1, 0), (0, 0)))
        return self.read(self._sums[flow, False], time)

    def after(self, flow: Flow, time: Ints | int) -> Floats:
        """The years from an anniversary to the end of the table: N[x]+t, M[x]+t."""
        if (flow, True) not in self._sums:
            self._sums[flow, True] = np.ascontiguousarray(self._yearly(flow)[::-1].cumsum(axis=0)[::-1])
        return self.read(self._sums[flow, True], time)

    def read(self, column: Floats, time: Ints | int) -> Floats:
        return column.take(np.minimum(time, len(column) - 1) * column.shape[1] + self.curve)

    def _yearly(self, flow: Flow) -> Floats:
        now, time = self.discounted, policy_years(len(self.discounted))
        if flow == "annuity":
            return now
        if flow == "ages":
            return now * (self.lives.entry_age + time)
        if flow == "dividends":
            assert self.lives.product.config.dividend is not None
            return now * dividend_rate(self.lives.product.config.dividend, time)
        # A basis with lapses pays nothing on death, so whoever leaves has died.
        return now * (self.lives.discount if flow == "deaths" else 1) - np.pad(now[1:], ((0, 1), (0, 0)))


def commutation(contracts: Contracts, certain: bool) -> Commutation:
    """The columns of each contract's life, with D = 1 at issue; if `certain`, of a life that never leaves."""
    lapse = contracts.basis.lapse
    columns: list[Ints | Floats] = [contracts.sex_code, contracts.interest, contracts.entry_age, contracts.issue_year]
    if lapse and lapse.by_term:
        columns.append(contracts.written_term)
    if contracts.basis.selects_at_payment:
        columns.append(contracts.deferral)
    curve, first = distinct(columns, len(contracts))
    lives = contracts[first]
    left = AGE_LIMIT - lives.entry_age if certain else lives.years_in_table
    years = max(int(left.max()), 0) + 2
    # A missing rate lies outside every valued contract, whose constant takes back whatever stands there.
    rates = np.zeros((years, len(lives))) if certain else np.nan_to_num(lives.table_rates(years))
    rates[policy_years(years) >= left] = 1.0
    carry = lives.discount * (1 - rates) * (1 - np.nan_to_num(lapse_rates(lives, years)))
    return Commutation(lives, curve, np.pad(carry[:-1].cumprod(axis=0), ((1, 0), (0, 0)), constant_values=1), rates)
