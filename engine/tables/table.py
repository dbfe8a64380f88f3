"""Tables of yearly rates: aggregate or select, static or generational. They know nothing of present values."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...schemas.errors import InputError
from ...schemas.policies import AGE_LIMIT
from ..numerics.arrays import Floats, Ints

# A table that reaches this age is closed without being asked.
CLOSING_AGE = 100
# The calendar years for which a generational table has rates.
YEARS = np.arange(1900, 2301)


@dataclass(frozen=True, eq=False)
class Table:
    """`ultimate[attained age]` and `select[entry age, duration]`, from age 0; NaN where there is no rate.

    In a generational table these two are the base table, and a life meets the rates of `by_year`.
    """

    name: str
    ultimate: Floats
    select: Floats = field(default_factory=lambda: np.empty((0, 0)))
    growth: float | None = None  # the c of a law A + B c^x
    description: str = ""
    source: str = ""
    sha256: str = ""
    notes: tuple[str, ...] = ()
    by_year: Floats | None = None  # `[year of YEARS, duration, attained age]`; the last duration is the ultimate one
    deferred: "Table | None" = None  # the rates until an annuity starts; selection then counts from that start
    files: tuple[tuple[str, str], ...] = ()  # each file that it was made from, with its SHA-256
    valid_from: int = 0  # below this age the rates are not those of the table that it stands for
    other_decrement: str = ""  # what its source says that it holds, if that is not mortality

    @property
    def first_age(self) -> int:
        """The lowest entry age."""
        return int(np.argmax(~np.isnan(self.select[:, 0] if self.select_years else self.ultimate)))

    @property
    def end_age(self) -> int:
        """The first age past the table."""
        return len(self.ultimate)

    @property
    def select_years(self) -> int:
        return self.select.shape[1]

    @property
    def is_closed(self) -> bool:
        return bool(self.ultimate[-1] == 1)

    @property
    def is_generational(self) -> bool:
        """Whether `rates` depends on the year of issue."""
        return self.by_year is not None or (self.deferred is not None and self.deferred.is_generational)

    def warnings(self, youngest: int) -> list[str]:
        """What must be said if the table is used from this age on."""
        if youngest >= self.valid_from:
            return []
        return [
            f'Table "{self.name}" is used at age {youngest}, but is valid only from age {self.valid_from}. '
            "Below that its rates are not those of the published table."
        ]

    def rates(
        self, entry_age: Ints, years: int, issue_year: Ints | None = None, deferral: Ints | None = None
    ) -> Floats:
        """q[x]+t as a new array `[t, life]`: 1 past the end of a closed table, NaN where there is no rate.

        Policy year t, from 0, has the rates of the calendar year `issue_year` + t.
        """
        if self.deferred is None:
            return self._from_selection(entry_age, years, issue_year)
        if deferral is None:
            raise InputError(f'Table "{self.name}" is select from the start of payment, so it needs a deferral.')
        since_start = np.arange(years)[:, None] - deferral
        paid = self._from_selection(entry_age + deferral, years, None if issue_year is None else issue_year + deferral)
        paid = np.take_along_axis(paid, np.maximum(since_start, 0), axis=0)
        return np.where(since_start < 0, self.deferred.rates(entry_age, years, issue_year), paid)

    def _from_selection(self, entry_age: Ints, years: int, issue_year: Ints | None) -> Floats:
        outside = (entry_age < 0) | (entry_age >= self.end_age)
        if self.by_year is None:
            curves = self._curves
            if years > len(curves):
                curves = np.concatenate([curves, np.repeat(curves[-1:], years - len(curves), axis=0)])
            return curves[:years].take(np.where(outside, -1, entry_age), axis=1)
        if issue_year is None:
            raise InputError(f'Table "{self.name}" is generational, so it needs a year of issue.')
        time = np.arange(years)[:, None]
        year, age = issue_year - YEARS[0] + time, entry_age + time
        place = (year * (self.select_years + 1) + np.minimum(time, self.select_years)) * self.end_age + age
        rates = self.by_year.take(place, mode="clip")
        rates[(year < 0) | (year >= len(YEARS))] = np.nan
        rates[age >= self.end_age] = self._beyond
        rates[:, outside] = np.nan
        return rates

    @property
    def _beyond(self) -> float:
        return 1.0 if self.is_closed else np.nan

    @cached_property
    def _curves(self) -> Floats:
        """The rates `[t, entry age]`, with a last column of NaN for the ages outside the table."""
        time = np.arange(AGE_LIMIT + 2)[:, None]
        padded = np.pad(self._static, ((0, 0), (0, 1)), constant_values=self._beyond)
        curves = padded[np.minimum(time, self.select_years), np.minimum(time + np.arange(self.end_age), self.end_age)]
        return np.pad(curves, ((0, 0), (0, 1)), constant_values=np.nan)

    @property
    def _static(self) -> Floats:
        """`select` and `ultimate` as one array `[duration, attained age]`."""
        rates = np.full((self.select_years + 1, self.end_age), np.nan)
        for duration, by_entry_age in enumerate(self.select.T[: self.end_age]):
            kept = by_entry_age[: self.end_age - duration]
            rates[duration, duration : duration + len(kept)] = kept
        rates[-1] = self.ultimate
        # Printed select rows stop where death is certain.
        rates[np.isnan(rates) & (self.ultimate == 1)] = 1.0
        return rates

    def layers(self) -> Floats:
        """All rates as `[layer, duration, attained age]`: the base table, then any calendar years."""
        return self._static[None] if self.by_year is None else np.concatenate([self._static[None], self.by_year])

    def with_layers(self, layers: Floats) -> "Table":
        """The table with other rates, given as `layers` gives them."""
        base, years = layers[0], layers.shape[1] - 1
        select = np.full((base.shape[1] if years else 0, years), np.nan)
        for duration in range(min(years, len(select))):
            select[: len(select) - duration, duration] = base[duration, duration:]
        by_year = np.ascontiguousarray(layers[1:]) if len(layers) > 1 else None
        return replace(self, ultimate=base[-1].copy(), select=select, by_year=by_year)

    def in_each_phase(self, change: Callable[["Table"], "Table"]) -> "Table":
        """The table after a change to its own rates, and the same change to those of the deferral."""
        return replace(change(self), deferred=self.deferred and change(self.deferred))

    def noted(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def scaled(self, factor: float) -> "Table":
        """The table with every rate multiplied by a factor."""
        if factor == 1:
            return self
        return self.in_each_phase(lambda table: table.with_layers(multiplied(table.layers(), factor)))

    def without_selection(self) -> "Table":
        return self.in_each_phase(lambda table: table.with_layers(table.layers()[:, -1:]))

    def closed(self, *, at_any_age: bool = False) -> "Table":
        """The table with a rate of 1 after its last age, if it needs one and reaches `CLOSING_AGE`."""
        if self.is_closed or (self.end_age <= CLOSING_AGE and not at_any_age):
            return self
        layers = np.pad(self.layers(), ((0, 0), (0, 0), (0, 1)), constant_values=1.0)
        deferred = self.deferred and self.deferred.closed(at_any_age=at_any_age)
        return replace(self.with_layers(layers), deferred=deferred).noted(f"closed with q = 1 at age {self.end_age}")


def multiplied(rates: Floats, factors: Floats | float) -> Floats:
    return capped(rates, rates * factors)


def capped(rates: Floats, changed: Floats) -> Floats:
    """Changed rates, in which a rate of 1 has stayed 1 and none exceeds 1."""
    return np.where(rates == 1, 1.0, np.minimum(changed, 1.0))
