"""The disability annuity, after Saxer (1953). Arrays are `[policy year, contract]`.

An active life leaves by death or by disablement, which costs the value of the annuity that it starts. A disabled life
draws that annuity and leaves by death or recovery. The recovered are not followed further.
"""

import numpy as np

from ...schemas.kinds import ALIVE, DEAD, DISABLED
from ..numerics.arrays import Floats, Ints, distinct
from ..numerics.recursion import during, policy_years, present_values
from .amounts import income, unpaid_instalments
from .contract import Contracts
from .instalments import instalments
from .ratings import rated_rates

DISABLED_TABLES = ("disabled_mortality", "recovery")
# What a claim takes over from its contract as it is.
_KEPT = ("sex_code", "class_code", "interest", "payment_frequency", "benefit_growth", "waiting_months")


def active_rates(contracts: Contracts, years: int) -> tuple[Floats, Floats]:
    """q and i, the dependent rates of death and disablement of active lives. A rating acts on i alone."""
    death, disablement = contracts.table_rates(years), rated_rates(contracts, years, "incidence")
    if contracts.basis.config.decrements == "independent":
        return death * (1 - disablement / 2), disablement * (1 - death / 2)
    return death, np.minimum(disablement, 1 - death)


def moves(contracts: Contracts, years: int) -> dict[int, dict[int, Floats]]:
    """The rates of the state that each life is in; for a disabled life, 0 before the year of its disablement."""
    death, disablement, ending = np.zeros((3, years, len(contracts)))
    disabled = contracts.state == DISABLED
    if not disabled.any():
        death, disablement = active_rates(contracts, years)
        return {ALIVE: {DISABLED: disablement, DEAD: death}}
    if not disabled.all():
        death[:, ~disabled], disablement[:, ~disabled] = active_rates(contracts[~disabled], years)
    onset = contracts.disabled_year[disabled]
    by_duration, duration = termination(claims(contracts[disabled], onset), years), policy_years(years) - onset
    ending[:, disabled] = np.where(duration < 0, 0.0, np.take_along_axis(by_duration, duration.clip(0), axis=0))
    return {ALIVE: {DISABLED: disablement, DEAD: death}, DISABLED: {DEAD: ending}}


def claim_end(contracts: Contracts) -> Ints:
    """The years from issue to the end of a claim."""
    return np.maximum(contracts.term, contracts.benefit_end_age - contracts.entry_age)


def claims(contracts: Contracts, onset: Ints) -> Contracts:
    """The annuities that disablements at these anniversaries start, as contracts issued on that day."""
    return Contracts.of(
        contracts.product,
        len(contracts),
        state=DISABLED,
        entry_age=contracts.entry_age + onset,
        written_term=claim_end(contracts) - onset,
        issue_year=contracts.issue_year + onset * contracts.basis.is_generational,
        path_start=np.minimum(contracts.path_start - onset, 0) * bool(contracts.basis.path),
        **{name: getattr(contracts, name) for name in _KEPT},
    )


def termination(new_claims: Contracts, years: int) -> Floats:
    """The rates at which claims end, by their duration."""
    death = new_claims.table_rates(years, "disabled_mortality")
    if "recovery" not in new_claims.basis.tables:
        return death
    recovery = new_claims.table_rates(years, "recovery")
    if new_claims.basis.config.decrements == "independent":
        return 1 - (1 - death) * (1 - recovery)
    return np.minimum(death + recovery, 1.0)


def claim_values(contracts: Contracts, years: int) -> tuple[Floats, Floats]:
    """What a disablement in the middle of each year starts: the annuity, and 1 a year for its costs.

    Each is ½ [ä_i([x+t] : n-t) + ä_i([x+t+1] : n-t-1)], of claims that begin on an anniversary.
    """
    keys = [*_claim_keys(contracts), contracts.benefit_end_age, contracts.state]
    alike, first = distinct(keys, len(contracts))
    last_onset = np.minimum(contracts.term + 1, claim_end(contracts)) * (contracts.state == ALIVE)
    onset, row = np.nonzero(during(years + 1, last_onset[first]))
    values = np.zeros((2, years + 1, len(first)))
    if len(row):
        possible = claims(contracts[first[row]], onset)
        # Contracts that end at one age share their claims, whatever their entry age.
        claim, one = distinct(_claim_keys(possible), len(possible))
        values[:, onset, row] = _at_onset(possible[one])[:, claim]
    annuity, costs = ((values[:, :-1] + values[:, 1:]) / 2).take(alike, axis=-1)
    return annuity, costs


def _at_onset(new: Contracts) -> Floats:
    years = int(new.term.max())
    year, running, interest = policy_years(years), during(years, new.term), new.yearly_interest(years)
    carry = np.where(running, (1 - termination(new, years)) / (1 + interest), 0.0)
    paid = instalments(new.payment_frequency, interest, new.basis.config.fractional, unpaid_instalments(new, year))
    yearly = income(new, year)[DISABLED] * paid.year(carry), running.astype(np.float64)
    return np.array([present_values(flows, carry)[0] for flows in yearly])


def _claim_keys(contracts: Contracts) -> list[Ints | Floats]:
    return [getattr(contracts, name) for name in (*_KEPT, "entry_age", "term", "issue_year", "path_start")]
