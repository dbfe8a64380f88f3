"""What one policy would be paid on a surrender in a later month."""

from dataclasses import dataclass, field, replace

from ...schemas.config.surrender import Surrender
from . import factors
from .payments import Payments
from .policy import Policy
from .surrender import Guarantees
from .tariff import Tariff
from .years import at


@dataclass(frozen=True, eq=False)
class _PaymentsAt(Payments):
    anniversary: int = 0

    def at_balance_date(self, values: list[float]) -> float:
        return at(values, min(self.anniversary, self.policy.term))


@dataclass(frozen=True, eq=False)
class _GuaranteesAt(Guarantees):
    moved: Payments

    @property
    def payments(self) -> Payments:
        return self.moved


@dataclass(frozen=True, eq=False)
class LaterSurrender:
    """`policy` is on its tariff."""

    policy: Policy
    rule: Surrender
    _tariffs: dict[frozenset[str], Tariff] = field(default_factory=dict)
    _known: dict[tuple[frozenset[str], int], tuple[float, float, float]] = field(default_factory=dict)

    def value(self, living: frozenset[str], months: int) -> float:
        """So many months after issue, with these lives left."""
        (year, month), rule = divmod(months, 12), self.rule
        ends = zip(self._at(living, year), self._at(living, year + 1), strict=True)
        minimum, base, bonus = (now + (then - now) * month / 12 for now, then in ends)
        charge = max(rule.charge * base, rule.charge_min)
        charge = charge if rule.charge_max is None else min(charge, rule.charge_max)
        charge *= factors.scheduled(rule.charge_schedule, year) * (year < self.policy.term or month > 0)
        return max(minimum - charge, 0.0) + bonus

    def _at(self, living: frozenset[str], anniversary: int) -> tuple[float, float, float]:
        """The minimum value, the base of the charge, and the bonus's reserve."""
        if living not in self._tariffs:
            alive = "both" if living == set(self.policy.lives) else min(living)
            self._tariffs[living] = Tariff(replace(self.policy, given={**self.policy.given, "alive": alive}))
        if (living, anniversary) not in self._known:
            tariff = self._tariffs[living]
            then = _GuaranteesAt(tariff, self.rule, _PaymentsAt(tariff.policy, anniversary=anniversary))
            self._known[living, anniversary] = then.minimum_value, then.charge_base, then.bonus_reserve
        return self._known[living, anniversary]
