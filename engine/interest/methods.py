"""Every method in Christen (1930), and one benefit moved to another rate by each."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...schemas.errors import suggestion
from ..numerics.arrays import Floats, ratio
from . import age_shifts, annuities_certain, bounds, differences, factors, parabolas, series
from .benefits import Change, NotApplicable, require
from .series import FORMULAS, Sums

# Poukka's mean of B_2 B_0 / B_1², eq. 36.
_POUKKA_K = 0.84
# Errors below this share of the value are rounding, and do not decide the order.
_TIE = 1e-11


class Scope(Enum):
    """What a method is written for. Where that is not an assurance, it reaches one through A = 1 - d ä."""

    STREAMS = auto()
    SURVIVAL = auto()  # annuities and single payments
    ANNUITIES = auto()
    RECURRING = auto()  # annuities and assurances, each as it is
    ASSURANCES_BY_ANNUITY = auto()


class Method(NamedTuple):
    equations: str
    value: Callable[[Change], float]
    scope: Scope = Scope.STREAMS


def _in_sums(
    formula: Callable[[Sums, Floats], Floats], sums: Callable[[Change], Sums] = attrgetter("sums")
) -> Callable[[Change], float]:
    def value(change: Change) -> float:
        result = float(formula(sums(change), change.y))
        # All payments go one way here, so only the formula's pole can fail it.
        require(not np.isnan(result), "needs a smaller fall of the rate: the formula has a pole")
        return result

    return value


def _palmqvist_fitted(sums: Sums, y: Floats) -> Floats:
    """Eq. 39, with the exponent β that makes (1 + β) / (2 β) = B_2 B_0 / B_1²."""
    if not sums.b1:
        return sums.b0
    k = ratio(sums.b2 * sums.b0, sums.b1**2)
    require(k > 0.5, "needs a longer term: the parabola puts B_2 too low")
    return series.palmqvist(sums, y, 1 / (2 * k - 1))


def _shared(name: str, equations: str) -> dict[str, Method]:
    return {name: Method(equations, _in_sums(FORMULAS[name].value))}


def _on_parabola(equations: str, formula: Callable[[Sums, Floats], Floats]) -> Method:
    return Method(equations, _in_sums(formula, parabolas.with_estimated_b2), Scope.RECURRING)


METHODS: dict[str, Method] = {
    "duration_shift": Method("1-3", annuities_certain.duration_shift, Scope.SURVIVAL),
    "achard": Method("6, 7", age_shifts.achard, Scope.SURVIVAL),
    "poterin_du_motel": Method("6, 7", age_shifts.poterin_du_motel, Scope.SURVIVAL),
    "sos": Method("9, 10", factors.sos),
    "sos_meyer": Method("11", factors.sos_meyer),
    "hochart": Method("27, 28", age_shifts.hochart, Scope.SURVIVAL),
    "blaschke_gram": Method("30, 31", age_shifts.blaschke_gram, Scope.SURVIVAL),
    "fontaine": Method("8", differences.fontaine),
    "second_differences": Method("8", differences.second_differences),
    "vaz_dias": Method("12", factors.vaz_dias),
    "weber": Method("13", annuities_certain.weber, Scope.ANNUITIES),
    "landre": Method("15", annuities_certain.landre, Scope.ANNUITIES),
    "steffensen_expectation": Method("16, 17", annuities_certain.steffensen_expectation, Scope.ANNUITIES),
    "steffensen_bound": Method("18", annuities_certain.steffensen_bound, Scope.ANNUITIES),
    "steffensen": Method("19, 20", annuities_certain.steffensen, Scope.ANNUITIES),
    "meidell_expectation": Method("23", factors.meidell_expectation),
    **_shared("meidell", "24, 25"),
    "meikle": Method("32", factors.meikle),
    **_shared("taylor_1", "21"),
    **_shared("taylor_2", "33, 51, 52"),
    **_shared("taylor_3", "33, 51, 52"),
    **_shared("palmqvist", "34"),
    "palmqvist_1": Method("before 34", _in_sums(partial(series.palmqvist, exponent=1.0))),
    "palmqvist_2": Method("before 34", _in_sums(partial(series.palmqvist, exponent=2.0))),
    "palmqvist_constant": Method("39", _in_sums(partial(series.palmqvist, exponent=1 / (2 * _POUKKA_K - 1)))),
    "palmqvist_fitted": Method("39", _in_sums(_palmqvist_fitted)),
    **_shared("poukka", "35c, 58"),
    "poukka_constant": Method("37", _in_sums(partial(series.poukka, k=_POUKKA_K))),
    "parabola": Method("42", parabolas.parabola, Scope.ANNUITIES),
    "christen_lower": Method("43", bounds.christen_lower, Scope.RECURRING),
    "christen_upper": Method("43", bounds.christen_upper, Scope.RECURRING),
    "christen_makeham": Method("44", age_shifts.christen_makeham, Scope.ANNUITIES),
    **_shared("christen", "61a"),
    "taylor_parabola": Method("51, 52, 56b", parabolas.taylor_parabola, Scope.RECURRING),
    "taylor_parabola_coarse": Method("51, 52, 56c", partial(parabolas.taylor_parabola, known=0), Scope.RECURRING),
    "taylor_parabola_annuity": Method("example 3", parabolas.taylor_parabola, Scope.ASSURANCES_BY_ANNUITY),
    "palmqvist_parabola": _on_parabola("39, 56a", _palmqvist_fitted),
    "poukka_parabola": _on_parabola("57, 58", series.poukka),
    "christen_parabola": _on_parabola("61b", series.christen),
}


@dataclass(frozen=True)
class Estimate:
    """One method's value at the new rate, or else the `reason` why it has none."""

    method: str
    equations: str
    value: float | None = None
    difference: float | None = None  # the value less the exact one
    error: float | None = None  # the difference as a share of the exact value, unless that is 0
    reason: str | None = None


