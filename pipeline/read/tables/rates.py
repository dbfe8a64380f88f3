"""From figures to a table of rates. Every reader ends here, and so meets the same checks."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from ....engine.numerics.arrays import Floats
from ....engine.tables.table import Table
from ....schemas.policies import AGE_LIMIT
from .figures import Figures

UNITS = {"rates": 1, "survivors": 1, "percent": 100, "per_mille": 1000}
# From this age on, a rate of 1 or a fall from a high rate to 0 marks the end of a table, not a slip.
_OLD_AGE, _HIGH_RATE = 90, 0.3


def build_table(figures: Figures) -> Table:
    if not figures.by_age:
        raise figures.refusal("there are no ultimate rates by attained age.")
    ultimate, select = age_array(figures), select_array(figures)
    if (figures.by_birth or figures.values == "survivors") and (ultimate > 0).any():
        # Zeros fill the ages that a generation had passed when the table began.
        ultimate[: np.argmax(np.nan_to_num(ultimate) != 0)] = np.nan
    if figures.values == "survivors":
        ultimate = _from_survivors(figures, ultimate)
    elif figures.values != "rates":
        figures.notes.append(f"read as {figures.values.replace('_', ' ')}")
    for rates in (ultimate, select):
        for place in np.argwhere((rates < 0) | (rates > 1))[:1]:
            raise figures.refusal(
                f"{rates[tuple(place)] * UNITS[figures.values]:g} at age {place[0]} gives no probability from 0 to 1. "
                'If the figures are not plain rates, set `values` to "per_mille", "percent" or "survivors".'
            )
    ultimate = _without_filler(figures, ultimate)
    # What follows certain death in a select row is filler too.
    select[np.cumsum(select == 1, axis=1) > 0] = 1.0
    attained = np.add.outer(*map(np.arange, select.shape))
    if ultimate[-1] < 1 and (select[attained >= len(ultimate)] % 1 > 0).any():
        figures.notes.append(f"select rates past age {len(ultimate) - 1}, where the ultimate rates end, are left out")
    select[attained >= len(ultimate)] = np.nan
    return Table(figures.origin, ultimate, select, description=figures.description, notes=tuple(figures.notes))


def age_array(figures: Figures) -> Floats:
    """The figures by age from 0, in their unit."""
    check_ages(figures, figures.by_age)
    by_age = np.full(max(figures.by_age) + 1, np.nan)
    by_age[list(figures.by_age)] = list(figures.by_age.values())
    return by_age / UNITS[figures.values]


def select_array(figures: Figures) -> Floats:
    """The figures by entry age and duration, in their unit."""
    if not figures.select:
        return np.empty((0, 0))
    ages, durations = zip(*figures.select, strict=True)
    if min(durations) != 0:
        raise figures.refusal(f"durations start at {min(durations)}; the first policy year is duration 0.")
    check_ages(figures, set(durations), "select rate", "duration")
    check_ages(figures, {age for age, duration in figures.select if duration == 0}, "select rate")
    check_ages(figures, set(ages), "select rate")
    select = np.full((max(ages) + 1, max(durations) + 1), np.nan)
    select[ages, durations] = list(figures.select.values())
    return select / UNITS[figures.values]


def check_ages(figures: Figures, ages: Collection[int], what: str = "figure", axis: str = "age") -> None:
    for age in (min(ages), max(ages)):
        if not 0 <= age < AGE_LIMIT:
            raise figures.refusal(f"{axis} {age} is outside the limit of 0 to {AGE_LIMIT - 1}.")
    for age, following in pairwise(sorted(ages)):
        if following != age + 1:
            raise figures.refusal(f"there is no {what} at {axis} {age + 1}. A table needs one for each year.")


def _from_survivors(figures: Figures, living: Floats) -> Floats:
    if figures.select:
        raise figures.refusal("survivors are read only for an aggregate table. Choose one `column`.")
    for age in np.flatnonzero((np.diff(living) > 0) | (living[1:] < 0))[:1]:
        raise figures.refusal(f"survivors go from {living[age]:g} at age {age} to {living[age + 1]:g}; they must fall.")
    living = living[: np.argmax(np.append(living, 0) == 0) + 1]
    if np.count_nonzero(~np.isnan(living)) < 2:
        raise figures.refusal("rates need the survivors at two ages at least.")
    figures.notes.append("rates from survivors: q(x) = 1 - l(x+1) / l(x)")
    return -np.diff(living) / living[:-1]


def _without_filler(figures: Figures, rates: Floats) -> Floats:
    """The rates without what some tables put after their last age to fill the column."""
    certain, positive = np.flatnonzero(rates == 1), np.flatnonzero(rates > 0)
    if len(certain) and (rates[certain[0] :] < 1).any():
        last = certain[0]
        if last < _OLD_AGE and (rates[last:] % 1 > 0).any():
            raise figures.refusal(f"the rate at age {last} is 1, but lower rates follow. Check it, and `values`.")
    elif len(positive) and positive[-1] >= _OLD_AGE and rates[positive[-1]] >= _HIGH_RATE:
        last = positive[-1]
    else:
        return rates
    if last + 1 < len(rates):
        figures.notes.append(f"the figures after age {last}, whose rate is {rates[last]:g}, are left out")
    return rates[: last + 1]
