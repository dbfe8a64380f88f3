"""Contracts: what a policy's value per unit sum depends on, apart from the time in force."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints, is_uniform, pick
from .assumptions import Basis, Product
from .instalments import Instalments, instalments

# In place of a number of years: as long as there is anything to pay.
THROUGHOUT = -1

# The values of `state`.
ALIVE, DEAD, DISABLED = 0, 1, 2

# The columns of `terms.resolve` that make a contract, each with the value it has where the column is absent.
CONTRACT_COLUMNS: dict[str, Any] = {
    "sex_code": 2,
    "written_term": THROUGHOUT,
    "entry_age": 0,
    "written_premium_term": THROUGHOUT,
    "deferral": 0,
    "premium_frequency": 1,
    "payment_frequency": 1,
    "state": ALIVE,
    "disabled_year": 0,
    "issue_year": 0,
    "own_premium": False,
    "interest": np.nan,
    "extra_mortality": 0.0,
    "flat_extra": 0.0,
    "age_rating": 0,
    "rating_years": THROUGHOUT,
    "wears_off": False,
    "extra_mortality_final": np.nan,
    "extra_premium_years": THROUGHOUT,
    "lien": 0.0,
}
RATING_COLUMNS = tuple(CONTRACT_COLUMNS)[tuple(CONTRACT_COLUMNS).index("extra_mortality") :]


@dataclass(frozen=True, eq=False)
class Contracts:
    """Contracts of one product, as arrays of one length."""

    product: Product
    sex_code: Ints
    written_term: Ints
    entry_age: Ints
    written_premium_term: Ints
    deferral: Ints
    premium_frequency: Ints
    payment_frequency: Ints
    state: Ints
    disabled_year: Ints  # of a disabled life: the whole years from issue to its disablement
    issue_year: Ints  # set only on a generational basis
    own_premium: Bools  # whether the gross reserve rests on the file's premium
    interest: Floats
    extra_mortality: Floats
    flat_extra: Floats
    age_rating: Ints
    rating_years: Ints
    wears_off: Bools
    extra_mortality_final: Floats  # NaN unless the rating is two-point
    extra_premium_years: Ints
    lien: Floats

    @classmethod
    def of(cls, product: Product, size: int, **columns: Any) -> Self:
        """Contracts from arrays or single values. What is not given has its default, and the basis's interest."""
        given = CONTRACT_COLUMNS | {"interest": product.basis.config.interest} | columns
        arrays = {name: np.asarray(values, type(CONTRACT_COLUMNS[name])) for name, values in given.items()}
        return cls(product, **{name: np.broadcast_to(values, size) for name, values in arrays.items()})

    def __len__(self) -> int:
        return len(self.entry_age)

    def __getitem__(self, rows: slice | Ints | Bools) -> Self:
        return type(self)(self.product, **{name: pick(getattr(self, name), rows) for name in CONTRACT_COLUMNS})

    def standard(self) -> Self:
        """The same contracts without a rating."""
        unrated: dict[str, Any] = {name: np.broadcast_to(CONTRACT_COLUMNS[name], len(self)) for name in RATING_COLUMNS}
        return replace(self, **unrated)

    @property
    def basis(self) -> Basis:
        return self.product.basis

    @cached_property
    def discount(self) -> Floats:
        return 1 / (1 + self.interest)

    @cached_property
    def years_in_table(self) -> Ints:
        """Years from issue to the end of the mortality table."""
        if self.product.config.kind == "disability_annuity":
            # Here a rating acts on the incidence alone.
            ends = np.where(self.state == DISABLED, self._end_age("disabled_mortality"), self._end_age("mortality"))
            return ends - self.entry_age
        return self._end_age("mortality") - self.entry_age - self.age_rating

    def _end_age(self, key: str) -> Ints:
        return np.array([table.end_age if table else 0 for table in self.basis.tables[key]])[self.sex_code]

    @cached_property
    def term(self) -> Ints:
        """n. A lifelong contract runs to the end of its table."""
        lifelong = self.written_term == THROUGHOUT
        if not lifelong.any():
            return self.written_term
        return np.where(lifelong, np.maximum(self.years_in_table, 1), self.written_term)

    @cached_property
    def premium_term(self) -> Ints:
        """k."""
        return _within(self.written_premium_term, self.term)

    @cached_property
    def extra_premium_term(self) -> Ints:
        return _within(self.extra_premium_years, self.premium_term)

    @cached_property
    def rating_term(self) -> Ints:
        """m."""
        return np.where(self.rating_years == THROUGHOUT, self.term, self.rating_years)

    @cached_property
    def is_single_premium(self) -> Bools:
        single = self.written_premium_term == 1
        return single & (self.premium_frequency == 1) if single.any() else single

    @cached_property
    def is_rated(self) -> Bools:
        two_point = ~np.isnan(self.extra_mortality_final) & (self.extra_mortality_final != 0)
        on_rates = (self.extra_mortality != 0) | (self.flat_extra != 0) | (self.age_rating != 0)
        return on_rates | two_point | (self.lien != 0)

    @cached_property
    def premium_instalments(self) -> Instalments:
        return instalments(self.premium_frequency, self.interest, self.basis.config.fractional)

    @cached_property
    def payment_instalments(self) -> Instalments:
        return instalments(self.payment_frequency, self.interest, self.basis.config.fractional)

    def table_rates(self, years: int, key: str = "mortality", age_rating: Ints | int = 0) -> Floats:
        """The rates `[policy year, contract]` of one of the basis's tables, before any extra."""
        age = self.entry_age + age_rating
        if (self.sex_code == self.sex_code[0]).all():
            return self.basis.table(self.sex_code[0], key).rates(age, years, self.issue_year, self.deferral)
        rates = np.empty((years, len(self)))
        for code in np.unique(self.sex_code):
            lives = self.sex_code == code
            table = self.basis.table(code, key)
            rates[:, lives] = table.rates(age[lives], years, self.issue_year[lives], self.deferral[lives])
        return rates


def _within(years: Ints, limit: Ints) -> Ints:
    if is_uniform(years) and years[0] == THROUGHOUT:
        return limit
    return np.where(years == THROUGHOUT, limit, np.minimum(years, limit))
