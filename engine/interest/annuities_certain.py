"""Methods that stand an annuity-certain in for the life annuity. Christen (1930), I.2, I.3, II.3 and II.4."""

import numpy as np
from scipy.special import exprel

from ...schemas.rebasing import Timing
from .benefits import Change, NotApplicable, require


def certain(years: float, force: float, timing: Timing) -> float:
    """The annuity-certain for any term and force of interest, 0 included."""
    return years * exprel(-force * years) / _discount_per_force(force, timing)


def _discount_per_force(force: float, timing: Timing) -> float:
    """d/δ, i/δ or 1."""
    return exprel({"advance": -force, "arrears": force, "continuous": 0.0}[timing])


def duration_shift(change: Change) -> float:
    """Eq. 1 to 3: the old rate over another term. Exact; a constant force of mortality (Dormoy) adds to δ."""
    benefit, law = change.benefit, change.benefit.life.dormoy
    if law is None:
        raise NotApplicable("needs payments certain, or one rate of mortality at all ages")
    ratio, old, new = change.force_ratio(law.a), change.force + law.a, change.new_force + law.a
    if benefit.is_single_payment:
        (time,), _ = benefit.due()
        return np.exp(-old * ratio * time) * (benefit.life.survivors[benefit.years] > 0)
    discounts = _discount_per_force(old, benefit.timing) / _discount_per_force(new, benefit.timing) / ratio
    return discounts * certain(ratio * benefit.years, old, benefit.timing)


def weber(change: Change) -> float:
    """Eq. 13: the change of the annuity-certain, with a correction for the deaths."""
    years, timing = change.benefit.years, change.benefit.timing
    if not years or change.force == change.new_force:
        return change.value
    ratio = certain(years, change.new_force, timing) / certain(years, change.force, timing)
    crossing = np.clip(np.log(ratio) / (change.force - change.new_force), 0, years)
    early, late = change.benefit.life.survival(np.array([crossing, years + crossing]) / 2)
    return ratio * change.value + crossing / 2 * (1 - ratio) * (1 - late / early)


def landre(change: Change) -> float:
    """Eq. 15b: the annuity-certain for the expectation of life. Too high if i' > 0, too low if i' < 0."""
    now, later = change.in_arrears()
    return now + certain(later.benefit.expected.value(0), change.new_force, later.benefit.timing)


def steffensen_expectation(change: Change) -> float:
    """Eq. 16 and 17: the annuity-certain for e - i' ε years."""
    now, later = change.in_arrears()
    times, amounts = later.benefit.expected
    return now + _shortened(amounts.sum(), np.dot(amounts, times), change.new_interest, later.benefit.timing)


def steffensen_bound(change: Change) -> float:
    """Eq. 18a: the annuity-certain for a years, at the rate h v. Never too low."""
    require(change.new_interest >= change.interest, "needs a rise of the rate")
    require(np.all(change.present.amounts <= change.benefit.due().amounts), "needs v^t tpx to stay at or below 1")
    now, later = change.in_arrears()
    return now + certain(later.value, change.new_force - change.force, later.benefit.timing)


def steffensen(change: Change) -> float:
    """Eq. 19 and 20: the annuity-certain for a - h α years, at the rate h = i' - i."""
    now, later = change.in_arrears()
    increasing = float(later.sums.b1) / (1 + change.interest)
    return now + _shortened(later.value, increasing, change.new_interest - change.interest, later.benefit.timing)


def _shortened(level: float, increasing: float, rate: float, timing: Timing) -> float:
    """The annuity-certain at `rate` whose value is `level` - `rate` × `increasing` to the first order."""
    years = level - rate * (increasing - level * (level + (timing == "arrears")) / 2)
    require(years >= 0, "needs a smaller change: its annuity-certain has a negative term")
    return certain(years, np.log1p(rate), timing)
