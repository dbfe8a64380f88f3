"""One policy's figures at the balance date by the one-year recursion, with every step on the way."""

from dataclasses import dataclass
from functools import cached_property

from ...schemas.reports.reserves import MEASURES
from .dividends import dividend_reserve
from .payments import Payments
from .policy import Policy
from .reserves import Reserve
from .tariff import Tariff
from .years import at


@dataclass(frozen=True, eq=False)
class Trace:
    """Amounts are for one policy, except in `figures`."""

    policy: Policy

    @cached_property
    def tariff(self) -> Tariff:
        return Tariff(self.policy)

    @property
    def payments(self) -> Payments:
        return self.tariff.payments

    @cached_property
    def reserves(self) -> dict[str, Reserve]:
        return {measure: Reserve(measure, self.tariff, self.payments) for measure in MEASURES}

    @property
    def booked(self) -> Reserve:
        return self.reserves[f"{self.policy.basis.reserve}_reserve"]

    def at_balance_date(self, values: list[float], sum_insured: float) -> float:
        year, share = self.payments.position
        accrued = sum_insured * self.payments.accrued_income
        return (1 - share) * at(values, year) + share * at(values, year + 1) + accrued

    @property
    def unearned_premium(self) -> float:
        policy = self.policy
        if not (run := policy.periods(policy.premium_frequency)[1]) or not self.payments.pays_premiums:
            return 0.0
        return self.booked.premium_due(policy.year) / policy.premium_frequency * (1 - run)

    @cached_property
    def figures(self) -> dict[str, float]:
        """The amounts of `reserves.parquet`: unrounded, for the whole row."""
        policy, tariff = self.policy, self.tariff
        figures = {
            "net_premium": tariff.net_premium.due(policy, tariff.reported_year),
            "gross_premium": tariff.contract_premium.due(policy, tariff.reported_year),
            **{name: self.at_balance_date(of.values, of.total_sum) for name, of in self.reserves.items()},
            "bonus_reserve": self.payments.bonus_sum * self.at_balance_date(self.payments.benefits, 1.0),
            "unearned_premium": self.unearned_premium,
            "dividend_reserve": dividend_reserve(self.reserves["net_reserve"]),
        }
        booked = figures[self.booked.measure]
        figures["reserve"] = max(booked, 0.0) if policy.basis.floor else booked
        return {name: amount * policy.count for name, amount in figures.items()}
