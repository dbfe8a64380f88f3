"""The extra mortality at which a figure takes a given value, for many contracts at once."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats, Ints

# The secant's error after a step this small is far smaller still.
_LAST_STEP = 1e-8
_MOST_STEPS = 60
# A figure per unit sum that doubled mortality moves by less than this is moved by rounding alone.
_NO_EFFECT = 1e-14


def solve_extra_mortality(figure: Callable[[Ints, Floats], Floats], target: Floats) -> Floats:
    """The α above -1 with `figure(rows, α) = target[rows]`, or NaN. The figure must be monotone, and 0 at α = 0.

    Secant steps, kept inside a bracket. Each row stops on its own, so its result does not depend on the others.
    """
    found, rows = np.full(len(target), np.nan), np.arange(len(target))
    doubled = figure(rows, np.ones(len(rows)))
    rows = rows[(np.abs(doubled) > _NO_EFFECT) & np.isfinite(target)]
    # In units of the figure at α = 1 it rises, also for an annuity.
    goal = target[rows] / doubled[rows]
    low, high = np.where(goal > 0, 0.0, -1.0), np.where(goal > 0, np.inf, 0.0)
    before, missed_before, trial, missed = np.zeros(len(rows)), -goal, np.ones(len(rows)), 1 - goal
    for _ in range(_MOST_STEPS):
        low = np.where(missed < 0, np.maximum(low, trial), low)
        high = np.where(missed < 0, high, np.minimum(high, trial))
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = trial - missed * (trial - before) / (missed - missed_before)
        done = np.abs(secant - trial) <= _LAST_STEP * (1 + np.abs(trial))
        found[rows[done]] = secant[done]
        if done.all():
            break
        step = np.where((low < secant) & (secant < high), secant, np.minimum((low + high) / 2, 4 * low + 4))
        rows, low, high, before, missed_before, trial = (of[~done] for of in (rows, low, high, trial, missed, step))
        missed = (figure(rows, trial) - target[rows]) / doubled[rows]
    return found
