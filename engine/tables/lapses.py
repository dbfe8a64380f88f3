"""Lapse tables: by duration, and perhaps by entry age (the first kind) and term (the second). Börlin (1939), III §3."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, Ints, distinct

# (term, age, duration). With a duration the age is that at entry, without one it is the attained age.
Place = tuple[int | None, int | None, int | None]


@dataclass(frozen=True, eq=False)
class LapseTable:
    """The yearly rates as they were listed. Rows without a term serve every term that has no rows of its own."""

    name: str
    listed: Mapping[Place, float]
    description: str = ""
    source: str = ""
    sha256: str = ""

    @cached_property
    def by_age(self) -> bool:
        return any(age is not None for _, age, _ in self.listed)

    @cached_property
    def by_term(self) -> bool:
        return any(term is not None for term, _, _ in self.listed)

    @cached_property
    def runs(self) -> dict[tuple[int | None, int | None], list[float]]:
        """For each term and entry age, the rates from duration 0 on."""
        runs: dict[tuple[int | None, int | None], list[float]] = {}
        for (term, age, duration), rate in sorted(self.listed.items(), key=lambda item: item[0][2] or 0):
            if duration is not None:
                runs.setdefault((term, age), []).append(rate)
        return runs

    @cached_property
    def _ultimate(self) -> dict[int | None, dict[int, float]]:
        """For each term, the rates by attained age."""
        ultimate: dict[int | None, dict[int, float]] = {}
        for (term, age, duration), rate in self.listed.items():
            if duration is None and age is not None:
                ultimate.setdefault(term, {})[age] = rate
        return ultimate

    @cached_property
    def terms(self) -> set[int | None]:
        return {term for term, _, _ in self.listed}

    def rates(self, entry_age: Ints, term: Ints, years: int) -> Floats:
        """The rates `[policy year, life]`. A table goes on at its last rate; a life that it does not list has NaN."""
        age, term = entry_age * self.by_age, term * self.by_term
        life, first = distinct([age, term], len(age))
        curves = [self._curve(int(age[row]), int(term[row]), years) for row in first]
        return np.array(curves).T.take(life, axis=1)

    def _curve(self, age: int, term: int, years: int) -> Floats:
        listed_term = term if term in self.terms else None
        run = self.runs.get((listed_term, age)) or self.runs.get((listed_term, None), [])
        ultimate = self._ultimate.get(listed_term)
        if ultimate and (run or not any(of == listed_term for of, _ in self.runs)):
            oldest = max(ultimate)
            run = run + [ultimate.get(min(age + year, oldest), np.nan) for year in range(len(run), years)]
        return np.pad(run[:years], (0, max(years - len(run), 0)), "edge") if run else np.full(years, np.nan)
