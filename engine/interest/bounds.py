"""Christen's bounds on the value at a higher rate, from Steffensen's inequality. Christen (1930), III.2."""

import numpy as np

from .benefits import Change, require


def bounds(change: Change) -> tuple[float, float]:
    """Eq. 43: at the old rate, the last and the first n - ε years of the annuity. The lower bound comes first.

    For yearly payments the inequality holds with sums for integrals, and a part of a year takes that part of its
    payment.
    """
    benefit = change.benefit
    if benefit.is_assurance:
        one, other = map(change.assurance, bounds(change.annuity_due()))
        return min(one, other), max(one, other)
    require(change.new_interest >= change.interest, "needs a rise of the rate")
    due = benefit.due()
    falls = np.all(np.diff(change.present.amounts / due.amounts) <= 1e-14)
    require(falls, "needs v^t tpx to fall throughout, which a negative old rate can prevent")
    kept = due.value(float(change.y))
    last, first = benefit.due(start=benefit.years - kept), benefit.due(end=kept)
    return benefit.if_alive(last).value(change.interest), benefit.if_alive(first).value(change.interest)


def christen_lower(change: Change) -> float:
    return bounds(change)[0]


def christen_upper(change: Change) -> float:
    return bounds(change)[1]
