"""The contract of both of Jecklin's papers: an endowment of 1 on a standard life, with a premium each year."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..contracts.contract import Contracts
from ..numerics.arrays import Floats, Ints
from ..numerics.caching import cached_property
from ..numerics.recursion import annuity_due, during, policy_years, present_values
from ..tables.table import Table


@dataclass(frozen=True, eq=False)
class Endowments:
    rates: Floats  # [policy year, life]; those past a life's term are not used
    interest: Floats
    term: Ints

    @classmethod
    def on(cls, table: Table, entry_age: ArrayLike, term: ArrayLike, interest: ArrayLike) -> Self:
        """From single values or arrays. Every figure of a life that the table does not cover is NaN."""
        ages, terms, rates = np.broadcast_arrays(*np.atleast_1d(entry_age, term, interest))
        return cls(table.rates(ages, int(terms.max())), rates.astype(np.float64), terms)

    @classmethod
    def like(cls, contracts: Contracts, age_shift: Ints | int = 0) -> Self:
        rates = contracts.table_rates(int(contracts.term.max()), age_rating=age_shift)
        return cls(rates, contracts.interest, contracts.term)

    def at(self, interest: Floats) -> Self:
        return replace(self, interest=interest)

    @property
    def year(self) -> Ints:
        """t, as a column."""
        return policy_years(len(self.rates))

    @cached_property
    def annuities(self) -> Floats:
        """ä(x+t : n-t) at every anniversary."""
        return annuity_due(self.rates, 1 / (1 + self.interest), self.term)

    @property
    def annuity(self) -> Floats:
        """ä(x:n)."""
        return self.annuities[0]

    @cached_property
    def annuity_certain(self) -> Floats:
        """ä(n)."""
        return replace(self, rates=np.zeros_like(self.rates)).annuity

    @property
    def premium(self) -> Floats:
        """P = 1/ä - d."""
        return 1 / self.annuity - self.interest / (1 + self.interest)

    @property
    def reserves(self) -> Floats:
        """tV at the start of each policy year."""
        return 1 - self.annuities[:-1] / self.annuity

    @cached_property
    def deaths(self) -> Floats:
        """C(x+t) / D(x), and 0 after the term."""
        discount = 1 / (1 + self.interest)
        reaching = np.cumprod(np.vstack([np.ones(len(discount)), discount * (1 - self.rates[:-1])]), axis=0)
        return self.within_term(reaching * discount * self.rates)

    def within_term(self, yearly: Floats) -> Floats:
        return np.where(during(len(yearly), self.term), yearly, 0.0)

    def total(self, yearly: Floats) -> Floats:
        """The sum over the term."""
        # Not `sum`: its order of addition, and so its last digit, depends on the shape of the array.
        return present_values(self.within_term(yearly), np.broadcast_to(1.0, yearly.shape))[0]
