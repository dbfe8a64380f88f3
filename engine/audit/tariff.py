"""One policy's premiums: those that make its value at issue zero."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import NamedTuple

from ...schemas.config.bases import Expenses
from . import factors
from .payments import Payments, benefits
from .policy import Policy
from .years import Outgo


class Premium(NamedTuple):
    """Yearly totals, before each year's factor. `extra` is apart only where it ends before the standard premium."""

    level: float
    extra: float = 0.0

    def due(self, policy: Policy, year: int) -> float:
        return (self.level + self.extra * (year < policy.extra_premium_term)) * factors.premium(policy, year)

    def times(self, factor: float) -> "Premium":
        return Premium(factor * self.level, factor * self.extra)


def premium_annuity(policy: Policy, years: int) -> Outgo:
    """A premium of 1 with each year's factor, for so many years from issue."""
    return lambda number, year: factors.premium(policy, number) * year.premiums if number < years else 0.0


def acquisition_base(payments: Payments, premium: Premium) -> float:
    policy, expenses = payments.policy, payments.policy.basis.expenses
    if expenses.acquisition_base == "sum_insured":
        return payments.sum_insured
    cap = 1 if expenses.acquisition_base == "premium" else expenses.premium_sum_years or policy.term
    return sum(premium.due(policy, year) for year in range(min(policy.premium_term, cap)))


def acquisition_costs(payments: Payments, premium: Premium) -> float:
    expenses = payments.policy.basis.expenses
    return expenses.acquisition * acquisition_base(payments, premium) + expenses.acquisition_per_policy


