"""What each year of one policy risks and pays."""

from functools import lru_cache
from math import log1p, sqrt
from statistics import fmean
from typing import NamedTuple

from .policy import Policy


class Year(NamedTuple):
    table_rate: float
    rate: float  # of leaving the state that the policy is in, after any rating
    claims: float  # the expected claims of those who leave, valued at the start of the year
    income: float  # the year's income to the policy in force, valued likewise
    claim_years: float = 0.0  # the worth of 1 a year for as long as the year's new disability claims run


def instalments(policy: Policy, frequency: int, rate: float, *, in_arrears: bool = False) -> float:
    """The worth at the start of a year of 1, paid in parts during it for as long as the life stays."""
    certain, lost = _instalments(policy.interest, policy.basis.config.fractional, frequency, in_arrears)
    return certain - rate * lost


@lru_cache(maxsize=256)
def _instalments(interest: float, fractional: str, frequency: int, in_arrears: bool) -> tuple[float, float]:
    """The worth of all the parts, and of those that a life which leaves in the year can expect to miss."""
    discount, times = 1 / (1 + interest), [(part + in_arrears) / frequency for part in range(frequency)]
    if fractional == "woolhouse":
        mean_delay = fmean(times)
        return 1 - mean_delay * (1 - discount), mean_delay * discount
    return fmean(discount**time for time in times), fmean(time * discount**time for time in times)


def backwards(policy: Policy, rates: list[float], outgo: list[float], at_term: float = 0.0) -> list[float]:
    """The one-year recursion tV = outgo + v (1 - q) (t+1)V, from the term back to the issue."""
    values, growth = [at_term], 1 + policy.interest
    for rate, paid in zip(reversed(rates), reversed(outgo), strict=True):
        values.append(paid + (1 - rate) * values[-1] / growth)
    return values[::-1]


def sum_at_term(policy: Policy) -> float:
    return policy.sum_insured if policy.kind in ("endowment", "whole_life", "pure_endowment", "terme_fixe") else 0.0


def pays_income(policy: Policy, year: int) -> bool:
    if policy.kind == "annuity":
        return year >= policy.given.get("deferral", 0)
    if policy.status == "disabled":
        return year >= policy.disabled_year
    return policy.kind == "family_income" and policy.status == "in_payment"


def years_of(policy: Policy) -> list[Year]:
    """Each policy year from the issue to the term."""
    if policy.kind == "disability_annuity":
        return _disabled_years(policy) if policy.status == "disabled" else _active_years(policy)
    table_rates = policy.look_up(policy.table(), policy.rated_age, policy.term + 1)
    rates = [0.0] * policy.term if policy.status == "in_payment" else _rated(policy, table_rates)
    years = []
    for year, (rate, claim) in enumerate(zip(rates, _death_claims(policy), strict=True)):
        withheld = policy.given.get("lien", 0.0) * _still_to_run(policy, year)
        income = 0.0
        if pays_income(policy, year):
            income = instalments(policy, policy.payment_frequency, rate, in_arrears=policy.in_arrears)
        claims = rate * claim * (1 - withheld)
        years.append(Year(table_rates[year], rate, policy.sum_insured * claims, policy.sum_insured * income))
    return years


def _still_to_run(policy: Policy, year: int) -> float:
    """The share of the rating's years that lies ahead."""
    return max(1 - year / policy.given.get("rating_years", policy.term), 0.0)


def _rated(policy: Policy, table_rates: list[float]) -> list[float]:
    initial, flat = policy.given.get("extra_mortality", 0.0), policy.given.get("flat_extra", 0.0)
    final = policy.given.get("extra_mortality_final", initial)
    first, last = table_rates[0], table_rates[-1]
    rates = []
    for year, rate in enumerate(table_rates[:-1]):
        extra = initial * rate
        if final != initial and rate != 1:
            extra = initial * first + (final * last - initial * first) * (rate - first) / (last - first)
        share = _still_to_run(policy, year)
        if policy.given.get("rating_shape") != "linear":
            share = float(share > 0)
        rates.append(1.0 if rate == 1 else min(rate + share * (extra + flat), 1.0))
    return rates


def _death_claims(policy: Policy) -> list[float]:
    """What a death in each year costs per unit sum, valued at the start of that year."""
    interest, term = policy.interest, policy.term
    if policy.kind in ("pure_endowment", "annuity"):
        return [0.0] * term
    if policy.kind == "terme_fixe":
        return [(1 + interest) ** (year - term) for year in range(term)]
    if policy.kind == "family_income":
        # The income certain to the term, less the instalments that fall due before the death.
        whole_year, before_death = (instalments(policy, policy.payment_frequency, rate) for rate in (0.0, 1.0))
        certain = backwards(policy, [0.0] * term, [whole_year] * term)
        return [worth - before_death for worth in certain[:-1]]
    early = interest / log1p(interest) if policy.basis.config.death_timing == "immediate" and interest else 1.0
    return [early / (1 + interest)] * term


def _active_years(policy: Policy) -> list[Year]:
    """Saxer (1953): a disablement falls in the middle of the year, and starts an annuity to the term."""
    deaths = policy.look_up(policy.table(), policy.entry_age, policy.term)
    table_rates = policy.look_up(policy.table("incidence"), policy.rated_age, policy.term + 1)
    ending = [_claims_end(policy, onset) for onset in range(policy.term + 1)]
    annuities, yearly = (
        [backwards(policy, rates, [instalments(policy, frequency, rate) for rate in rates])[0] for rates in ending]
        for frequency in (policy.payment_frequency, 1)
    )
    years = []
    for year, (death, disablement) in enumerate(zip(deaths, _rated(policy, table_rates), strict=True)):
        if policy.basis.config.decrements == "independent":
            death, disablement = death * (1 - disablement / 2), disablement * (1 - death / 2)
        disablement = min(disablement, 1 - death)
        weight = disablement / sqrt(1 + policy.interest)
        claims, claim_years = (weight * fmean(worth[year : year + 2]) for worth in (annuities, yearly))
        years.append(Year(table_rates[year], death + disablement, policy.sum_insured * claims, 0.0, claim_years))
    return years


def _disabled_years(policy: Policy) -> list[Year]:
    years = [Year(0.0, 0.0, 0.0, 0.0)] * policy.disabled_year
    for rate in _claims_end(policy, policy.disabled_year):
        years.append(Year(rate, rate, 0.0, policy.sum_insured * instalments(policy, policy.payment_frequency, rate)))
    return years


def _claims_end(policy: Policy, onset: int) -> list[float]:
    """The rates of death or recovery, up to the term, of a life that is disabled at an anniversary."""
    life = (policy.entry_age + onset, policy.term - onset, onset)
    deaths = policy.look_up(policy.table("disabled_mortality"), *life)
    if policy.basis.config.recovery is None:
        return deaths
    overlap = policy.basis.config.decrements == "independent"
    pairs = zip(deaths, policy.look_up(policy.table("recovery"), *life), strict=True)
    return [min(death + recovery - overlap * death * recovery, 1.0) for death, recovery in pairs]
