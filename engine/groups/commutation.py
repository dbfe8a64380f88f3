"""Commutation columns, from which every factor of a group method is read.

They are built forwards from the rates and share no step with the kernel, which makes a group value a check on it.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST, SECOND
from ...schemas.policies import AGE_LIMIT
from ..contracts import disability
from ..contracts.contract import Contracts
from ..contracts.instalments import immediate_payment
from ..numerics.arrays import Floats, Ints, distinct, ratio
from ..numerics.recursion import policy_years
from ..valuation.dividends import dividend_rate, lapse_rates

# Between anniversaries a policy counts at t, step 0, and at t + 1, step 1.
STEP = np.array([[0], [1]])
# What a year pays: 1; 1 - vp; 1 at its end on a death or disablement; the attained age; the dividend rate.
Flow = Literal["annuity", "decrement", "claims", "ages", "dividends"]


@dataclass(frozen=True, eq=False)
class Commutation:
    """D `[policy year, curve]` and its sums, looked up for rows that each follow one curve."""

    lives: Contracts  # one for each curve
    curve: Ints  # for each row; `[step, row]` where the interest follows a path
    discounted: Floats
    mortality: Floats
    claims: Floats | None = None  # C, unless it follows from D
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
            self._sums[flow, True] = summed_from_the_end(self._yearly(flow).copy())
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
        if flow == "claims" and self.claims is not None:
            return self.claims
        return now * (self.lives.discount if flow == "claims" else 1) - np.pad(now[1:], ((0, 1), (0, 0)))


def discounted(carry: Floats) -> Floats:
    """D `[anniversary, life]`, with 1 at issue, from each year's v p."""
    column = np.ones((len(carry) + 1, carry.shape[1]))
    # Row by row, here and below: numpy's own running sums and products go down each column, at a third of the speed.
    for year, factor in enumerate(carry):
        np.multiply(column[year], factor, out=column[year + 1])
    return column


def summed_from_the_end(yearly: Floats) -> Floats:
    """N from D, or M from C, in place."""
    for year in reversed(range(len(yearly) - 1)):
        yearly[year] += yearly[year + 1]
    return yearly


def commutation(lives: Contracts, life: Ints, time: Ints) -> Commutation:
    """The columns of some of a status's `lives`, each to be valued at the anniversaries `time[step]`."""
    basis = lives.basis
    keys: list[Ints | Floats] = [lives.table_code, lives.interest, lives.entry_age, lives.issue_year]
    with_second = (lives.state == ALIVE) | (lives.state == SECOND)
    keys += [lives.state, lives.second_code * with_second, lives.second_entry_age * with_second]
    if basis.lapse and basis.lapse.by_term:
        keys.append(lives.written_term)
    if basis.selects_at_payment:
        keys.append(lives.deferral)
    curve, first = distinct(keys, len(lives))
    curve, lives = curve[life], lives[first]
    left = np.where(lives.state == DEAD, AGE_LIMIT - lives.entry_age, lives.years_in_state)
    year = policy_years(max(int(left.max()), 0) + 2)
    # A missing rate lies outside every valued contract, whose constant takes back whatever stands there.
    leaving, disablement = np.nan_to_num(_rates(lives, len(year)))
    leaving[year >= left] = 1.0
    column = discounted(lives.discount * (1 - leaving) * (1 - np.nan_to_num(lapse_rates(lives, len(year)))))[:-1]
    claims = column * lives.discount * (disablement if lives.kind.insures_disability else leaving)
    columns = Commutation(lives, curve, column, leaving, claims)
    return _along_path(columns, claims, time) if basis.path else columns


def _along_path(level: Commutation, claims: Floats, time: Ints) -> Commutation:
    """A path of interest starts anew at each anniversary that is valued; up to then the rate is the contract's own."""
    curves, year = np.broadcast_to(level.curve, time.shape).ravel(), policy_years(len(level.discounted))
    curve, first = distinct([curves, time.ravel()], time.size)
    of_level = curves[first]
    lives = replace(level.lives[of_level], path_start=time.ravel()[first])

    # What the path changes is the same for all lives with one rate and one start.
    path, one = distinct([lives.interest, lives.path_start], len(lives))
    own, rates = lives.interest[one], lives[one].yearly_interest(len(year))
    gain = discounted(np.where(year < lives.path_start[one], 1.0, (1 + own) / (1 + rates)))
    of_claims = gain[1:]
    if lives.basis.config.death_timing == "immediate":
        # An amount includes what paying at once adds at the path's first rate; later rates add more or less.
        of_claims = of_claims * immediate_payment(rates) / immediate_payment(rates[0])
    column = level.discounted[:, of_level] * gain[:-1, path]
    claims = claims[:, of_level] * of_claims[:, path]
    return Commutation(lives, curve.reshape(time.shape), column, level.mortality[:, of_level], claims)


def _rates(lives: Contracts, years: int) -> Floats:
    """The rates at which each status fails, and those of disablement among them."""
    leaving, disablement = rates = np.zeros((2, years, len(lives)))
    if (rows := (lives.state == FIRST) | (lives.state == ALIVE)).any():
        if lives.kind.insures_disability:
            death, disablement[:, rows] = disability.active_rates(lives[rows], years)
            leaving[:, rows] = np.minimum(death + disablement[:, rows], 1.0)
        else:
            leaving[:, rows] = lives[rows].table_rates(years)
    if (rows := (lives.state == SECOND) | (lives.state == ALIVE)).any():
        leaving[:, rows] += (1 - leaving[:, rows]) * lives[rows].second_life().table_rates(years, "second_mortality")
    if (rows := lives.state == DISABLED).any():
        leaving[:, rows] = disability.termination(lives[rows], years)
    return rates
