"""Christen's parabolas through the commutation columns, and the sums B_p that they estimate. Christen (1930), III."""

from dataclasses import replace
from math import comb, prod

import numpy as np

from ...schemas.rebasing import ANNUITY, WHOLE_LIFE
from ..numerics.arrays import Floats
from .benefits import Benefit, Change, require
from .lives import Life
from .series import Sums

# Christen's choices: t0 in eq. 42; x0 and t0 in eq. 54; the last power that he writes out in a series.
_SPAN_OF_D, _FIRST_AGE, _SPAN, _ORDER = 15, 20, 25, 5
_NEEDS_END = "needs a table that ends with a rate of 1"


def parabola(change: Change) -> float:
    """Eq. 42: D itself as a parabola. A yearly annuity counts as the continuous one, plus or minus ½."""
    life = change.benefit.life
    require(change.benefit.term is None, "needs a lifelong benefit")
    span = min(_SPAN_OF_D, life.years / 2)
    shape = np.log(life.survival(np.array([span]))[0] * (1 - span / life.years))
    old, new = (shape - span * force for force in (change.force, change.new_force))
    require(max(old, new) < 0, f"needs both rates above {np.expm1(shape / span):.3%}")
    half = {"advance": 0.5, "arrears": -0.5, "continuous": 0.0}[change.benefit.timing]
    return (change.value - half) * old / new + half


def degree(first: float, later: float, years: float, span: float) -> float:
    """m, from a column's values at x0 and x0 + `span`, with `years` = w - x0. Eq. 54."""
    return np.log(later / first) / np.log(1 - span / years)


def higher_sum(known: float, years: float, m: float, times: int) -> float:
    """A column summed `times` more, from its value with `years` = w - x to go. Eq. 56a to 56c."""
    return known * prod(years / (m + step) for step in range(1, times)) * (years / (m + times) + times / 2)


def estimated_sums(change: Change, order: int, known: int = 1) -> list[float]:
    """B_0 to B_order, where the table has S or R (`known` = 1), or only N or M (0). Eq. 50, 52 and 56."""
    benefit = change.benefit
    require(benefit.timing != "continuous", "needs yearly payments")
    require(benefit.life.ends, _NEEDS_END)
    now, later = (0.0, change) if benefit.is_assurance else change.in_arrears()
    years, m = later.benefit.years, _degree_of_table(change, known)
    columns = _columns(benefit.life, benefit.is_assurance, change.interest)

    def sums_after(duration: int) -> list[float]:
        # An annuity's columns are read at x + 1, an assurance's at x.
        place = min(duration + (not benefit.is_assurance), benefit.life.years)
        given = [column[place] for column in columns[: known + 1]]
        left = benefit.life.years - place
        return given + [higher_sum(given[-1], left, m, times) for times in range(1, order - known + 1)]

    start, end = sums_after(0), sums_after(years)
    if benefit.kind.is_savings:
        end[0] -= benefit.life.survivors[years] * np.exp(-change.force * years)
    deferring = [1, *(comb(years + power - 1, power) for power in range(1, order + 1))]
    sums = [start[p] - sum(deferring[j] * end[p - j] for j in range(p + 1)) for p in range(order + 1)]
    return [sums[0] + now, *sums[1:]]


def with_estimated_b2(change: Change) -> Sums:
    """The sums on which eq. 57, 58 and 61b rest."""
    b2 = estimated_sums(change, 2)[2] if change.sums.b1 else 0.0
    require(b2 > 0 or not change.sums.b1, "needs a longer term: the parabola puts B_2 below 0")
    return change.sums._replace(b2=np.asarray(b2))


def poukka_k(change: Change) -> float | None:
    """Eq. 57: Poukka's k as (m + 1) / (m + 2), with the degree m of N or M. Only for lifelong yearly benefits."""
    benefit = change.benefit
    if benefit.term is not None or benefit.timing == "continuous" or benefit.life.years < 2:
        return None
    m = _degree_of_table(change, 0)
    return float((m + 1) / (m + 2)) if np.isfinite(m) else None


def taylor_parabola(change: Change, known: int = 1) -> float:
    """Eq. 51 and 52 with the estimated sums."""
    return float(np.polynomial.polynomial.polyval(-change.y, estimated_sums(change, _ORDER, known)))


def _columns(life: Life, deaths: bool, interest: float) -> list[Floats]:
    """N and S, or M and R, over D at the life's age; by duration, to 0 at the table's end."""
    column = np.append(Benefit(life, WHOLE_LIFE if deaths else ANNUITY).expected.discounted(interest), 0.0)
    once = np.cumsum(column[::-1])
    return [once[::-1], np.cumsum(once)[::-1]]


def _degree_of_table(change: Change, known: int) -> float:
    """One m serves all ages of a table. It is fitted from age 20, past the mortality of childhood."""
    life = change.benefit.life
    assert life.table is not None
    young = replace(life, age=max(_FIRST_AGE, life.table.first_age))
    if not young.ends or young.years < 2:
        young = life
    require(young.years >= 2, "needs a table of two ages or more")
    column = _columns(young, change.benefit.is_assurance, change.interest)[known]
    span = min(_SPAN, young.years // 2)
    return degree(column[0], column[span], young.years, span)
