"""Payments within the year."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints, distinct


class Instalments(NamedTuple):
    """The instalment annuity-due is α ä - β (1 - nEx)."""

    alpha: Floats
    beta: Floats

    def year(self, carry: Floats) -> Floats:
        """The value of one year's instalments, 1 in all; `carry` is v p."""
        return (self.alpha - self.beta) + self.beta * carry

    def in_arrears(self, frequency: Ints) -> "Instalments":
        return self._replace(beta=self.beta + 1 / frequency)


def instalments(frequency: Ints, interest: Floats, fractional: str, unpaid: Ints | int = 0) -> Instalments:
    """α and β under uniform deaths (`udd`) or Woolhouse's two terms, without the year's first `unpaid` instalments."""
    if not np.any(unpaid) and (fractional == "woolhouse" or (frequency == 1).all()):
        return Instalments(np.ones(len(frequency)), (frequency - 1) / (2 * frequency))
    # Woolhouse's terms are those of uniform deaths at no interest.
    columns = np.broadcast_arrays(frequency, interest * (fractional == "udd"), unpaid)
    number, first = distinct((column.ravel() for column in columns), columns[0].size)
    m, rate, skipped = (column.flat[first] for column in columns)
    # Summed term by term, since the closed forms are 0/0 at zero interest.
    instalment = np.arange(m.max())[:, None]
    value = np.where((instalment < m) & (instalment >= skipped), (1 + rate) ** (-instalment / m) / m, 0.0)
    certain, lost_on_death = value.cumsum(axis=0)[-1], (value * instalment / m).cumsum(axis=0)[-1]
    beta, number = lost_on_death * (1 + rate), number.reshape(columns[0].shape)
    return Instalments((certain - lost_on_death + beta)[number], beta[number])


def immediate_payment(interest: Floats) -> Floats:
    """i / δ: what paying at death, not at the end of its year, adds."""
    force = np.log1p(interest)
    return np.divide(interest, force, out=np.ones_like(interest), where=force != 0)
