"""One policy's premiums and reserves by the one-year recursion, with every figure on the way."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...schemas.config.bases import Expenses
from ...schemas.reports.reserves import MEASURES
from .policy import Policy
from .years import Year, backwards, instalments, pays_income, sum_at_term, years_of


class Premium(NamedTuple):
    """Yearly totals. `extra` is apart only where a rating's extra premium ends before the standard one."""

    level: float
    extra: float = 0.0


@dataclass(frozen=True, eq=False)
class Trace:
    """Amounts are for one policy, except in `figures`. Lists run over the policy years, or their anniversaries."""

    policy: Policy

    @cached_property
    def years(self) -> list[Year]:
        return years_of(self.policy)

    @property
    def expenses(self) -> Expenses:
        return self.policy.basis.config.expenses

    @property
    def booked_measure(self) -> str:
        return f"{self.policy.basis.config.reserve}_reserve"

    def _values(self, outgo: list[float], at_term: float = 0.0) -> list[float]:
        return backwards(self.policy, [year.rate for year in self.years], outgo, at_term)

    @cached_property
    def benefits(self) -> list[float]:
        """The benefits to come, at each anniversary."""
        return self._values([year.claims + year.income for year in self.years], sum_at_term(self.policy))

    @cached_property
    def premium_worth(self) -> list[float]:
        """The worth of a yearly premium of 1 at the start of each year."""
        return [instalments(self.policy, self.policy.premium_frequency, year.rate) for year in self.years]

    def annuity(self, years: int) -> list[float]:
        """ä at each anniversary, in the premium's instalments, up to so many years from issue."""
        return self._values([worth * (year < years) for year, worth in enumerate(self.premium_worth)])

    @cached_property
    def running_costs(self) -> list[float]:
        policy, expenses = self.policy, self.expenses
        later = expenses.administration if expenses.administration_paid_up is None else expenses.administration_paid_up
        rates = [expenses.administration] * policy.premium_term + [later] * (policy.term - policy.premium_term)
        of_claims = later * policy.sum_insured + expenses.per_policy
        return [
            rate * policy.sum_insured + expenses.per_policy + year.claim_years * of_claims
            for rate, year in zip(rates, self.years, strict=True)
        ]

    @cached_property
    def costs(self) -> list[float]:
        """The running costs to come, at each anniversary."""
        return self._values(self.running_costs)

    def acquisition_base(self, premium: Premium) -> float:
        if self.expenses.acquisition_base == "sum_insured":
            return self.policy.sum_insured
        cap = 1 if self.expenses.acquisition_base == "premium" else self.expenses.premium_sum_years or self.policy.term
        level_years, extra_years = min(self.policy.premium_term, cap), min(self.policy.extra_premium_term, cap)
        return premium.level * level_years + premium.extra * extra_years

    def acquisition(self, premium: Premium) -> float:
        return self.expenses.acquisition * self.acquisition_base(premium) + self.expenses.acquisition_per_policy

    def worth(self, premium: Premium, at: int = 0) -> float:
        """What is still to come of a premium at an anniversary."""
        worth = premium.level * self.annuity(self.policy.premium_term)[at] if premium.level else 0.0
        return worth + (premium.extra * self.annuity(self.policy.extra_premium_term)[at] if premium.extra else 0.0)

    def _priced(self, *, gross: bool) -> Premium:
        """The premium whose worth at issue, after the costs that it causes, meets the benefits."""
        policy = self.policy
        if not policy.premium_term:
            return Premium(0.0)

        def proceeds(premium: Premium) -> float:
            if not gross:
                return self.worth(premium)
            caused = self.acquisition(premium) - self.acquisition(Premium(0.0))
            return (1 - self.expenses.collection) * self.worth(premium) - caused

        needed = self.benefits[0] + (self.costs[0] + self.acquisition(Premium(0.0)) if gross else 0.0)
        if policy.extra_premium_term == policy.premium_term:
            return Premium(needed / proceeds(Premium(1.0)))
        standard = Trace(policy.standard())._priced(gross=gross)
        return Premium(standard.level, (needed - proceeds(standard)) / proceeds(Premium(0.0, 1.0)))

    @cached_property
    def net_premium(self) -> Premium:
        return self._priced(gross=False)

    @cached_property
    def tariff_premium(self) -> Premium:
        return self._priced(gross=True)

    @cached_property
    def reserved_premium(self) -> Premium:
        """The gross premium on which the basis reserves."""
        policy, extra = self.policy, self.tariff_premium.extra
        if policy.basis.config.premium == "contract" and "gross_premium" in policy.given:
            return Premium(policy.given["gross_premium"] - extra, extra)
        return self.tariff_premium

    @property
    def has_preliminary_term(self) -> bool:
        return self.expenses.zillmer == "full_preliminary_term" and self.policy.premium_term > 1

    def premium_of(self, measure: str) -> Premium:
        """The premium that a measure counts on."""
        net, zillmer = self.net_premium, self.expenses.zillmer
        if measure == "gross_reserve":
            return Premium(*((1 - self.expenses.collection) * part for part in self.reserved_premium))
        if measure == "zillmer_reserve" and self.has_preliminary_term:
            renewals = self.worth(Premium(1.0), at=1)
            uncovered = self.benefits[1] - self.worth(Premium(0.0, net.extra), at=1)
            return Premium(uncovered / renewals, net.extra)
        if measure == "net_reserve" or isinstance(zillmer, str) or not self.policy.premium_term:
            return net
        gross = self.reserved_premium
        deferred = self.acquisition(gross) if zillmer is None else zillmer * self.acquisition_base(gross)
        return Premium(net.level + deferred / self.worth(Premium(1.0)), net.extra)

    def with_extra(self, premium: Premium, year: int) -> float:
        return premium.level + premium.extra * (year < self.policy.extra_premium_term)

    def premiums_due(self, measure: str) -> list[float]:
        """A measure's premium in each year. A single premium counts as received, and so is never due."""
        policy, premium = self.policy, self.premium_of(measure)
        paying = 0 if policy.is_single_premium else policy.premium_term
        due = [self.with_extra(premium, year) if year < paying else 0.0 for year in range(policy.term)]
        if measure == "zillmer_reserve" and self.has_preliminary_term:
            due[0] = (self.years[0].claims + self.years[0].income) / self.premium_worth[0]
        return due

    @cached_property
    def reserves(self) -> dict[str, list[float]]:
        """tV of each measure."""
        reserves = {}
        for measure in MEASURES:
            yearly = zip(self.years, self.running_costs, self.premiums_due(measure), self.premium_worth, strict=True)
            outgo = [
                year.claims + year.income + cost * (measure == "gross_reserve") - premium * worth
                for year, cost, premium, worth in yearly
            ]
            reserves[measure] = self._values(outgo, sum_at_term(self.policy))
        return reserves

    @cached_property
    def accrued_income(self) -> float:
        """Of the current instalment of an income: the part accrued in arrears, or minus the part paid ahead."""
        policy = self.policy
        _, run = policy.periods(policy.payment_frequency)
        if not (run and pays_income(policy, policy.periods()[0])):
            return 0.0
        return policy.sum_insured / policy.payment_frequency * (run if policy.in_arrears else run - 1)

    def at_balance_date(self, measure: str) -> float:
        (year, fraction), values = self.policy.periods(), self.reserves[measure]
        return (1 - fraction) * values[year] + fraction * values[min(year + 1, self.policy.term)] + self.accrued_income

    @property
    def gross_premium(self) -> float:
        """The file's, or else the tariff's in the current year."""
        return self.policy.given.get("gross_premium", self.with_extra(self.tariff_premium, self.policy.periods()[0]))

    @cached_property
    def figures(self) -> dict[str, float]:
        """The amounts of `reserves.parquet` but the dividend reserve: unrounded, for the whole row."""
        policy = self.policy
        (year, _), (_, run) = policy.periods(), policy.periods(policy.premium_frequency)
        figures = {
            "net_premium": self.with_extra(self.net_premium, year),
            "gross_premium": self.gross_premium,
            **{measure: self.at_balance_date(measure) for measure in MEASURES},
            "unearned_premium": 0.0,
        }
        if run and year < policy.term:
            instalment = self.premiums_due(self.booked_measure)[year] / policy.premium_frequency
            figures["unearned_premium"] = instalment * (1 - run)
        booked = figures[self.booked_measure]
        figures["reserve"] = max(booked, 0.0) if policy.basis.config.floor else booked
        return {name: amount * policy.count for name, amount in figures.items()}
