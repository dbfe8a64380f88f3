"""What a contract pays and receives in a policy year, at face value: its kind's amounts, varied by its terms.

`year` is a column of all policy years, or one year for each contract. A factor that no term varies is a plain 1.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST, SECOND
from ..numerics.arrays import Floats, Ints, has_any
from ..numerics.recursion import policy_years
from .contract import DECREASING, LEVEL, LOAN, NO_REFUND, THROUGHOUT, Contracts

Yearly = NDArray[Any] | float
_EITHER = (ALIVE, FIRST, SECOND)


class Living(NamedTuple):
    """What the states of the living mean to a contract."""

    benefits: Mapping[int, Yearly]  # the share of what the kind pays to the living
    premiums: tuple[int, ...]  # those in which premiums are paid
    costs: tuple[int, ...]  # those in which a benefit can still come


def living(contracts: Contracts) -> Living:
    lives = contracts.product.config.lives
    if lives == "last_survivor":
        return Living(dict.fromkeys(_EITHER, 1.0), _EITHER, _EITHER)
    if lives == "reversionary":
        return Living({SECOND: 1.0}, (ALIVE,), (ALIVE, SECOND))
    if has_any(contracts.survivor_share):
        return Living({ALIVE: 1.0, FIRST: 1.0, SECOND: contracts.survivor_share}, (ALIVE, FIRST), _EITHER)
    return Living({ALIVE: 1.0}, (ALIVE,), (ALIVE,))


def claim_states(contracts: Contracts) -> tuple[int, ...]:
    """The states in which the insured event has happened, even if nothing is being paid yet."""
    return (DEAD, DISABLED, SECOND) if contracts.product.config.lives == "reversionary" else (DEAD, DISABLED)


def of_state(contracts: Contracts, by_state: Mapping[int, Yearly]) -> Floats:
    """For each contract, the amount of the state that it is in."""
    amounts = np.zeros(len(contracts))
    for state, amount in by_state.items():
        amounts = np.where(contracts.state == state, amount, amounts)
    return amounts


def growth(contracts: Contracts, year: Ints) -> Yearly:
    """(1 + g)^u (1 + s u), with u counted from issue, from the start of an annuity, or from a disablement."""
    if not (has_any(contracts.benefit_growth) or has_any(contracts.benefit_step)):
        return 1.0
    start = contracts.deferral if contracts.kind.is_life_annuity else contracts.disabled_year
    since = np.maximum(year - start, 0)
    return np.exp(np.log1p(contracts.benefit_growth) * since) * np.maximum(1 + contracts.benefit_step * since, 0)


def cover(contracts: Contracts, year: Ints) -> Yearly:
    """The share of the debt that is left: (n - u) / n, or a(n - u) / a(n) for a loan."""
    if (contracts.cover == LEVEL).all():
        return 1.0
    left, force = np.maximum(contracts.term - year, 0), np.log1p(contracts.loan_interest)
    at_interest = (contracts.cover == LOAN) & (force != 0)
    of_loan = np.expm1(-force * left) / np.where(at_interest, np.expm1(-force * contracts.term), 1.0)
    return np.where(at_interest, of_loan, np.where(contracts.cover >= DECREASING, left / contracts.term, 1.0))


def on_death(contracts: Contracts, year: Ints) -> Yearly:
    """The sum paid on the death that ends the contract, before any lien."""
    amount: Yearly = contracts.kind.on_death * growth(contracts, year) * cover(contracts, year)
    amount = amount * _scheduled(contracts.product.config.benefit_schedule, year)
    if (contracts.death_ratio != 1).any():
        amount = amount * contracts.death_ratio
    if has_any(contracts.deferral) and not contracts.kind.is_life_annuity:
        amount = amount * (year >= contracts.deferral)
    return amount


def at_term(contracts: Contracts) -> dict[int, Yearly]:
    """The sum at the term, by state."""
    kind, last_year = contracts.kind, contracts.term - 1
    sums = {state: amount * growth(contracts, last_year) for state, amount in kind.at_term.items()}
    if kind.term == "lifelong":
        # Nobody reaches the end of the table; the sum stands there for the interpolation in the last year.
        sums[ALIVE] = on_death(contracts, last_year)
    return _for_the_living(contracts, sums)


def income(contracts: Contracts, year: Ints) -> dict[int, Yearly]:
    """The yearly income, by state. A claim's waiting time and its short last year are not taken off here."""
    kind = contracts.kind
    if not kind.income:
        return {}
    start = contracts.deferral if kind.is_life_annuity else contracts.disabled_year
    amount = growth(contracts, year) * ((year >= start) & (year < contracts.term))
    rates = _for_the_living(contracts, kind.income)
    if has_any(contracts.guarantee_years):
        guaranteed = year < contracts.deferral + contracts.guarantee_years
        rates = {of: np.where(guaranteed, kind.income[ALIVE], rate) for of, rate in {DEAD: 0.0, **rates}.items()}
    return {state: rate * amount for state, rate in rates.items()}


