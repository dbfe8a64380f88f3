"""A few of a book's own policies, with weights that make them stand for all of it.

If m linear measures of a book are given, at most m + 1 of its policies, with weights of 0 or more, reproduce them all
(Carathéodory). Non-negative least squares finds such policies. Where fewer are wanted, they are dropped one by one.
"""

import numpy as np

from ..numerics.arrays import Floats, Ints, ratio

# Of the length of the target or of a column. What is left below this is rounding, and not worth a policy.
_CLOSE_ENOUGH = 1e-9
_MOST_ROUNDS, _SHORT_LIST = 500, 1000


def weigh(measures: Floats, target: Floats, points: int) -> tuple[Ints, Floats]:
    """At most so many columns of `measures[measure, policy]`, and the weights that bring their sum closest to a target.

    Every measure counts alike, so the caller scales them.
    """
    lengths = np.linalg.norm(measures, axis=0)
    usable = np.flatnonzero(lengths > 0)
    columns = np.ascontiguousarray((measures[:, usable] / lengths[usable]).T)
    chosen, weights = _grown(columns, target, np.empty(0, np.int64), len(target))
    while len(chosen) > points:
        chosen, weights = _fitted(columns, target, np.delete(chosen, _least_missed(columns[chosen], weights)))
    # Dropping a policy may take others with it, and so make room again.
    chosen, weights = _grown(columns, target, chosen, points)
    order = np.argsort(chosen)
    return usable[chosen[order]], (weights / lengths[usable[chosen]])[order]


def _fitted(columns: Floats, target: Floats, chosen: Ints) -> tuple[Ints, Floats]:
    """The best weights for some columns, without those that get none."""
    from scipy.optimize import nnls  # takes a second to import, and only this needs it

    if not len(chosen):
        return chosen, np.empty(0)
    weights, _ = nnls(columns[chosen].T, target, maxiter=100 * len(chosen) + 100)
    return chosen[weights > 0], weights[weights > 0]


def _grown(columns: Floats, target: Floats, chosen: Ints, most: int) -> tuple[Ints, Floats]:
    """Add the columns that help most, several at a time, while there is room and they do help."""
    chosen, weights = _fitted(columns, target, chosen)
    missed = np.inf
    for _ in range(_MOST_ROUNDS):
        residual = target - weights @ columns[chosen]
        before, missed = missed, float(np.linalg.norm(residual))
        if len(chosen) >= most or missed <= _CLOSE_ENOUGH * np.linalg.norm(target) or missed > 0.999 * before:
            break
        chosen, weights = _fitted(columns, target, np.union1d(chosen, _promising(columns, chosen, residual, most)))
    return chosen, weights


def _promising(columns: Floats, chosen: Ints, residual: Floats, most: int) -> Ints:
    """Those that would each take most off the residual, judged by the part of them that the chosen ones lack."""
    others = np.linalg.qr(columns[chosen].T, mode="complete")[0][:, len(chosen) :]
    new, rest = columns @ others, residual @ others
    # Each pick changes the worth of all others, which is worked out again only for a short list.
    listed = np.argsort(-_gains(new, rest), kind="stable")[:_SHORT_LIST]
    new, found = new[listed], []
    for _ in range(max((most - len(chosen)) // 2, 1)):
        gains = _gains(new, rest)
        if gains[best := np.argmax(gains)] <= 0:
            break
        found.append(best)
        direction = new[best] / np.linalg.norm(new[best])
        new -= np.outer(new @ direction, direction)
        rest -= (rest @ direction) * direction
    return listed[found]


def _gains(columns: Floats, residual: Floats) -> Floats:
    """0 for a column of which nothing but rounding is left."""
    lengths = np.sqrt(np.einsum("ij,ij->i", columns, columns))
    return ratio(columns @ residual, lengths * (lengths > _CLOSE_ENOUGH))


def _least_missed(columns: Floats, weights: Floats) -> int:
    """Dropping column j adds w_j² / ((AᵀA)⁻¹)_jj to the squared error."""
    inverse = np.linalg.pinv(np.linalg.qr(columns.T, mode="r"), rcond=1e-15)
    return int(np.argmin(weights**2 / (inverse**2).sum(axis=1)))
