"""The disability annuity, after Saxer (1953). Arrays are `[policy year, contract]`.

An active life leaves by death or by disablement, which costs the value of the annuity that it starts. A disabled life
draws that annuity and leaves by death or recovery. The recovered are not followed further.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import Floats, Ints, distinct
from ..numerics.recursion import during, policy_years, present_values
from .contract import DISABLED, Contracts
from .ratings import rated_rates

if TYPE_CHECKING:
    from .kinds import Lives

ACTIVE_TABLES = ("mortality", "incidence")
DISABLED_TABLES = ("disabled_mortality", "recovery")


def active_rates(contracts: Contracts, years: int) -> tuple[Floats, Floats]:
    """q and i, the dependent rates of death and disablement of active lives. A rating acts on i alone."""
    death, disablement = contracts.table_rates(years), rated_rates(contracts, years, "incidence")
    if contracts.basis.config.decrements == "independent":
        return death * (1 - disablement / 2), disablement * (1 - death / 2)
    return death, np.minimum(disablement, 1 - death)


def leaving(contracts: Contracts, years: int) -> Floats:
    """The rates at which each life leaves its state; for a disabled life, 0 before the year of its disablement."""
    rates = np.empty((years, len(contracts)))
    disabled = contracts.state == DISABLED
    if not disabled.all():
        death, disablement = active_rates(contracts[~disabled], years)
        rates[:, ~disabled] = np.minimum(death + disablement, 1.0)
    if disabled.any():
        onset = contracts.disabled_year[disabled]
        by_duration = _termination(claims(contracts[disabled], onset), years)
        duration = policy_years(years) - onset
        rates[:, disabled] = np.where(duration < 0, 0.0, np.take_along_axis(by_duration, duration.clip(0), axis=0))
    return rates


def disablements(lives: "Lives") -> Floats:
    """What each year's disablements cost: i v^½ ½ [ä_i([x+t] : n-t) + ä_i([x+t+1] : n-t-1)]. Saxer's D^ai / D^aa."""
    return _on_disablement(lives, lives.contracts.payment_frequency)


def annuity_in_payment(lives: "Lives") -> Floats:
    """The year's instalments to a disabled life."""
    contracts = lives.contracts
    drawing = (contracts.state == DISABLED) & during(lives.years, contracts.term, contracts.disabled_year)
    return np.where(drawing, contracts.payment_instalments.year(lives.carry), 0.0)


def years_in_force(lives: "Lives") -> Floats:
    """A yearly cost of 1: this year's, and those of the claims that begin in it, whose reserves will hold them."""
    return lives.in_term + _on_disablement(lives, np.ones(len(lives.contracts), np.int64))


def claims(contracts: Contracts, onset: Ints, frequency: Ints | None = None) -> Contracts:
    """The annuities that disablements at these anniversaries start, as contracts issued on that day."""
    return Contracts.of(
        contracts.product,
        len(contracts),
        state=DISABLED,
        sex_code=contracts.sex_code,
        entry_age=contracts.entry_age + onset,
        written_term=contracts.term - onset,
        issue_year=contracts.issue_year + onset * contracts.basis.is_generational,
        payment_frequency=contracts.payment_frequency if frequency is None else frequency,
        interest=contracts.interest,
    )


def _termination(new_claims: Contracts, years: int) -> Floats:
    """The rates at which claims end, by their duration."""
    death = new_claims.table_rates(years, "disabled_mortality")
    if "recovery" not in new_claims.basis.tables:
        return death
    recovery = new_claims.table_rates(years, "recovery")
    if new_claims.basis.config.decrements == "independent":
        return 1 - (1 - death) * (1 - recovery)
    return np.minimum(death + recovery, 1.0)


def _on_disablement(lives: "Lives", frequency: Ints) -> Floats:
    cost = np.zeros_like(lives.leaving)
    active = lives.contracts.state != DISABLED
    if active.any():
        contracts = lives.contracts[active]
        annuities = _new_annuities(contracts, lives.years, frequency[active])
        _, disablement = active_rates(contracts, lives.years)
        cost[:, active] = disablement * np.sqrt(contracts.discount) * (annuities[:-1] + annuities[1:]) / 2
    return lives.within_term(cost)


def _new_annuities(contracts: Contracts, years: int, frequency: Ints) -> Floats:
    """ä_i([x+t] : n-t) at every anniversary t: the annuity of a life that is disabled on that day."""
    kind, first = distinct([*_claim_keys(contracts), frequency], len(contracts))
    onset, row = np.nonzero(during(years, contracts.term[first]))
    possible = claims(contracts[first[row]], onset, frequency[first[row]])
    # Contracts that end at one age share their claims, whatever their entry age.
    claim, one = distinct([*_claim_keys(possible), possible.payment_frequency], len(possible))
    new = possible[one]
    running = during(years, new.term)
    carry = np.where(running, new.discount * (1 - _termination(new, years)), 0.0)
    annuities = np.zeros((years + 1, len(first)))
    annuities[onset, row] = present_values(running * new.payment_instalments.year(carry), carry)[0, claim]
    return annuities.take(kind, axis=1)


def _claim_keys(contracts: Contracts) -> list[Ints | Floats]:
    return [contracts.sex_code, contracts.entry_age, contracts.term, contracts.issue_year, contracts.interest]
