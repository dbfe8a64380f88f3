"""Contracts: what a policy's value per unit sum depends on, apart from the time in force."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Annotated, Any, Self, get_args

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST, SECOND, Kind
from ...schemas.policies import AGE_LIMIT, COLUMNS
from ..numerics.arrays import Bools, Floats, Ints, has_any, is_uniform, pick, run_edges, uniform
from ..numerics.caching import cached_property
from ..numerics.recursion import policy_years
from .assumptions import SEX_CODES, Basis, Product
from .instalments import Instalments, instalments

# In place of a number of years: as long as there is anything to pay.
THROUGHOUT = -1
# `cover` and `refund` are places among the choices of their policy columns.
LEVEL, DECREASING, LOAN = (COLUMNS["cover"].choices.index(name) for name in ("level", "decreasing", "loan"))
NO_REFUND, GROSS_REFUND, NET_REFUND = range(len(COLUMNS["refund"].choices))
_RATING = "rating"
_FEW_RUNS = 8


@dataclass(frozen=True, eq=False)
class Contracts:
    """Contracts of one product, as arrays of one length.

    Each field is a column of `terms.resolve`, and names the value that it has where the policies lack that column.
    """

    product: Product
    sex_code: Annotated[Ints, 2]
    class_code: Annotated[Ints, 0]
    written_term: Annotated[Ints, THROUGHOUT]
    entry_age: Annotated[Ints, 0]
    written_premium_term: Annotated[Ints, THROUGHOUT]
    deferral: Annotated[Ints, 0]
    premium_frequency: Annotated[Ints, 1]
    payment_frequency: Annotated[Ints, 1]
    state: Annotated[Ints, ALIVE]
    issue_year: Annotated[Ints, 0]  # set only on a generational basis
    own_premium: Annotated[Bools, False]  # whether the gross reserve rests on the file's premium
    interest: Annotated[Floats, np.nan]
    path_start: Annotated[Ints, 0]  # the policy year in which the basis's path of interest starts

    benefit_growth: Annotated[Floats, 0.0]
    benefit_step: Annotated[Floats, 0.0]
    cover: Annotated[Ints, LEVEL]
    loan_interest: Annotated[Floats, 0.0]
    death_ratio: Annotated[Floats, 1.0]
    premium_growth: Annotated[Floats, 0.0]
    guarantee_years: Annotated[Ints, 0]

    refund: Annotated[Ints, NO_REFUND]
    refund_years: Annotated[Ints, THROUGHOUT]
    refund_share: Annotated[Floats, 1.0]
    refund_interest: Annotated[Floats, 0.0]
    refund_less_income: Annotated[Bools, False]
    # Set only where the income is deducted: when such a refund runs out depends on the premium per unit sum.
    count_per_sum: Annotated[Floats, 0.0]
    premium_per_sum: Annotated[Floats, 0.0]
    refunded_per_sum: Annotated[Floats, 0.0]

    survivor_share: Annotated[Floats, 0.0]
    second_code: Annotated[Ints, 2]  # the second life's table code
    second_entry_age: Annotated[Ints, 0]

    disabled_year: Annotated[Ints, 0]  # of a disabled life: the whole years from issue to its disablement
    last_year_share: Annotated[Floats, 1.0]  # of a disabled life: the length of its claim's last year
    waiting_months: Annotated[Ints, 0]
    benefit_end_age: Annotated[Ints, 0]

    extra_mortality: Annotated[Floats, 0.0, _RATING]
    flat_extra: Annotated[Floats, 0.0, _RATING]
    age_rating: Annotated[Ints, 0, _RATING]
    rating_years: Annotated[Ints, THROUGHOUT, _RATING]
    wears_off: Annotated[Bools, False, _RATING]
    extra_mortality_final: Annotated[Floats, np.nan, _RATING]  # NaN unless the rating is two-point
    extra_premium_years: Annotated[Ints, THROUGHOUT, _RATING]
    extra_has_ended: Annotated[Bools, False, _RATING]  # so that the file's premium no longer includes it
    lien: Annotated[Floats, 0.0, _RATING]

    @classmethod
    def of(cls, product: Product, size: int, **columns: Any) -> Self:
        """Contracts from arrays or single values. What is not given has its default, and the basis's interest."""
        given = CONTRACT_COLUMNS | {"interest": product.basis.interest} | columns
        arrays = {name: np.asarray(values, type(CONTRACT_COLUMNS[name])) for name, values in given.items()}
        sized = (np.broadcast_to(of, size) if of.ndim else uniform(of, size) for of in arrays.values())
        return cls(product, **dict(zip(arrays, sized, strict=True)))

    def __len__(self) -> int:
        return len(self.entry_age)

    def __getitem__(self, rows: slice | Ints | Bools) -> Self:
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        return type(self)(self.product, *[pick(getattr(self, name), rows) for name in CONTRACT_COLUMNS])

    def standard(self) -> Self:
        """The same contracts without a rating."""
        unrated: dict[str, Any] = {name: uniform(CONTRACT_COLUMNS[name], len(self)) for name in RATING_COLUMNS}
        return replace(self, **unrated)

    def on(self, basis: Basis) -> Self:
        """The same contracts on other tables, costs or path of interest. Each keeps its own `interest`."""
        return replace(self, product=replace(self.product, basis=basis))

    def reserved_on(self, basis: Basis) -> Self:
        """The same contracts, priced on their tariff but valued on another basis, and at that basis's interest."""
        product = replace(self.product, basis=basis, reserve_basis=None, tariff=self.basis)
        # A term that is written for a lifelong kind stood for the end of the tariff's table.
        term = uniform(THROUGHOUT, len(self)) if self.kind.term == "lifelong" else self.written_term
        return replace(self, product=product, interest=uniform(basis.interest, len(self)), written_term=term)

    def as_booked(self) -> Self:
        """The same contracts on the product's reserve basis, if it has one."""
        if self.product.reserve_basis is None:
            return self
        booked = self.reserved_on(self.product.reserve_basis)
        if not has_any(self.refund_less_income):
            return booked
        as_paid = self.own_premium & (self.refund == GROSS_REFUND)
        return replace(booked, refunded_per_sum=np.where(as_paid, self.premium_per_sum, self.refunded_per_sum))

    @property
    def basis(self) -> Basis:
        return self.product.basis

    @property
    def kind(self) -> Kind:
        return self.product.kind

    @cached_property
    def discount(self) -> Floats:
        return 1 / (1 + self.interest)

    def yearly_interest(self, years: int) -> Floats:
        """`[contract]`, or `[policy year, contract]` where the basis has a path."""
        path = self.basis.path
        return path(self.interest, np.maximum(policy_years(years) - self.path_start, 0)) if path else self.interest

    @cached_property
    def table_code(self) -> Ints:
        return self.sex_code + len(SEX_CODES) * self.class_code if has_any(self.class_code) else self.sex_code

    @cached_property
    def has_second_life(self) -> Bools:
        return (self.survivor_share > 0) | (self.product.config.lives != "single")

    def second_life(self) -> Self:
        """The second life in the place of the first, for its tables. Ratings are the first life's."""
        class_code, sex_code = np.divmod(self.second_code, len(SEX_CODES))
        return replace(self.standard(), sex_code=sex_code, class_code=class_code, entry_age=self.second_entry_age)

    @cached_property
    def _years_of_lives(self) -> tuple[Ints, Ints]:
        """Years from issue to the end of the table, for the first life and the second; the same where there is one."""
        if self.kind.insures_disability:
            # Here a rating acts on the incidence alone.
            ends = np.where(self.state == DISABLED, self._end_age("disabled_mortality"), self._end_age("mortality"))
            return (ends - self.entry_age,) * 2
        first = self._end_age("mortality") - self.entry_age - self.age_rating
        if not self.has_second_life.any():
            return first, first
        second = self.second_life()._end_age("second_mortality") - self.second_entry_age
        return first, np.where(self.has_second_life, second, first)

    def _end_age(self, key: str) -> Ints:
        return np.array([table.end_age if table else 0 for table in self.basis.tables[key]])[self.table_code]

    @cached_property
    def years_in_table(self) -> Ints:
        """Years from issue until, by the tables, the death that ends the contract has come."""
        return (np.minimum if self.product.config.lives == "first_death" else np.maximum)(*self._years_of_lives)

    @cached_property
    def years_in_state(self) -> Ints:
        """Years from issue for which the tables let the policy be in the state that it is in."""
        first, second = self._years_of_lives
        if first is second and not has_any(self.state):
            return first
        alone = [self.state == state for state in (FIRST, SECOND, DEAD)]
        return np.select(alone, [first, second, 2 * AGE_LIMIT], np.minimum(first, second))

    @cached_property
    def term(self) -> Ints:
        """n. A lifelong contract runs to the end of its table, or of its guarantee."""
        lifelong = self.written_term == THROUGHOUT
        if not lifelong.any():
            return self.written_term
        guaranteed = np.where(self.guarantee_years > 0, self.deferral + self.guarantee_years, 1)
        return np.where(lifelong, np.maximum(self.years_in_table, guaranteed), self.written_term)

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
    def is_level(self) -> Bools:
        """Whether benefits and premiums are those of the kind alone: level, on one life, and without a refund."""
        config = self.product.config
        varies = (self.benefit_growth != 0) | (self.benefit_step != 0) | (self.cover != LEVEL) | (self.death_ratio != 1)
        varies |= (self.premium_growth != 0) | (self.refund != NO_REFUND) | (self.guarantee_years > 0)
        varies |= (self.deferral > 0) & self.kind.has_lump_sum
        varies |= (self.waiting_months > 0) | (self.benefit_end_age > 0) | self.has_second_life
        return ~(varies | bool(config.benefit_schedule or config.premium_schedule))

    @cached_property
    def premium_instalments(self) -> Instalments:
        return instalments(self.premium_frequency, self.interest, self.basis.config.fractional)

    @cached_property
    def payment_instalments(self) -> Instalments:
        return instalments(self.payment_frequency, self.interest, self.basis.config.fractional)

    def table_rates(self, years: int, key: str = "mortality", age_rating: Ints | int = 0) -> Floats:
        """The rates `[policy year, contract]` of one of the basis's tables, before any extra."""
        age, codes = self.entry_age + age_rating, self.table_code
        # Only the start of an annuity selects; a deferred death benefit does not.
        start = self.deferral if self.kind.is_life_annuity else np.broadcast_to(0, len(self))
        if (codes == codes[0]).all():
            return self.basis.table(codes[0], key).rates(age, years, self.issue_year, start)
        rates, edges = np.empty((years, len(self))), run_edges(codes)
        by_table: list[tuple[int, slice | Bools]]
        if len(edges) <= _FEW_RUNS + 1:  # a slice is filled far more quickly than a mask
            by_table = [(codes[start], slice(start, stop)) for start, stop in pairwise(edges)]
        else:
            by_table = [(code, codes == code) for code in np.unique(codes)]
        for code, lives in by_table:
            rates[:, lives] = self.basis.table(code, key).rates(age[lives], years, self.issue_year[lives], start[lives])
        return rates


_NOTES = {column.name: get_args(column.type)[1:] for column in fields(Contracts)[1:]}
CONTRACT_COLUMNS: dict[str, Any] = {name: notes[0] for name, notes in _NOTES.items()}
RATING_COLUMNS = tuple(name for name, notes in _NOTES.items() if _RATING in notes)


def _within(years: Ints, limit: Ints) -> Ints:
    if is_uniform(years) and years[0] == THROUGHOUT:
        return limit
    return np.where(years == THROUGHOUT, limit, np.minimum(years, limit))