@dataclass(frozen=True)
class PoukkaK:
    """k = B_2 B_0 / B_1² at the old rate (eq. 36), Poukka's mean of it, and Christen's estimate (eq. 57)."""

    exact: float
    constant: float
    parabola: float | None


@dataclass(frozen=True)
class Rebased:
    """The value at the old rate, the exact value at the new one, and every method's, best first."""

    old_value: float
    exact: float
    methods: tuple[Estimate, ...]
    poukka_k: PoukkaK | None = None  # None if nothing is paid later
    warnings: tuple[str, ...] = ()

    def __getitem__(self, method: str) -> Estimate:
        by_name = {estimate.method: estimate for estimate in self.methods}
        if method not in by_name:
            raise KeyError(f'There is no method "{method}". {suggestion(method, by_name)}')
        return by_name[method]


def by_every_method(change: Change) -> Rebased:
    exact = float(change.benefit.expected.value(change.new_interest))

    def distance(estimate: Estimate) -> float:
        return np.inf if estimate.difference is None else max(abs(estimate.difference), _TIE * exact)

    estimates = [_estimate(name, change, exact) for name in METHODS]
    return Rebased(float(change.value), exact, tuple(sorted(estimates, key=distance)), _poukka_k(change))


def _poukka_k(change: Change) -> PoukkaK | None:
    b0, b1, b2, _ = change.sums
    with np.errstate(all="ignore"):
        k = float(b2 / b1 * b0 / b1)
        return PoukkaK(k, _POUKKA_K, parabolas.poukka_k(change)) if np.isfinite(k) else None


def _estimate(name: str, change: Change, exact: float) -> Estimate:
    method = METHODS[name]
    try:
        with np.errstate(all="ignore"):
            value = float(_value(method, change))
        difference = value - exact
        error = difference / exact if exact else None
        require(np.isfinite([value, error or 0]).all(), "needs a smaller change: it has no finite value")
    except NotApplicable as condition:
        return Estimate(name, method.equations, reason=str(condition))
    return Estimate(name, method.equations, value, difference, error)


def _value(method: Method, change: Change) -> float:
    benefit, scope = change.benefit, method.scope
    if scope is Scope.ASSURANCES_BY_ANNUITY:
        require(benefit.is_assurance, "needs an assurance")
    if benefit.is_single_payment:
        require(scope in (Scope.STREAMS, Scope.SURVIVAL), "needs an annuity or an assurance, not one payment")
    if benefit.is_assurance and scope not in (Scope.STREAMS, Scope.RECURRING):
        return change.assurance(method.value(change.annuity_due()))
    return method.value(change)
