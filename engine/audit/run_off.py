"""One policy's cash flows and best estimate, by a plain walk through its months."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from . import factors
from .disability import benefit_term
from .later_surrender import LaterSurrender
from .policy import Policy
from .refunds import refunds
from .tariff import Tariff

Living = frozenset[str]


class Flow(NamedTuple):
    column: str  # of `cashflows.parquet`
    month: int  # since issue
    amount: float
    delay: float = 0.0  # in months, from that month's start


def _monthly(rate: float) -> float:
    return 1 - (1 - rate) ** (1 / 12)


@dataclass(frozen=True, eq=False)
class RunOff:
    tariff: Tariff

    @cached_property
    def policy(self) -> Policy:
        """On the projection basis. A whole life policy runs to the end of that basis's table."""
        policy, projection = self.tariff.policy, self.tariff.policy.assumptions.config.projection
        assert projection is not None
        if policy.kind == "whole_life" and policy.written_term:
            given = {name: of for name, of in policy.given.items() if name not in ("term", "end_age", "maturity_date")}
            policy = replace(policy, given={"premium_term": policy.written_term} | given)
        return policy.on(projection.basis_of(policy.given["product"]))

    @cached_property
    def start(self) -> int:
        """The months in force, rounded up. A claim counts from its disablement."""
        whole, share = (self.tariff.payments.claim or self.policy).periods(12)
        return whole + (share > 0)

    @cached_property
    def flows(self) -> list[Flow]:
        """With months counted from the balance date. Costs are inflated, and those of collection are included."""
        found, basis = [], self.policy.basis
        for flow in self._claim_in_payment() if self.policy.status == "disabled" else self._from_life():
            flow = flow._replace(month=flow.month - self.start)
            rise = (1 + basis.expense_inflation) ** (flow.month / 12) if flow.column == "expenses" else 1.0
            found.append(flow._replace(amount=flow.amount * rise))
            if flow.column == "premiums":
                found.append(flow._replace(column="expenses", amount=flow.amount * basis.expenses.collection))
        return [flow for flow in found if flow.amount]

    @cached_property
    def present_values(self) -> list[tuple[Flow, float]]:
        """What each payment adds to the best estimate."""
        paid = [flow for flow in self.flows if flow.column != "policies"]
        times, curve = np.array([(flow.month + flow.delay) / 12 for flow in paid]), self.policy.basis.curve
        discount = (
            self.policy.assumptions.curves[curve].discount(times) if curve else (1 + self.policy.interest) ** -times
        )
        pairs = zip(paid, discount.tolist(), strict=True)
        return [(flow, flow.amount * factor * (-1 if flow.column == "premiums" else 1)) for flow, factor in pairs]

    @property
    def best_estimate(self) -> float:
        """Of one policy."""
        return sum(value for _, value in self.present_values)

    @cached_property
    def _total_sum(self) -> float:
        return self.tariff.payments.sum_insured + self.tariff.payments.bonus_sum

    def _costs(self, *, paying: bool) -> float:
        expenses = self.policy.basis.expenses
        rate = expenses.administration if paying else expenses.administration_later
        return rate * self.tariff.payments.sum_insured + expenses.per_policy

    def _from_life(self) -> Iterator[Flow]:
        """`dead` are those whose contract runs on, `owed` the same after any lien, and `served` those that cost."""
        policy, runs_on = self.policy, self.policy.kind in ("terme_fixe", "family_income")
        in_payment = policy.status == "in_payment"
        living: dict[Living, float] = {} if in_payment else {frozenset(policy.living): 1.0}
        dead = owed = served = float(in_payment)
        frequency = policy.payment_frequency
        if policy.in_arrears and policy.periods(12)[1] and self.start * frequency % 12 == 0:
            yield Flow("incomes", self.start, self._income(living, owed, policy.year) / frequency)
        for month in range(self.start, 12 * policy.term):
            year = month // 12
            counted = sum(number for lives, number in living.items() if self._is_in_force(lives))
            goes_on = runs_on or year in policy.guaranteed_years
            yield Flow("policies", month, counted + dead * goes_on)
            yield from self._premiums(living, month)
            if month % 12 == 0:
                costs = counted * self._costs(paying=year < policy.premium_term)
                yield Flow("expenses", month, costs + served * goes_on * self._costs(paying=False))
            if not policy.in_arrears and month * frequency % 12 == 0:
                yield Flow("incomes", month, self._income(living, owed, year) / frequency)
            after, died = defaultdict[Living, float](float), 0.0
            for lives, left, number in self._deaths(living, year):
                yield from self._on_death(lives, left, number, month)
                if left:
                    after[left] += number
                else:
                    died += number * self._is_in_force(lives) * goes_on
            if policy.kind == "disability_annuity":
                before = sum(living.values())
                disabled = min(_monthly(self._disablement[year]) * before, sum(after.values()))
                after[frozenset(policy.lives)] -= disabled
                yield from self._claim(disabled, year, month + 1, month + 1, 12 * benefit_term(policy))
            dead, served = dead + died, served + died * runs_on
            owed += died * (1 - policy.lives["first"].withheld(year, policy.term))
            if policy.in_arrears and (month + 1) * frequency % 12 == 0:
                yield Flow("incomes", month, self._income(after, owed, year) / frequency, 1.0)
            living = {}
            for lives, number in after.items():
                lapsed = number * self._lapse(lives, year)
                living[lives] = number - lapsed
                if lapsed and self._surrender and self._is_in_force(lives):
                    yield Flow("surrenders", month, lapsed * self._surrender.value(lives, month + 1), 1.0)
        matures = sum(number * self._share(lives) for lives, number in living.items()) + owed * runs_on
        yield Flow("maturities", 12 * policy.term, matures * self._total_sum * factors.maturity(policy))

    def _share(self, lives: Living) -> float:
        """Of the benefits to the living."""
        if self.policy.product.lives == "reversionary":
            return float(lives == {"second"})
        return self.policy.terms["survivor_share"] or 1.0 if "first" not in lives else 1.0

    def _is_in_force(self, lives: Living) -> bool:
        return "second" in lives if self.policy.product.lives == "reversionary" else bool(lives)

    def _pays_premiums(self, lives: Living) -> bool:
        kind = self.policy.product.lives
        return len(lives) == 2 if kind == "reversionary" else bool(lives) and (kind != "single" or "first" in lives)

    def _income(self, living: dict[Living, float], owed: float, year: int) -> float:
        policy = self.policy
        drawing = owed
        if policy.kind == "annuity" and year in policy.guaranteed_years:
            drawing += sum(living.values())
        elif policy.kind == "annuity":
            drawing = sum(number * self._share(lives) for lives, number in living.items())
        return drawing * self._total_sum * factors.income(policy, year)

    def _premiums(self, living: dict[Living, float], month: int) -> Iterator[Flow]:
        policy, frequency = self.policy, self.policy.premium_frequency
        if month < 12 * policy.premium_term and month * frequency % 12 == 0 and not policy.is_single_premium:
            paying = sum(number for lives, number in living.items() if self._pays_premiums(lives))
            yield Flow("premiums", month, paying * self.tariff.contract_premium.due(policy, month // 12) / frequency)

    @cached_property
    def _rates(self) -> dict[str, list[float]]:
        policy = self.policy
        if policy.kind != "disability_annuity":
            return {name: life.rated("mortality", policy.term) for name, life in policy.lives.items()}
        life, overlap = policy.lives["first"], (policy.basis.decrements == "independent") / 2
        pairs = zip(
            life.look_up("mortality", life.entry_age, policy.term), life.rated("incidence", policy.term), strict=True
        )
        dependent = [(q * (1 - overlap * i), i * (1 - overlap * q)) for q, i in pairs]
        return {"first": [q for q, _ in dependent], "disablement": [min(i, 1 - q) for q, i in dependent]}

    @property
    def _disablement(self) -> list[float]:
        return self._rates["disablement"]

    def _deaths(self, living: dict[Living, float], year: int) -> Iterator[tuple[Living, Living, float]]:
        """For a month: the lives at its start, those that the contract has at its end, and how many such there are."""
        for lives, number in living.items():
            rates = {name: _monthly(self._rates[name][year]) for name in sorted(lives)}
            for fates in product((True, False), repeat=len(rates)):
                left = frozenset(name for name, survives in zip(rates, fates, strict=True) if survives)
                chance = prod(1 - rate if name in left else rate for name, rate in rates.items())
                ends = self.policy.product.lives == "first_death" and left != lives
                yield lives, frozenset() if ends else left, number * chance

    @cached_property
    def _refunds(self) -> list[float]:
        tariff, terms = self.tariff, self.policy.terms
        if terms["refund"] == "none":
            return []
        as_paid = terms["refund"] == "gross_premiums" and not terms["refund_less_income"]
        payments = replace(tariff.payments, policy=self.policy)
        return refunds(payments, tariff.contract_premium if as_paid else tariff.refunded_premium)

    def _on_death(self, lives: Living, left: Living, number: float, month: int) -> Iterator[Flow]:
        policy, year, amount = self.policy, month // 12, 0.0
        if not left:
            withheld = policy.lives["first"].withheld(year, policy.term)
            amount += self._total_sum * factors.death_benefit(policy, year) * (1 - withheld)
        if year < len(self._refunds) and self._pays_premiums(lives) and not self._pays_premiums(left):
            amount += self._refunds[year]
        if policy.basis.death_timing == "immediate":
            yield Flow("death_claims", month, number * amount, 0.5)
        else:
            yield Flow("death_claims", 12 * (year + 1), number * amount)

    @cached_property
    def _lapses(self) -> list[float]:
        policy = self.policy
        if policy.basis.lapse is None:
            return [0.0] * policy.term
        table = policy.assumptions.lapses[policy.basis.lapse]
        return table.rates(np.array([policy.entry_age]), np.array([policy.term]), policy.term)[:, 0].tolist()

    def _lapse(self, lives: Living, year: int) -> float:
        policy = self.policy
        has_started = policy.kind == "annuity" and year >= policy.annuity_start
        if policy.product.lives == "reversionary":
            has_started = "first" not in lives
        return 0.0 if has_started else _monthly(self._lapses[year])

    @cached_property
    def _surrender(self) -> LaterSurrender | None:
        rule = self.policy.product.surrender
        return LaterSurrender(self.tariff.policy, rule) if rule else None

    def _claim_in_payment(self) -> Iterator[Flow]:
        claim = self.tariff.payments.claim
        assert claim is not None
        if claim.position[0] < claim.years:
            yield from self._claim(1.0, claim.onset[0], 0, self.start, 12 * (claim.years - claim.onset[1]))

    def _claim(self, number: float, onset: int, begins: int, first: int, end: float) -> Iterator[Flow]:
        """From the month `first` on, a claim of policy year `onset` that `begins` and will `end` in these months."""
        policy, life, period = self.policy, self.policy.lives["first"], 12 // self.policy.payment_frequency
        selected = (life.entry_age + onset, benefit_term(policy) - onset, onset)
        deaths = life.look_up("disabled_mortality", *selected)
        recoveries = life.look_up("recovery", *selected) if "recovery" in life.keys else [0.0] * len(deaths)
        overlap, month = policy.basis.decrements == "independent", first
        while month < end - 1e-9:
            year, since = (month - begins) // 12, month - begins
            yield Flow("policies", month, number)
            if since % period == 0 and since >= policy.terms["waiting_months"]:
                yearly = self._total_sum * (1 + policy.terms["benefit_growth"]) ** year
                yield Flow("incomes", month, number * yearly * min(period, end - month) / 12)
            if since % 12 == 0:
                yield Flow("expenses", month, number * self._costs(paying=False) * min(12, end - month) / 12)
            death, recovery = deaths[year], recoveries[year]
            number *= 1 - _monthly(min(death + recovery - overlap * death * recovery, 1.0))
            month += 1
