"""Product kinds, each a declaration of its cash flows per unit sum. Arrays are `[policy year, contract]`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Bools, Floats, has_any
from ..numerics.recursion import during, policy_years, present_values
from . import disability
from .contract import ALIVE, DEAD, DISABLED, Contracts
from .instalments import immediate_payment
from .ratings import rated_rates, run_off


@dataclass(frozen=True, eq=False)
class Lives:
    """Contracts with the yearly rates at which they leave their state. After its term, a contract stands still."""

    contracts: Contracts
    leaving: Floats

    @property
    def years(self) -> int:
        return len(self.leaving)

    @cached_property
    def in_term(self) -> Bools:
        return during(self.years, self.contracts.term)

    @cached_property
    def carry(self) -> Floats:
        """v p within the term, and 1 after it."""
        carry = 1 - self.leaving
        carry *= self.contracts.discount
        return self.within_term(carry, 1.0)

    def within_term(self, yearly: Floats, after: float = 0.0) -> Floats:
        return yearly if self.contracts.term.min() >= self.years else np.where(self.in_term, yearly, after)


# What each year pays, valued at its start, to a life that begins it in force.
Flow = Callable[[Lives], Floats]


def mortality(contracts: Contracts, years: int) -> Floats:
    """The rated rates of death. A claim in payment has none left to wait for."""
    rates = rated_rates(contracts, years)
    if has_any(contracts.state):
        rates[:, contracts.state == DEAD] = 0.0
    return rates


def _each_year(lives: Lives) -> Floats:
    return lives.in_term.astype(np.float64)


@dataclass(frozen=True)
class Kind:
    # What leaving costs: a death, or for a disability annuity a disablement.
    on_death: Flow | None = None
    on_survival: Flow | None = None
    at_term: float = 0.0
    leaving: Callable[[Contracts, int], Floats] = mortality
    # Where K is a yearly amount: the state in which it is being paid.
    pays_in_state: int | None = None
    may_be_lifelong: bool = False
    # The statuses that it may have beside active, paid_up and terminated.
    claim_statuses: tuple[str, ...] = ()
    # The keys of the basis whose tables it reads, where they are given.
    tables: tuple[str, ...] = ("mortality",)
    # What a running cost of 1 a year comes to.
    years_in_force: Flow = _each_year

    def lives(self, contracts: Contracts) -> Lives:
        return Lives(contracts, self.leaving(contracts, int(contracts.term.max())))

    def death_benefits(self, lives: Lives) -> Floats:
        """What deaths cost each year, less any lien."""
        if self.on_death is None:
            return np.zeros_like(lives.leaving)
        benefits = self.on_death(lives)
        if lives.contracts.lien.any():
            benefits *= 1 - lives.contracts.lien * run_off(lives.contracts, lives.years)
        return lives.within_term(benefits)

    def benefits(self, lives: Lives) -> Floats:
        """All that each year pays but the sum at the term."""
        benefits = self.death_benefits(lives)
        return benefits + lives.within_term(self.on_survival(lives)) if self.on_survival else benefits


def death_payment(contracts: Contracts) -> Floats:
    """The worth at the end of the year of 1 paid on a death within it."""
    if contracts.basis.config.death_timing == "immediate":
        return immediate_payment(contracts.interest)
    return np.ones(len(contracts))


def _lump_sum(lives: Lives) -> Floats:
    return lives.leaving * (lives.contracts.discount * death_payment(lives.contracts))


def _sum_at_term(lives: Lives) -> Floats:
    return lives.leaving * lives.contracts.discount ** (lives.contracts.term - policy_years(lives.years))


def _income_after_death(lives: Lives) -> Floats:
    """The instalments that fall due after the death, up to the term."""
    contracts = lives.contracts
    one_year = contracts.payment_instalments.year(contracts.discount)
    certain = present_values(lives.in_term * one_year, np.broadcast_to(contracts.discount, lives.leaving.shape))
    return lives.leaving * contracts.discount * (contracts.payment_instalments.beta + certain[1:])


def _income_in_payment(lives: Lives) -> Floats:
    return (lives.contracts.state == DEAD) * lives.contracts.payment_instalments.year(lives.carry)


def _annuity(lives: Lives) -> Floats:
    contracts = lives.contracts
    year = contracts.payment_instalments.year(lives.carry)
    if contracts.product.config.timing == "arrears":
        year -= (1 - lives.carry) / contracts.payment_frequency
    return year * during(lives.years, contracts.term, contracts.deferral)


KINDS: dict[str, Kind] = {
    "endowment": Kind(on_death=_lump_sum, at_term=1.0),
    "term": Kind(on_death=_lump_sum),
    # Nobody reaches the end of the table; the sum stands there for the interpolation in the last year.
    "whole_life": Kind(on_death=_lump_sum, at_term=1.0, may_be_lifelong=True),
    "pure_endowment": Kind(at_term=1.0),
    "terme_fixe": Kind(on_death=_sum_at_term, at_term=1.0, claim_statuses=("in_payment",)),
    "family_income": Kind(_income_after_death, _income_in_payment, pays_in_state=DEAD, claim_statuses=("in_payment",)),
    "annuity": Kind(on_survival=_annuity, pays_in_state=ALIVE, may_be_lifelong=True),
    "disability_annuity": Kind(
        disability.disablements,
        disability.annuity_in_payment,
        leaving=disability.leaving,
        pays_in_state=DISABLED,
        claim_statuses=("disabled",),
        tables=(*disability.ACTIVE_TABLES, *disability.DISABLED_TABLES),
        years_in_force=disability.years_in_force,
    ),
}


def kind_of(contracts: Contracts) -> Kind:
    return KINDS[contracts.product.config.kind]
