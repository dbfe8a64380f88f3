"""Present values, year by year. Arrays are `[policy year, life]`."""

import numpy as np

from .arrays import Bools, Floats, Ints


def present_values(flows: Floats, carry: Floats, final: float | Floats = 0.0) -> Floats:
    """V(t) = flows(t) + carry(t) V(t+1) at every anniversary, the last one included.

    `flows` is what each year pays, valued at its start, and `carry` is v p. Going backwards needs no division by
    the number of survivors, so it loses no digits at high ages and holds past a rate of 1.
    """
    values = np.empty((len(carry) + 1, *carry.shape[1:]))
    values[-1] = final
    for year in range(len(carry) - 1, -1, -1):
        now = values[year]
        np.multiply(carry[year], values[year + 1], out=now)
        now += flows[year]
    return values


def policy_years(years: int) -> Ints:
    """0, 1, ... as a column, to compare with an array of lives."""
    return np.arange(years)[:, None]


def during(years: int, end: Ints, start: Ints | int = 0) -> Bools:
    """True in the policy years from start up to, but not including, end."""
    year = policy_years(years)
    return (year < end) & (year >= start) if np.any(start) else year < end


def annuity_due(rates: Floats, discount: Floats, term: Ints) -> Floats:
    """ä at every anniversary, payable up to the term. Rates past the term are not used."""
    paying = during(len(rates), term)
    return present_values(paying.astype(np.float64), np.where(paying, discount * (1 - rates), 0.0))


def assurance(rates: Floats, discount: Floats, term: Ints) -> Floats:
    """A¹ at every anniversary: 1 at the end of the year of death, up to the term."""
    covered = during(len(rates), term)
    return present_values(np.where(covered, discount * rates, 0.0), np.where(covered, discount * (1 - rates), 0.0))


def pure_endowment(rates: Floats, discount: Floats, term: Ints) -> Floats:
    """E at every anniversary: 1 on survival to the term, and 1 from then on."""
    waiting = during(len(rates), term)
    return present_values(np.zeros_like(rates), np.where(waiting, discount * (1 - rates), 1.0), 1.0)
