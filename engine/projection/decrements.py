"""Who is in which state from month to month. Rates are constant within a policy year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...schemas.kinds import DEAD, DISABLED
from ..contracts import amounts, disability
from ..contracts.amounts import Yearly
from ..contracts.contract import Contracts
from ..contracts.model import Model, Moves, lives_rates, moves_by_death
from ..numerics.arrays import Floats
from ..numerics.caching import cached_property

# A state of `kinds`, or a stream's name: that is DEAD, counted with the share of the stream that a death starts.
State = int | str
# The chance of being in the second state after one step that began in the first.
Steps = dict[tuple[State, State], Floats]


def monthly(yearly: Floats) -> Floats:
    """1 - (1 - q)^(1/12)."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-yearly) / 12)


@dataclass(frozen=True, eq=False)
class Decrements:
    """Of contracts that are all in one state. Arrays are `[policy year, contract]`."""

    model: Model  # with monthly moves

    @classmethod
    def of(cls, contracts: Contracts) -> Self:
        # The year of the maturity, and one in which nothing is left.
        years = int(contracts.term.max()) + 2
        if contracts.kind.insures_disability:
            moves = _monthly_disability(disability.moves(contracts, years))
        else:
            first, second = lives_rates(contracts, years)
            moves = moves_by_death(contracts, monthly(first), None if second is None else monthly(second))
        model = Model(contracts, years, moves)
        for targets in moves.values():
            targets |= {target: model.within_term(chance) for target, chance in targets.items()}
        return cls(model)

    @property
    def state(self) -> int:
        return int(self.model.contracts.state[0])

    @cached_property
    def before_lapses(self) -> Moves:
        """A month's moves, and the chance of staying, from each state that the contracts can come to.

        Those who have yet to die or be disabled are not followed into that state here.
        """
        model = self.model
        states = [self.state, *(state for state in model.moves[self.state] if state not in (DEAD, DISABLED))]
        return {state: {state: 1 - model.leaving(state), **model.moves[state]} for state in states}

    @cached_property
    def lapses(self) -> dict[int, Floats]:
        """The monthly rate, by state. A claim does not lapse, nor does an annuity that has started."""
        model, contracts = self.model, self.model.contracts
        if contracts.basis.lapse is None or self.state in (DEAD, DISABLED):
            return {}
        rates = monthly(contracts.basis.lapse.rates(contracts.entry_age, contracts.term, model.years))
        possible = model.year < contracts.deferral if contracts.product.pays_until_start else model.in_term
        claims = amounts.claim_states(contracts)
        return {state: np.where(possible & (state not in claims), rates, 0.0) for state in self.before_lapses}

    def steps(self, after_death: Mapping[str, Yearly]) -> Steps:
        """A whole month, for streams that go on after a death, each with the share that a death starts."""
        steps: Steps = {}
        for state, targets in self.before_lapses.items():
            for target, chance in targets.items():
                if target in self.before_lapses:
                    steps[state, target] = chance * (1 - self.lapses[target]) if self.lapses else chance
                elif target == DEAD:
                    steps |= {(state, name): chance * share for name, share in after_death.items()}
        stays = np.ones((self.model.years, len(self.model.contracts)))
        return steps | {(name, name): stays for name in after_death}


def _monthly_disability(yearly: Moves) -> Moves:
    moves = {state: {to: monthly(rate) for to, rate in targets.items()} for state, targets in yearly.items()}
    for targets in moves.values():
        if DISABLED in targets:
            targets[DISABLED] = np.minimum(targets[DISABLED], 1 - targets[DEAD])
    return moves


def over_a_year(month: Steps) -> Steps:
    two = _then(month, month)
    four = _then(two, two)
    return _then(four, _then(four, four))


def _then(first: Steps, second: Steps) -> Steps:
    both: Steps = {}
    for (start, middle), chance in first.items():
        for (source, end), further in second.items():
            if source == middle:
                both[start, end] = both[start, end] + chance * further if (start, end) in both else chance * further
    return both


def walk(start: Mapping[State, Yearly], steps: Steps, length: int, shape: tuple[int, ...]) -> dict[State, Floats]:
    """The number in each state after 0, 1, ... steps. A chance with a further first axis differs from step to step."""
    numbers = {state: np.empty((length, *shape)) for _, state in steps}
    for state, number in numbers.items():
        number[0] = start.get(state, 0.0)
    moves = [
        (numbers[source], numbers[target], np.broadcast_to(chance, (length, *shape)), source == target)
        # Those who stay come first, since they are written and not added.
        for (source, target), chance in sorted(steps.items(), key=lambda move: move[0][0] != move[0][1])
    ]
    for step in range(length - 1):
        for before, after, chance, stays in moves:
            if stays:
                np.multiply(before[step], chance[step], out=after[step + 1])
            else:
                after[step + 1] += before[step] * chance[step]
    return numbers
