"""One policy's premiums: those that make its value at issue zero."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import nan

from ...schemas.config.bases import Expenses
from . import factors
from .payments import Payments, benefits
from .policy import Policy
from .premiums import Premium, acquisition_base, acquisition_costs, premium_annuity
from .refunds import refunds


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
        return self.payments.values_with_all_alive(self.payments.costs)[0]

    def refund_worth(self, premium: Premium, at: int = 0) -> float:
        if not (amounts := refunds(self.payments, premium)):
            return 0.0
        values = self.payments.values_with_all_alive
        return values(lambda number, year: amounts[number] * year.refunds if number < len(amounts) else 0.0)[at]

    @property
    def refunded_premium(self) -> Premium:
        return self.net_premium if self.policy.terms["refund"] == "net_premiums" else self.reserved_premium

    def _net_surplus(self, premium: Premium, refunded: Premium | None) -> float:
        return self.worth(premium) - self.benefits[0] - self.refund_worth(refunded or premium)

    def _gross_surplus(self, premium: Premium, refunded: Premium | None) -> float:
        costs = self.costs + acquisition_costs(self.payments, premium)
        return self._net_surplus(premium, refunded) - costs - self.expenses.collection * self.worth(premium)

    def _priced(
        self, surplus: Callable[["Tariff", Premium, Premium | None], float], refunded: Premium | None
    ) -> Premium:
        """The premium without a surplus at issue. A death returns `refunded`, or else that premium itself."""
        policy, scale = self.policy, max(self.benefits[0] / self.policy.premium_term, 1.0)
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

    @cached_property
    def has_preliminary_term(self) -> bool:
        """It takes a premium after the first year."""
        if self.expenses.zillmer != "full_preliminary_term" or self.policy.premium_term <= 1:
            return False
        return self.worth(Premium(1.0), at=1) > 0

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
    earlier, premium = 0.0, scale / 1000
    before, now = surplus(earlier), surplus(premium)
    for _ in range(200):
        if now == before:
            return premium
        earlier, premium = premium, premium - now * (premium - earlier) / (now - before)
        before, now = now, surplus(premium)
        if abs(premium - earlier) <= 1e-11 * max(abs(premium), scale):
            return premium
    return nan
