"""The years of a disability annuity, for an active life and for a claim. Saxer (1953)."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, sqrt
from statistics import fmean

from . import factors
from .periods import months_between, periods_between, periods_in
from .policy import Policy
from .years import Interest, Part, Year, backwards, instalments

_ONE_LIFE = frozenset({"first"})


def benefit_term(policy: Policy) -> int:
    """The years from issue until claims end."""
    end_age = policy.terms["benefit_end_age"]
    return policy.term if end_age is None else end_age - policy.entry_age


def active_part(policy: Policy, interest: Interest) -> Part:
    """A disablement falls in the middle of the year, and costs the mean of the claims that begin at its two ends."""
    life, annuities, costs = policy.lives["first"], [], []
    for onset in range(policy.term + 1):
        claim = _claim_years(policy, onset, interest, onset)
        annuities.append(backwards(claim, [year.income for year in claim])[0])
        costs.append(backwards(claim, [year.in_force for year in claim])[0])
    years = []
    rates = zip(
        life.look_up("mortality", life.entry_age, policy.term), life.rated("incidence", policy.term), strict=True
    )
    for number, (death, disablement) in enumerate(rates):
        if policy.basis.decrements == "independent":
            death, disablement = death * (1 - disablement / 2), disablement * (1 - death / 2)
        disablement, paying = min(disablement, 1 - death), number < policy.premium_term
        year = Year(death + disablement, interest(number))
        weight = disablement / sqrt(1 + year.interest)
        claims, claim_costs = (weight * fmean(worth[number : number + 2]) for worth in (annuities, costs))
        premiums = instalments(policy, year, policy.premium_frequency) * paying
        years.append(year._replace(claims=claims, in_force=1 + claim_costs, in_premium_term=paying, premiums=premiums))
    return Part(_ONE_LIFE, years, paying=1.0)


def _unpaid(policy: Policy, claim_year: int) -> int:
    """How many of a claim year's instalments fall due in the waiting period."""
    frequency = policy.payment_frequency
    return min(max(ceil(policy.terms["waiting_months"] * frequency / 12) - claim_year * frequency, 0), frequency)


def _claim_years(policy: Policy, onset: int, interest: Interest, first_year: int = 0) -> list[Year]:
    """The years of a claim that begins at an anniversary. Its interest is that from `first_year` on."""
    life = policy.lives["first"]
    selected = (life.entry_age + onset, benefit_term(policy) - onset, onset)
    deaths = life.look_up("disabled_mortality", *selected)
    recoveries = life.look_up("recovery", *selected) if "recovery" in life.keys else [0.0] * len(deaths)
    overlap = policy.basis.decrements == "independent"
    years, rise = [], 1 + policy.terms["benefit_growth"]
    for number, (death, recovery) in enumerate(zip(deaths, recoveries, strict=True)):
        year = Year(min(death + recovery - overlap * death * recovery, 1.0), interest(first_year + number))
        worth = instalments(policy, year, policy.payment_frequency, unpaid=_unpaid(policy, number))
        years.append(
            Year(year.rate, year.interest, income=rise**number * worth, in_force=1.0, yearly_income=rise**number)
        )
    return years


@dataclass(frozen=True, eq=False)
class Claim:
    """A claim in payment. Its years count from the disablement, and the last is cut short by the policy's end."""

    policy: Policy

    @cached_property
    def onset(self) -> tuple[int, float]:
        """The whole years from issue to the disablement, and the share of the next one."""
        policy, given = self.policy, self.policy.given
        if "disabled_since" not in given:
            return periods_in(round(policy.months_in_force - given["disabled_months"], 6), 12)
        if "issue_date" in given:
            return periods_between(given["issue_date"], given["disabled_since"], 12)
        months = months_between(given["disabled_since"], policy.tomorrow)
        return periods_in(round(policy.months_in_force - months, 6), 12)

    def periods(self, frequency: int = 1) -> tuple[int, float]:
        """The whole periods since the disablement, at so many a year, and the share of the next one."""
        given = self.policy.given
        if "disabled_since" in given:
            return periods_between(given["disabled_since"], self.policy.tomorrow, 12 // frequency)
        return periods_in(given["disabled_months"], 12 // frequency)

    @property
    def years(self) -> int:
        return benefit_term(self.policy) - self.onset[0]

    def length(self, claim_year: int) -> float:
        return 1 - self.onset[1] if claim_year == self.years - 1 else 1.0

    def _paid(self, claim_year: int) -> float:
        """The share of a whole year's amount that a claim year pays."""
        return max(self.length(claim_year) - _unpaid(self.policy, claim_year) / self.policy.payment_frequency, 0.0)

    def part(self, interest: Interest) -> Part:
        years = _claim_years(self.policy, self.onset[0], interest)
        if years:
            last, number = years[-1], len(years) - 1
            whole = 1 - _unpaid(self.policy, number) / self.policy.payment_frequency
            income = last.income * self._paid(number) / whole if whole else 0.0
            years[-1] = last._replace(income=income, in_force=self.length(number))
        return Part(_ONE_LIFE, years)

    @cached_property
    def position(self) -> tuple[int, float]:
        """The claim year in which the balance date lies, and the share of it that has run."""
        year, share = self.periods()
        if self.policy.year >= benefit_term(self.policy) or year >= self.years:
            return self.years, 0.0
        return year, min(share / self.length(year), 1.0)

    @property
    def paid_ahead(self) -> float:
        """Per unit: the instalments that this claim year has paid, less those that the interpolation has released."""
        policy, frequency, (year, share) = self.policy, self.policy.payment_frequency, self.position
        if year == self.years:
            return 0.0
        (whole, run), amount = self.periods(frequency), factors.growth(policy, year)
        if unpaid := _unpaid(policy, year):
            due = max(whole - year * frequency + (run > 0) - unpaid, 0) / frequency
            return amount * (min(due, self._paid(year)) - share * self._paid(year))
        ahead = (1 - run) / frequency if run else 0.0
        return amount * (min(ahead, self.length(year) * (1 - share)) if year == self.years - 1 else ahead)
