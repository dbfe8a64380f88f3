"""The statuses on which the payments of a reserve depend: (x), (y), (xy), or none where they are certain.

Whatever is paid in the states of one or two independent lives is a sum of payments on these. An annuity to the last
survivor, say, is (x) + (y) - (xy). Each status has commutation columns of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST, SECOND
from ..contracts.assumptions import Basis, Product
from ..contracts.cells import Cells
from ..contracts.contract import CONTRACT_COLUMNS, Contracts
from ..numerics.arrays import Floats, Ints, has_any
from ..valuation.dividends import on_dividend_basis

DIVIDEND_RESERVE, PREMIUM = "dividend_reserve", "net_premium"
# The booked measure at the reference rate, less the same at the contract's own.
INTEREST_RESERVE = "interest_reserve_before_floors"
# These measures may be a difference of two reserves. The names of the amounts of the second begin with:
_DEDUCTED = {DIVIDEND_RESERVE: "tariff_", INTEREST_RESERVE: "own_rate_"}
# A status goes by the state that has just its lives. This one stands for the state that the policy is in.
OWN = -1
_PREFIXES = {OWN: "", FIRST: "first_", SECOND: "second_", DEAD: "certain_"}


@dataclass(frozen=True, eq=False)
class LifeStatus:
    product: Product
    measure: str
    state: int = OWN
    deducted: bool = False  # whether it belongs to the second of two reserves

    @property
    def certain(self) -> bool:
        return self.state == DEAD

    @property
    def for_dividends(self) -> bool:
        return self.measure == DIVIDEND_RESERVE and not self.deducted

    @property
    def prefix(self) -> str:
        """Of the names of its amounts."""
        return (_DEDUCTED[self.measure] if self.deducted else "") + _PREFIXES[self.state]

    @property
    def at_reference_rate(self) -> bool:
        return self.measure == INTEREST_RESERVE and not self.deducted

    @property
    def basis(self) -> Basis:
        if self.measure in (DIVIDEND_RESERVE, PREMIUM):
            return (self.for_dividends and self.product.dividend_basis) or self.product.basis
        return self.product.booked_on

    def on_basis(self, contracts: Contracts) -> Contracts:
        """From contracts on their tariff."""
        if self.measure in (DIVIDEND_RESERVE, PREMIUM):
            return on_dividend_basis(contracts) if self.for_dividends else contracts
        booked, terms, rate = contracts.as_booked(), self.basis.config.interest_reserve, self.basis.reference_rate
        if not (self.at_reference_rate and terms and rate is not None):
            return booked

        def path(interest: Floats, ahead: Ints) -> Floats:
            return np.where(ahead < terms.years, np.minimum(interest, rate), interest)

        return booked.on(replace(self.basis, path=path))

    def lives(self, insured: Contracts) -> Contracts:
        """From `insured_lives`, those of this status, on its basis."""
        lives = self.on_basis(insured)
        if self.state == OWN:
            return lives
        return replace(lives, state=np.where((lives.state == ALIVE) | self.certain, self.state, lives.state))

    @property
    def select_years(self) -> Ints:
        """For each table code, m: the years after which the rates no longer depend on the duration."""
        lapse = self.basis.lapse
        lapsing = max(map(len, lapse.runs.values()), default=1) - 1 if lapse else 0
        tables = self.basis.tables["mortality"]
        return np.array([max(table.select_years, lapsing) if table else 0 for table in tables])


def statuses(product: Product, measure: str) -> list[LifeStatus]:
    """All that a measure may have payments on. The first is the policy's own, on the measure's own basis."""
    plan = product.config.dividend
    is_piccards = measure == DIVIDEND_RESERVE and plan and plan.reserve == "piccard"
    sides = (False, True) if is_piccards or measure == INTEREST_RESERVE else (False,)
    return [LifeStatus(product, measure, state, deducted) for deducted in sides for state in _PREFIXES]


def insured_lives(cells: Cells) -> Cells:
    """The cells with nothing but what their rates depend on.

    The state is ALIVE only where two live, and FIRST wherever one life alone counts. A claim starts at its disablement.
    """
    contracts = cells.contracts
    state, onset = contracts.state, contracts.disabled_year
    has_second = contracts.has_second_life & ((state == ALIVE) | (state == SECOND))
    lives = replace(
        contracts,
        state=np.where(has_second | (state == DISABLED), state, FIRST),
        second_code=np.where(has_second, contracts.second_code, CONTRACT_COLUMNS["second_code"]),
        second_entry_age=contracts.second_entry_age * has_second,
    )
    if not has_any(onset):
        return cells.on(lives)
    issue_year = lives.issue_year + onset * contracts.product.is_generational
    lives = replace(lives, entry_age=lives.entry_age + onset, issue_year=issue_year)
    return Cells(lives, cells.contract, cells.elapsed - onset[cells.contract])


def by_status(by_state: Mapping[int, Floats], state: Ints, after_death: Floats) -> dict[int, Floats]:
    """From a figure of each state, its parts on each status, for policies in `state`.

    `after_death` is the share of the figure in DEAD that a living policy counts on.
    """
    own = np.zeros_like(next(iter(by_state.values())))
    for of, figure in by_state.items():
        own = np.where(state == of, figure, own)
    others = {DEAD: by_state[DEAD] * np.where(state == DEAD, 1.0, after_death)} if DEAD in by_state else {}
    if FIRST in by_state or SECOND in by_state:
        for life in (FIRST, SECOND):
            others[life] = np.where(state == ALIVE, by_state.get(life, 0.0) - others.get(DEAD, 0.0), 0.0)
    return {OWN: own - sum(others.values())} | others