@dataclass(frozen=True, eq=False)
class Tariff:
    policy: Policy

    @cached_property
    def payments(self) -> Payments:
        return Payments(self.policy)

    @property
    def expenses(self) -> Expenses:
        return self.policy.basis.expenses

    @cached_property
    def _annuities(self) -> dict[int, list[float]]:
        terms = {self.policy.premium_term, self.policy.extra_premium_term}
        return {years: self.payments.values_with_all_alive(premium_annuity(self.policy, years)) for years in terms}

    def worth(self, premium: Premium, at: int = 0) -> float:
        """What is still to come of a premium at an anniversary, with all lives alive."""
        level, extra = self._annuities[self.policy.premium_term], self._annuities[self.policy.extra_premium_term]
        return premium.level * level[at] + premium.extra * extra[at]

    @cached_property
    def benefits(self) -> list[float]:
        """The benefits of the sum insured that are still to come, without any refund."""
        return [self.payments.sum_insured * unit for unit in self.payments.values_with_all_alive(benefits, 1.0)]

    @cached_property
    def costs(self) -> float:
        """The running costs, valued at issue."""
        return self.payments.values_with_all_alive(lambda _, year: year.costs)[0]

    @property
    def refund_years(self) -> int:
        policy = self.policy
        if policy.terms["refund"] == "none":
            return 0
        if (written := policy.terms["refund_years"]) is not None:
            return min(written, policy.term)
        at_once = policy.product.lives == "reversionary" and not policy.annuity_start
        ends_early = policy.kind == "annuity" and not (at_once or policy.terms["refund_less_income"])
        return min(policy.annuity_start, policy.term) if ends_early else policy.term

    def _refunds_of(self, premium: Premium) -> list[float]:
        """What a death returns in each year that the refund lasts."""
        policy, frequency = self.policy, self.policy.payment_frequency
        # Deaths are spread evenly, so they come after about half of that year's instalments.
        drawn_by_death = (frequency + (-1 if policy.in_arrears else 1)) / (2 * frequency)
        refunds, paid, drawn = [], 0.0, 0.0
        for year in range(self.refund_years):
            paid += premium.due(policy, year) if year < policy.premium_term else 0.0
            paid *= 1 + policy.terms["refund_interest"]
            refund = policy.terms["refund_share"] * paid
            if policy.terms["refund_less_income"]:
                income = self.payments.sum_insured * factors.income(policy, year)
                refund, drawn = max(refund - drawn - drawn_by_death * income, 0.0), drawn + income
            refunds.append(refund)
        return refunds

    def refund_worth(self, premium: Premium, at: int = 0) -> float:
        if not (refunds := self._refunds_of(premium)):
            return 0.0
        values = self.payments.values_with_all_alive
        return values(lambda number, year: refunds[number] * year.refunds if number < len(refunds) else 0.0)[at]

    @property
    def refunded_premium(self) -> Premium:
        return self.net_premium if self.policy.terms["refund"] == "net_premiums" else self.reserved_premium

    @cached_property
    def _refunds(self) -> list[float]:
        return self._refunds_of(self.refunded_premium)

    def refund(self, year: int) -> float:
        return self._refunds[year] if year < len(self._refunds) else 0.0

    def _net_surplus(self, premium: Premium, refunded: Premium | None) -> float:
        return self.worth(premium) - self.benefits[0] - self.refund_worth(refunded or premium)

    def _gross_surplus(self, premium: Premium, refunded: Premium | None) -> float:
        costs = self.costs + acquisition_costs(self.payments, premium)
        return self._net_surplus(premium, refunded) - costs - self.expenses.collection * self.worth(premium)

    def _priced(
        self, surplus: Callable[["Tariff", Premium, Premium | None], float], refunded: Premium | None
    ) -> Premium:
        """The premium without a surplus at issue. A death returns `refunded`, or else that premium itself."""
        policy, scale = self.policy, self.benefits[0] / max(self.policy.premium_term, 1)
        if policy.extra_premium_term == policy.premium_term:
            return Premium(_root(lambda level: surplus(self, Premium(level), refunded), scale))
        level = self._standard._priced(surplus, refunded and Premium(refunded.level)).level
        return Premium(level, _root(lambda extra: surplus(self, Premium(level, extra), refunded), scale))

    @cached_property
    def _standard(self) -> "Tariff":
        return Tariff(self.policy.standard())

    @cached_property
    def net_premium(self) -> Premium:
        if not self.policy.premium_term:
            return Premium(0.0)
        refunds_gross = self.policy.terms["refund"] == "gross_premiums"
        return self._priced(Tariff._net_surplus, self.reserved_premium if refunds_gross else None)

    @cached_property
    def tariff_premium(self) -> Premium:
        if not self.policy.premium_term:
            return Premium(0.0)
        refunds_net = self.policy.terms["refund"] == "net_premiums"
        return self._priced(Tariff._gross_surplus, self.net_premium if refunds_net else None)

    @cached_property
    def contract_premium(self) -> Premium:
        """The file's premium, or else the tariff's. The file's holds the extra premium only while that is paid."""
        policy, extra = self.policy, self.tariff_premium.extra
        if "gross_premium" not in policy.given:
            return self.tariff_premium
        grown_by = factors.premium(policy, self.reported_year) if policy.product.amounts == "current" else 1.0
        return Premium(
            policy.given["gross_premium"] / grown_by - extra * (policy.year < policy.extra_premium_term), extra
        )

    @property
    def reserved_premium(self) -> Premium:
        """The gross premium on which the basis reserves."""
        return self.contract_premium if self.policy.basis.premium == "contract" else self.tariff_premium

    @property
    def reported_year(self) -> int:
        """The year whose premiums the reports show: the current one, or the last that had any."""
        return max(min(self.policy.year, self.policy.premium_term - 1), 0)

    @property
    def has_preliminary_term(self) -> bool:
        return self.expenses.zillmer == "full_preliminary_term" and self.policy.premium_term > 1

    @property
    def zillmerised(self) -> float:
        """The acquisition costs that the Zillmer premium repays."""
        expenses, gross = self.expenses, self.reserved_premium
        if isinstance(expenses.zillmer, int | float):
            return expenses.zillmer * acquisition_base(self.payments, gross)
        return acquisition_costs(self.payments, gross)

    @cached_property
    def zillmer_premium(self) -> Premium:
        net = self.net_premium
        if self.has_preliminary_term:
            to_come = self.benefits[1] + self.refund_worth(self.refunded_premium, at=1)
            uncovered = to_come - self.worth(Premium(0.0, net.extra), at=1)
            return Premium(uncovered / self.worth(Premium(1.0), at=1), net.extra)
        if self.expenses.zillmer == "full_preliminary_term" or not self.policy.premium_term:
            return net
        return Premium(net.level + self.zillmerised / self.worth(Premium(1.0)), net.extra)

    @cached_property
    def preliminary_premium(self) -> float:
        """The first year's premium under a full preliminary term: it leaves no reserve at issue."""
        later = self.zillmer_premium
        first_year = sum(part.years[0].premiums for part in self.payments.at_issue)
        return later.due(self.policy, 0) - self._net_surplus(later, self.refunded_premium) / first_year


def _root(surplus: Callable[[float], float], scale: float) -> float:
    """The premium at which a surplus is zero, by secants.

    The first one is exact, unless a refund stops at 0. The surplus then bends downwards, so secants from below reach
    its lowest root.
    """
    earlier, premium = 0.0, scale or 1.0
    before, now = surplus(earlier), surplus(premium)
    for _ in range(200):
        if now == before:
            return premium
        earlier, premium = premium, premium - now * (premium - earlier) / (now - before)
        before, now = now, surplus(premium)
        if abs(premium - earlier) <= 1e-11 * max(abs(premium), scale):
            return premium
    return nan
