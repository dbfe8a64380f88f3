"""One policy's guaranteed values: what it is paid on surrender, and the sum that it keeps if premiums stop."""

from dataclasses import dataclass
from functools import cached_property

from ...schemas.config.surrender import Surrender
from ...schemas.policies import AMOUNT_LIMIT
from . import factors
from .payments import Payments
from .premiums import acquisition_base, acquisition_costs, premium_annuity
from .reserves import Reserve
from .tariff import Tariff


@dataclass(frozen=True, eq=False)
class Guarantees:
    """On the tariff's basis, at the balance date. Only `floor` and `surrender_value` include the bonus."""

    tariff: Tariff
    rule: Surrender

    @property
    def payments(self) -> Payments:
        return self.tariff.payments

    @property
    def can_surrender(self) -> bool:
        """A claim cannot be surrendered, nor an annuity that has started."""
        policy = self.tariff.policy
        if policy.status in ("in_payment", "disabled"):
            return False
        if policy.product.lives == "reversionary":
            return "first" in policy.living
        return policy.kind != "annuity" or policy.year < policy.annuity_start

    def _without_bonus(self, measure: str) -> float:
        return self.payments.at_balance_date(Reserve(measure, self.tariff, self.payments).values) - self.bonus_reserve

    @cached_property
    def bonus_reserve(self) -> float:
        return self.payments.bonus_sum * self.payments.at_balance_date(self.payments.benefits)

    @cached_property
    def gross_reserve(self) -> float:
        return self._without_bonus("gross_reserve")

    @cached_property
    def net_reserve(self) -> float:
        return self._without_bonus("net_reserve")

    def still_to_pay(self, years: int, *, linear: bool = False) -> float:
        """The share of a cost that is not yet charged, if the premiums of so many years pay it off."""
        policy, payments = self.tariff.policy, self.payments
        if not years or policy.is_single_premium or not payments.pays_premiums:
            return 0.0
        if linear:
            return payments.at_balance_date([1 - year / years for year in range(years + 1)])
        annuity = premium_annuity(policy, years)
        return payments.at_balance_date(payments.values(annuity)) / payments.values_with_all_alive(annuity)[0]

    @property
    def acquisition(self) -> float:
        return acquisition_costs(self.payments, self.tariff.reserved_premium)

    @property
    def spread_costs(self) -> float:
        """The acquisition costs that are charged within `spread_years`. The others are charged with all premiums."""
        expenses = self.tariff.expenses
        if not isinstance(expenses.zillmer, int | float):
            return self.acquisition
        rate = min(expenses.zillmer, expenses.acquisition)
        return rate * acquisition_base(self.payments, self.tariff.reserved_premium)

    @property
    def spread_share(self) -> float:
        years = min(self.rule.spread_years, self.tariff.policy.premium_term)
        return self.still_to_pay(years, linear=self.rule.spread == "linear")

    @property
    def premium_share(self) -> float:
        return self.still_to_pay(self.tariff.policy.premium_term)

    @property
    def allowance(self) -> float:
        """The expense allowance of the United States' standard nonforfeiture law."""
        sum_insured = self.payments.sum_insured
        return 0.01 * sum_insured + 1.25 * min(self.tariff.net_premium.level, 0.04 * sum_insured)

    @cached_property
    def minimum_value(self) -> float:
        if self.rule.method == "adjusted_premium":
            return self.net_reserve - self.allowance * self.premium_share
        others = self.acquisition - self.spread_costs
        return self.gross_reserve + self.spread_costs * self.spread_share + others * self.premium_share

    @property
    def charge_base(self) -> float:
        sum_insured = self.payments.sum_insured
        bases = {"sum_at_risk": sum_insured - self.gross_reserve, "reserve": self.minimum_value}
        return bases.get(self.rule.charge_base, sum_insured)

    @property
    def charge(self) -> float:
        rule, policy = self.rule, self.tariff.policy
        if policy.year >= policy.term:
            return 0.0
        charge = max(rule.charge * self.charge_base, rule.charge_min)
        charge = charge if rule.charge_max is None else min(charge, rule.charge_max)
        return charge * factors.scheduled(rule.charge_schedule, policy.year)

    @property
    def floor(self) -> float:
        return max(self.minimum_value, 0.0) + self.bonus_reserve if self.can_surrender else 0.0

    @property
    def surrender_value(self) -> float:
        return max(self.minimum_value - self.charge, 0.0) + self.bonus_reserve if self.can_surrender else 0.0

    @property
    def is_paid_up(self) -> bool:
        policy = self.tariff.policy
        return policy.year >= policy.premium_term or policy.is_single_premium or not self.payments.pays_premiums

    @property
    def price_of_paid_up_sum(self) -> float:
        """The benefits and costs to come of a paid-up sum of 1."""
        payments, cost = self.payments, self.rule.paid_up_cost
        cost = self.tariff.expenses.administration_later if cost is None else cost
        years_in_force = payments.values(lambda _, year: year.in_force)
        return payments.at_balance_date(payments.benefits) + cost * payments.at_balance_date(years_in_force)

    @property
    def paid_up_sum(self) -> float:
        """Without the bonus, and counted like the file's `sum_insured`."""
        if self.is_paid_up:
            return self.tariff.policy.given["sum_insured"]
        value, price = max(self.minimum_value - self.charge * self.rule.charge_paid_up, 0.0), self.price_of_paid_up_sum
        bought = self.payments.grown_by * value / price if price and self.payments.sum_insured else 0.0
        return min(bought, AMOUNT_LIMIT / self.tariff.policy.count)