def _for_the_living(contracts: Contracts, by_state: Mapping[int, Yearly]) -> dict[int, Yearly]:
    """A kind's amounts, with that of ALIVE shared out over the states of two lives."""
    shares = living(contracts).benefits if ALIVE in by_state else {}
    others = {state: amount for state, amount in by_state.items() if state != ALIVE}
    return {state: share * by_state[ALIVE] for state, share in shares.items()} | others


def year_length(contracts: Contracts, year: Ints) -> Yearly:
    """1, but for the last year of a disability claim, which the end of the policy cuts short."""
    if not (contracts.state == DISABLED).any():
        return 1.0
    return np.where(year == contracts.term - 1, contracts.last_year_share, 1.0)


def unpaid_instalments(contracts: Contracts, year: Ints) -> Ints | int:
    """How many of a claim year's first instalments fall into the waiting time."""
    if not has_any(contracts.waiting_months):
        return 0
    frequency = contracts.payment_frequency
    waiting = -(-contracts.waiting_months * frequency // 12)
    return np.clip(waiting - (year - contracts.disabled_year) * frequency, 0, frequency)


def premium_factor(contracts: Contracts, year: Ints) -> Yearly:
    """The year's premium for a premium of 1, whether or not it is still paid."""
    factor = _scheduled(contracts.product.config.premium_schedule, year)
    return factor * np.exp(np.log1p(contracts.premium_growth) * year) if has_any(contracts.premium_growth) else factor


def premium_sum(contracts: Contracts, years: Ints) -> Floats:
    """The premiums of so many years, added up."""
    if not (contracts.product.config.premium_schedule or has_any(contracts.premium_growth)):
        return years.astype(np.float64)
    total = np.zeros(len(contracts))
    for year in policy_years(int(years.max(initial=0))):
        total += premium_factor(contracts, year) * (year < years)
    return total


def _scheduled(factors: tuple[float, ...], year: Ints) -> Yearly:
    return np.take(factors, year, mode="clip") if factors else 1.0


def refunds(contracts: Contracts, years: int, paying: Ints) -> tuple[Floats, Floats]:
    """For a death in each year: what is refunded of a premium of 1 paid for `paying` years, and what is deducted."""
    year = policy_years(years)
    paid = premium_factor(contracts, year) * (year < paying)
    accumulation = np.exp(np.log1p(contracts.refund_interest) * year) if has_any(contracts.refund_interest) else 1.0
    refunded = np.cumsum(paid / accumulation, axis=0) * accumulation
    refunded *= contracts.refund_share * (1 + contracts.refund_interest) * (contracts.refund != NO_REFUND)
    lasts = (year < contracts.refund_years) | (contracts.refund_years == THROUGHOUT)
    deducted = np.zeros(1)
    if has_any(contracts.refund_less_income):
        yearly, frequency = income(contracts, year)[ALIVE], contracts.payment_frequency
        # Of the year of death, the instalments that a death spread evenly over it has seen.
        seen = (frequency + (1 if contracts.product.config.timing == "advance" else -1)) / (2 * frequency)
        deducted = (np.cumsum(yearly, axis=0) - (1 - seen) * yearly) * contracts.refund_less_income
        lasts &= refunded * contracts.refunded_per_sum >= deducted
    return refunded * lasts, deducted * lasts
