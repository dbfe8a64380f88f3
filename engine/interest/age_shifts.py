"""Methods that trade the change of rate for a change of age, under a law of mortality. Christen (1930).

Eq. 7 and 31 are for continuous payment. They stretch time by a factor, so they hold as exactly for yearly payments if
the payments of the annuity that is looked up lie that factor apart.
"""

import numpy as np

from .benefits import Benefit, Change, NotApplicable, require
from .mortality_laws import Law, Makeham, Parabola

# Blaschke and Gram need one table with annuities at all rates. Any would do; this is the Text-Book's law.
STANDARD = Makeham(0.006192404, 9.605574e-5, 1.0956122)
# Below this, a fitted constant is the noise of the fit.
_NOUGHT = 1e-10


def achard(change: Change) -> float:
    """Eq. 6 and 7. Exact."""
    return _nearer_the_end(change, change.benefit.life.achard, "l = k (w - x)^m")


def poterin_du_motel(change: Change) -> float:
    """Eq. 6 and 7 with δ + s for δ. Exact."""
    return _nearer_the_end(change, change.benefit.life.poterin_du_motel, "l = k exp(-s x) (w - x)^m")


def _nearer_the_end(change: Change, law: Parabola | None, formula: str) -> float:
    if law is None:
        raise NotApplicable(f"needs a table with {formula}")
    ratio = change.force_ratio(law.a if abs(law.a) > _NOUGHT else 0.0)
    age = ratio * change.benefit.life.age + law.end_age * (1 - ratio)
    return _look_up(change.benefit, law, age, change.force, stretch=ratio)


def joint_lives(law: Makeham, age: float, force: float, new_force: float) -> tuple[float, float]:
    """Hochart's number of lives N and their age z. Eq. 27."""
    require(abs(law.a) > _NOUGHT, "needs a Makeham constant A other than 0")
    lives = 1 + (new_force - force) / law.a
    require(lives > 0, f"needs a new rate {'above' if law.a > 0 else 'below'} {np.expm1(force - law.a):z.3%}")
    return lives, age - np.log(lives) / np.log(law.c)


def hochart(change: Change) -> float:
    """Eq. 28: the annuity on N lives of age z, at the old rate. Exact."""
    law = _makeham(change)
    lives, age = joint_lives(law, change.benefit.life.age, change.force, change.new_force)
    return _look_up(change.benefit, Makeham(lives * law.a, lives * law.b, law.c), age, change.force)


def blaschke_gram(change: Change) -> float:
    """Eq. 30 and 31: the annuity of a standard table, at another age and rate. Exact. r takes natural logarithms."""
    law, growth = _makeham(change), np.log(STANDARD.c)
    m = np.log(law.c) / growth
    n = np.log(law.b / (m * STANDARD.b)) / growth
    r = STANDARD.a - law.a / m
    return _look_up(change.benefit, STANDARD, m * change.benefit.life.age + n, change.new_force / m - r, stretch=m)


def christen_makeham(change: Change) -> float:
    """Eq. 44: a power of the annuity at another age and the old rate."""
    law, years = _makeham(change), change.benefit.years
    require(change.benefit.term is not None, "needs a term")
    power = change.force_ratio(law.a)
    age = change.benefit.life.age - np.log(power) / np.log(law.c)
    return years and years * (_look_up(change.benefit, law, age, change.force) / years) ** power


def _makeham(change: Change) -> Makeham:
    if (law := change.benefit.life.makeham) is None:
        raise NotApplicable("needs a table that follows Makeham's law, without selection")
    return law


def _look_up(benefit: Benefit, law: Law, age: float, force: float, stretch: float = 1.0) -> float:
    """The value of the benefit's payments under a law, each at `stretch` times its duration."""
    times, amounts = benefit.due()
    # The law may go on where the table has been closed.
    paid = (times < benefit.life.years) | (not benefit.life.ends)
    times = stretch * times[paid]
    return np.dot(amounts[paid], np.exp(-force * times - law.hazard(age, times)))
