"""One policy's figures at the balance date by the one-year recursion, with every step on the way."""

from dataclasses import dataclass
from functools import cached_property

from ...schemas.reports.reserves import MEASURES
from .dividends import dividend_reserve
from .interest import Course, forward_rates, reference_rates, seen_from
from .payments import Payments
from .policy import Policy
from .reserves import Interpolation, Reserve
from .surrender import Guarantees
from .tariff import Tariff


@dataclass(frozen=True, eq=False)
class Trace:
    """Amounts are for one policy, except in `figures`."""

    policy: Policy

    @cached_property
    def tariff(self) -> Tariff:
        return Tariff(self.policy)

    @cached_property
    def payments(self) -> Payments:
        """Those on the basis of the reserve."""
        name = self.policy.product.reserve_basis
        return self.tariff.payments if name is None else Payments(self.policy.on(name))

    def _from_both_anniversaries(self, course: Course) -> list[Payments]:
        year = self.payments.position[0]
        return [seen_from(self.payments.policy, course, anniversary) for anniversary in (year, year + 1)]

    @cached_property
    def reserves(self) -> dict[str, Interpolation]:
        curve = self.payments.policy.basis.curve
        ends = [self.payments]
        if curve is not None:
            ends = self._from_both_anniversaries(forward_rates(self.policy.assumptions.curves[curve]))
        return {
            name: Interpolation([Reserve(name, self.tariff, of, is_reported=True) for of in ends]) for name in MEASURES
        }

    @property
    def booked(self) -> Interpolation:
        return self.reserves[f"{self.payments.policy.basis.reserve}_reserve"]

    @cached_property
    def at_reference_rate(self) -> Interpolation | None:
        """The booked measure, as the interest reserve values it."""
        if (course := reference_rates(self.payments.policy)) is None:
            return None
        ends = self._from_both_anniversaries(course)
        return Interpolation([Reserve(self.booked.opening.measure, self.tariff, of, is_reported=True) for of in ends])

    @cached_property
    def guarantees(self) -> Guarantees | None:
        rule = self.policy.product.surrender
        return None if rule is None else Guarantees(self.tariff, rule)

    @property
    def unearned_premium(self) -> float:
        policy = self.policy
        if not (run := policy.periods(policy.premium_frequency)[1]) or not self.payments.pays_premiums:
            return 0.0
        return self.booked.opening.premium_due(policy.year) / policy.premium_frequency * (1 - run)

    @property
    def floored(self) -> float:
        """The booked measure after the basis's floor."""
        return max(self.booked.value, 0.0) if self.payments.policy.basis.floor else self.booked.value

    @property
    def surrender_floor(self) -> float:
        guarantees = self.guarantees
        if guarantees is None or not (guarantees.rule.floor and guarantees.can_surrender):
            return 0.0
        return max(guarantees.floor - self.floored, 0.0)

    @property
    def interest_reserve(self) -> float:
        strengthened = self.at_reference_rate
        return 0.0 if strengthened is None else max(strengthened.value - self.floored - self.surrender_floor, 0.0)

    @property
    def reserve(self) -> float:
        return self.floored + self.surrender_floor + self.interest_reserve

    @cached_property
    def figures(self) -> dict[str, float | None]:
        """The amounts of `reserves.parquet`: unrounded, for the whole row."""
        policy, tariff, guarantees = self.policy, self.tariff, self.guarantees
        figures = {
            "net_premium": tariff.net_premium.due(policy, tariff.reported_year),
            "gross_premium": tariff.contract_premium.due(policy, tariff.reported_year),
            **{name: reserve.value for name, reserve in self.reserves.items()},
            "unearned_premium": self.unearned_premium,
            "dividend_reserve": dividend_reserve(Reserve("net_reserve", tariff, tariff.payments)),
            "reserve": self.reserve,
            "bonus_reserve": self.booked.bonus,
            "surrender_value": guarantees.surrender_value if guarantees else None,
            "paid_up_sum": guarantees.paid_up_sum if guarantees else None,
            "surrender_floor": self.surrender_floor,
            "interest_reserve": self.interest_reserve,
        }
        return {name: amount and amount * policy.count for name, amount in figures.items()}
