"""Contracts as states, the yearly moves between them, and payments. Arrays are `[policy year, contract]`.

After its term a contract stands still: nobody moves, nothing is paid, and nothing is discounted.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST, SECOND
from ..numerics.arrays import Bools, Floats, Ints, has_any, pick
from ..numerics.caching import cached_property
from ..numerics.recursion import policy_years, present_values
from . import disability
from .amounts import Yearly
from .contract import Contracts
from .instalments import Instalments, immediate_payment
from .ratings import rated_rates

# p(j, k): for each state j in which a policy is in force, the chance of moving within the year to each other state k.
# A move leads only to a state that is listed later, or not at all.
Moves = dict[int, dict[int, Floats]]
# From each contract's own rate of interest to another.
OtherRate = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Payments:
    """One stream of payments, at face value."""

    while_in: Mapping[int, Yearly] = field(default_factory=dict)  # yearly, by state
    instalments: Instalments | None = None  # of those; None is yearly in advance
    on_move: Mapping[tuple[int, int], Yearly] = field(default_factory=dict)
    at_term: Mapping[int, Yearly] = field(default_factory=dict)
    # The share of the payments in DEAD that a death in each year brings about.
    after_death: Yearly = 1.0


@dataclass(frozen=True, eq=False)
class Model:
    contracts: Contracts
    years: int
    moves: Moves

    @classmethod
    def of(cls, contracts: Contracts) -> Self:
        years = int(contracts.term.max())
        moves = disability.moves(contracts, years) if contracts.kind.insures_disability else _deaths(contracts, years)
        model = cls(contracts, years, moves)
        for targets in moves.values():
            targets |= {target: model.within_term(chance) for target, chance in targets.items()}
        return model

    def over_premiums_of(self, contracts: Contracts, column: Ints) -> Self:
        """The model for the premium term of contracts that each move as one of these, the one in its `column`."""
        years, are_own = max(int(contracts.premium_term.max()), 1), contracts is self.contracts
        if are_own and 4 * years > 3 * self.years:  # this one has its factors already
            return self
        rows = slice(None) if are_own else column
        moves = {state: {to: pick(of[:years], rows) for to, of in row.items()} for state, row in self.moves.items()}
        return type(self)(contracts, years, moves)

    def at(self, rate: OtherRate) -> Self:
        """The same moves at another rate of interest."""
        return replace(self, contracts=replace(self.contracts, interest=rate(self.contracts.interest)))

    @property
    def year(self) -> Ints:
        return policy_years(self.years)

    @cached_property
    def in_term(self) -> Bools:
        return self.year < self.contracts.term

    def within_term(self, yearly: Yearly, after: float = 0.0) -> Floats:
        if self.contracts.term.min() >= self.years:
            return np.asarray(yearly)
        return np.where(self.in_term, yearly, after)

    @cached_property
    def interest(self) -> Floats:
        return self.contracts.yearly_interest(self.years)

    @cached_property
    def discount(self) -> Floats:
        return self.within_term(1 / (1 + self.interest), 1.0)

    def leaving(self, state: int = ALIVE) -> Floats:
        first, *others = self.moves[state].values() or [np.broadcast_to(0.0, (self.years, len(self.contracts)))]
        return sum(others, first)

    @cached_property
    def carry(self) -> dict[int, Floats]:
        """v p(j, j), by state."""
        return {state: (1 - self.leaving(state)) * self.discount for state in self.moves}

    @cached_property
    def discounted(self) -> Moves:
        """v p(j, k)."""
        return {of: {to: chance * self.discount for to, chance in moves.items()} for of, moves in self.moves.items()}

    def present_values(self, payments: Payments) -> dict[int, Floats]:
        """V(j) `[anniversary, contract]` of each state that has anything to come, by Thiele's difference equation."""
        values: dict[int, Floats] = {}
        for state in reversed(self.moves):
            flows = self.flows(payments, state, values)
            if flows is not None or state in payments.at_term:
                flows = np.broadcast_to(0.0 if flows is None else flows, (self.years, len(self.contracts)))
                values[state] = present_values(flows, self.carry[state], payments.at_term.get(state, 0.0))
        return values

    def flows(self, payments: Payments, state: int, values: Mapping[int, Floats]) -> Floats | None:
        """What a year that begins in a state pays, with the `values` of the states moved to; valued at its start."""
        parts, instalments = [], payments.instalments
        if state in payments.while_in:
            amount = self.within_term(payments.while_in[state])
            parts.append(amount * instalments.year(self.carry[state]) if instalments else amount)
        for target, chance in self.moves[state].items():
            if (state, target) in payments.on_move:
                parts.append(chance * (payments.on_move[state, target] * self._delay(target)))
            share = payments.after_death if target == DEAD else 1.0
            # A disablement is paid for with the value of its own claim, which depends on the year in which it begins.
            if target in values and target != DISABLED and np.any(share):
                worth = values[target][1:]
                if instalments and target in payments.while_in:
                    worth = worth + instalments.beta * payments.while_in[target]
                parts.append(self.discounted[state][target] * worth)
                if np.any(share != 1):
                    parts[-1] *= share
        return sum(parts[1:], parts[0]) if parts else None

    def _delay(self, target: int) -> Floats:
        """The worth at the start of the year of 1 paid on a move within it."""
        if target == DISABLED:
            return np.sqrt(self.discount)
        immediate = self.contracts.basis.config.death_timing == "immediate"
        return self.discount * immediate_payment(self.interest) if immediate else self.discount


def lives_rates(contracts: Contracts, years: int) -> tuple[Floats, Floats | None]:
    """The rates of death of the first life and of the second. Where only some have a second, that of the rest is 1."""
    first, has_second = rated_rates(contracts, years), contracts.has_second_life
    if not has_second.any():
        return first, None
    if has_second.all():
        return first, contracts.second_life().table_rates(years, "second_mortality")
    second = np.ones_like(first)
    second[:, has_second] = contracts[has_second].second_life().table_rates(years, "second_mortality")
    return first, second


def moves_by_death(contracts: Contracts, first: Floats, second: Floats | None) -> Moves:
    """The moves that follow from the rates of death of two independent lives, or of one."""
    moves: Moves
    if second is None:
        moves = {ALIVE: {DEAD: first}}
    elif contracts.product.config.lives == "first_death":
        moves = {ALIVE: {DEAD: first + second * (1 - first)}}
    else:
        both = first * second
        moves = {ALIVE: {FIRST: second - both, SECOND: first - both, DEAD: both}, FIRST: {DEAD: first}}
        moves[SECOND] = {DEAD: second}
    if contracts.kind.runs_on_after_death or has_any(contracts.guarantee_years):
        moves[DEAD] = {}
    return moves


def _deaths(contracts: Contracts, years: int) -> Moves:
    return moves_by_death(contracts, *lives_rates(contracts, years))
