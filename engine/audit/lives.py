"""The yearly rates of one life: from the tables of its class, times their factors, with its rating."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables.table import Table


@dataclass(frozen=True, eq=False)
class Life:
    tables: Mapping[str, Table]  # the run's, by name
    keys: Mapping[str, Any]  # those of the basis, as they hold for this life
    sex: str | None
    entry_age: int
    issue_year: int
    annuity_start: int
    rating: Mapping[str, Any]

    def table(self, key: str = "mortality") -> Table:
        choice = self.keys[key]
        return self.tables[choice if isinstance(choice, str) else choice[self.sex]]

    def factor(self, key: str) -> float:
        return self.keys.get(f"{key}_factor", 1.0)

    @property
    def rated_age(self) -> int:
        return self.entry_age + self.rating.get("age_rating", 0)

    @property
    def years_in_table(self) -> int:
        return self.table().end_age - self.rated_age

    def look_up(self, key: str, age: int, years: int, years_after_issue: int = 0) -> list[float]:
        """A table's rates for the years from an age on."""
        year, factor = np.array([self.issue_year + years_after_issue]), self.factor(key)
        rates = self.table(key).rates(np.array([age]), years, year, np.array([self.annuity_start]))[:, 0].tolist()
        return [1.0 if rate == 1 else min(rate * factor, 1.0) for rate in rates]

    def rated(self, key: str, term: int) -> list[float]:
        """The rates of each year of the term, after any rating."""
        table_rates = self.look_up(key, self.rated_age, term + 1)
        initial, flat = self.rating.get("extra_mortality", 0.0), self.rating.get("flat_extra", 0.0)
        final = self.rating.get("extra_mortality_final", initial)
        first, last = table_rates[0], table_rates[-1]
        rates = []
        for year, rate in enumerate(table_rates[:-1]):
            extra = initial * rate
            if final != initial and rate != 1:
                extra = initial * first + (final * last - initial * first) * (rate - first) / (last - first)
            share = self._still_to_run(year, term)
            if self.rating.get("rating_shape") != "linear":
                share = float(share > 0)
            rates.append(1.0 if rate == 1 else min(rate + share * (extra + flat), 1.0))
        return rates

    def withheld(self, year: int, term: int) -> float:
        """The share of a death benefit that the lien keeps back."""
        return self.rating.get("lien", 0.0) * self._still_to_run(year, term)

    def _still_to_run(self, year: int, term: int) -> float:
        """The share of the rating's years that lies ahead."""
        return max(1 - year / self.rating.get("rating_years", term), 0.0)
