"""Jecklin (1945): an extra mortality α_t = α w_t that wears off over m years, w_t = (m - t) / m, and liens for it.

Figures are per unit sum. Those that go year by year are arrays `[policy year, life]`.
"""

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints
from ..numerics.recursion import annuity_due
from .endowments import Endowments

Share = Floats | float
Years = Ints | int


def varying_extra(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """Each year's own extra premium, α_t q(x+t) (1 - tV). Section I."""
    return life.within_term(extra_mortality * _run_off(life, years) * life.rates * (1 - life.reserves))


def short_varying_extra(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """The first year's extra premium, falling linearly: α q(x) w_t. Section I."""
    return extra_mortality * life.rates[0] * _run_off(life, years)


def level_extra(life: Endowments, extra_mortality: Share, years: Years, paying_years: Years) -> Floats:
    """Σ C α_t (1 - t/n) / (N(x) - N(x+k)): the level extra premium, paid for k years. Section II."""
    return extra_mortality * _at_risk(life, years) / _paying(life, life.rates, paying_years)


def level_extra_on_reserve(life: Endowments, extra_mortality: Share, years: Years, paying_years: Years) -> Floats:
    """Section II's first form, with the reserve tV where `level_extra` puts t/n."""
    at_risk = life.total(life.deaths * _run_off(life, years) * (1 - life.reserves))
    return extra_mortality * at_risk / _paying(life, life.rates, paying_years)


def level_extra_of_rated(life: Endowments, extra_mortality: Share, years: Years, paying_years: Years) -> Floats:
    """`level_extra` with N on the rated rates: variant a) of section II's table."""
    rated = np.minimum(life.rates * (1 + extra_mortality * _run_off(life, years)), 1.0)
    return extra_mortality * _at_risk(life, years) / _paying(life, rated, paying_years)


def lien(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """λ = α Σ C w (1 - t/n) / Σ C w (1 + α w): the first year's lien, running off like α. Section III."""
    run_off = _run_off(life, years)
    withheld = life.total(life.deaths * run_off * (1 + extra_mortality * run_off))
    return extra_mortality * _at_risk(life, years) / _positive(withheld)


def covered_extra_mortality(life: Endowments, lien: Share, years: Years) -> Floats:
    """The inverse of `lien`: α = λ Σ C w / (Σ C w (1 - t/n) - λ Σ C w²). NaN if the lien covers any α. Section III."""
    run_off = _run_off(life, years)
    uncovered = _at_risk(life, years) - lien * life.total(life.deaths * run_off * run_off)
    return lien * life.total(life.deaths * run_off) / _positive(uncovered)


def simple_lien(extra_mortality: Share) -> Share:
    """α / (1 + α), which is `lien` at m = 1 and at m = n α / (1 + α). Section III."""
    return extra_mortality / (1 + extra_mortality)


def simple_lien_is_safe(life: Endowments, extra_mortality: Share, years: Years) -> Bools:
    """Whether m ≤ n α / (1 + α), the range in which Jecklin allows the simple lien. Section V.

    It is no promise that the lien is enough: within the limit it is at most `lien`, and beyond it above.
    """
    limit = life.term * simple_lien(extra_mortality)
    return (years == 1) | (years <= limit) | np.isclose(years, limit, rtol=1e-12)


def simple_lien_years(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """m', the years over which the simple lien must run off. Infinite if no length is enough. Section III.

    It solves α Σ C w (1 - t/n) = α / (1 + α) Σ C (1 + α_t) (1 - t/m'), the last sum being over t < m'.
    """
    rated_deaths = life.deaths * (1 + extra_mortality * _run_off(life, years))
    spare = np.cumsum(rated_deaths, axis=0) - (1 + extra_mortality) * _at_risk(life, years)
    # Each choice of the sum's last year gives an m'. A wrong choice understates the sum, so the least is the root.
    candidates = np.cumsum(rated_deaths * life.year, axis=0) / _positive(spare)
    least = np.fmin.reduce(candidates[1:], axis=0, initial=np.inf)
    return np.where(np.isnan(life.annuity), np.nan, np.where(np.minimum(years, life.term) == 1, 1.0, least))


def sum_payable(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """tV + (1 - tV) / (1 + α_t): the death benefit that each year's standard risk premium buys. Section IV."""
    return life.reserves + (1 - life.reserves) / (1 + extra_mortality * _run_off(life, years))


def koeppler_sum_payable(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """Koeppler's 1 - α_t, at least 0. It ignores the reserve and withholds far too much. Section IV."""
    return np.maximum(1 - extra_mortality * _run_off(life, years), 0.0)


def extra_mortality_of_linear_sum(life: Endowments, extra_mortality: Share, years: Years) -> Floats:
    """α_t = n α (m - t) / (n m + t (n α - m (1 + α))), for which the simple lien fits each year. Section IV."""
    n, t = life.term, np.minimum(life.year, np.minimum(years, life.term) - 1)
    bend = n * extra_mortality - years * (1 + extra_mortality)
    return np.where(t == life.year, n * extra_mortality * (years - t) / (n * years + t * bend), 0.0)


def _run_off(life: Endowments, years: Years) -> Floats:
    return life.within_term(np.maximum(years - life.year, 0) / years)


def _at_risk(life: Endowments, years: Years) -> Floats:
    """Σ C w (1 - t/n) / D(x), where t/n stands for the reserve."""
    return life.total(life.deaths * _run_off(life, years) * (1 - life.year / life.term))


def _paying(life: Endowments, rates: Floats, paying_years: Years) -> Floats:
    """(N(x) - N(x+k)) / D(x)."""
    return annuity_due(rates, 1 / (1 + life.interest), np.minimum(paying_years, life.term))[0]


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
