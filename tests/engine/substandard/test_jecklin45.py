"""Jecklin (1945). Its tables need the Swiss table of 1921/30, so these are its identities and plain sums."""

from pathlib import Path

import numpy as np
import pytest

from deckung.engine.substandard import jecklin45
from deckung.engine.substandard.endowments import Endowments
from deckung.pipeline.read.tables.catalogue import load_table
from support.printed import assert_printed, by_key, load_printed, quoted

PRINTED = load_printed(Path(__file__).with_name("jecklin_1945.toml"))
SWISS = load_table("soa:34020")
RANDOM = np.random.default_rng(1945)
AGE, TERM, EXTRA = RANDOM.integers(20, 55, 200), RANDOM.integers(5, 31, 200), RANDOM.uniform(0.1, 3, 200)
YEARS = RANDOM.integers(1, TERM + 1)
LIVES = Endowments.on(SWISS, AGE, TERM, 0.0275)
ONE = Endowments.on(SWISS, 40, 20, 0.0275)

# Commutation columns, as the paper has them.
D = np.append(1, np.cumprod(1 - SWISS.ultimate)) / 1.0275 ** np.arange(SWISS.end_age + 1)
C = D[:-1] * SWISS.ultimate / 1.0275


def test_the_formulas_are_the_papers_sums():
    level, lien = jecklin45.level_extra(LIVES, EXTRA, YEARS, 4), jecklin45.lien(LIVES, EXTRA, YEARS)
    varying, short = (of(LIVES, EXTRA, YEARS) for of in (jecklin45.varying_extra, jecklin45.short_varying_extra))
    payable = jecklin45.sum_payable(LIVES, EXTRA, YEARS)
    for life, (x, n, alpha, m) in enumerate(zip(AGE, TERM, EXTRA, YEARS, strict=True)):
        t = np.arange(m)
        w, at_risk = (m - t) / m, np.array([D[x + u : x + n].sum() / D[x + u] for u in t]) * D[x] / D[x : x + n].sum()
        cost = alpha * (C[x + t] * w * (1 - t / n)).sum()
        np.testing.assert_allclose(level[life], cost / D[x : x + 4].sum())
        np.testing.assert_allclose(lien[life], cost / (C[x + t] * w * (1 + alpha * w)).sum())
        np.testing.assert_allclose(varying[:m, life], alpha * w * SWISS.ultimate[x + t] * at_risk)
        np.testing.assert_allclose(short[:m, life], alpha * w * SWISS.ultimate[x])
        np.testing.assert_allclose(payable[:m, life], 1 - at_risk + at_risk / (1 + alpha * w))
        assert not varying[m:, life].any() and not short[m:, life].any()


@pytest.mark.parametrize("column", PRINTED["columns"])
def test_the_short_form_gives_the_printed_column(column):
    life = Endowments(np.full((20, 1), column[0] / 1000), np.array([0.0275]), np.array([20]))
    found = 1000 * jecklin45.short_varying_extra(life, 1.0, len(column))[: len(column) + 1, 0]
    assert_printed(found, [*column, 0], PRINTED["tolerance"])


def test_a_quote_gives_all_three_forms_of_the_level_extra():
    rating = "--extra-mortality 1.5 --rating-years 8 --rating-shape linear --extra-premium-years 5"
    found = by_key(quoted(f"--table soa:34020 --interest 0.0275 --age 40 --term 20 {rating}")["figures"])
    t = np.arange(8)
    extra = 1.5 * (8 - t) / 8
    at_risk = np.array([D[40 + u : 60].sum() / D[40 + u] for u in t]) * D[40] / D[40:60].sum()
    rated = D[40] * np.cumprod([1, *((1 - (1 + extra) * SWISS.ultimate[40:48]) / 1.0275)[:4]])
    expected = {
        "jecklin45_level": (C[40:48] * extra * (1 - t / 20)).sum() / D[40:45].sum(),
        "jecklin45_level_reserve": (C[40:48] * extra * at_risk).sum() / D[40:45].sum(),
        "jecklin45_level_rated": (C[40:48] * extra * (1 - t / 20)).sum() / rated.sum(),
    }
    for method, share in expected.items():
        assert found["extra_premium", method] == pytest.approx(1e5 * share, abs=0.0051)


def test_lien_and_inverse_undo_each_other():
    lien = jecklin45.lien(LIVES, EXTRA, YEARS)
    assert jecklin45.covered_extra_mortality(LIVES, lien, YEARS) == pytest.approx(EXTRA, rel=1e-12)
    assert np.isnan(jecklin45.covered_extra_mortality(ONE, 1.0, 1))


@pytest.mark.parametrize(("extra", "limit"), [(0.25, 4), (1.0, 10), (3.0, 15)])
def test_the_simple_lien_is_right_for_one_year_and_at_the_limit(extra, limit):
    for years in (1, limit):
        assert jecklin45.lien(ONE, extra, years) == pytest.approx(extra / (1 + extra), rel=1e-12)
        assert jecklin45.simple_lien_years(ONE, extra, years) == pytest.approx(years, rel=1e-12)
        assert jecklin45.simple_lien_is_safe(ONE, extra, years)
    assert not jecklin45.simple_lien_is_safe(ONE, extra, limit + 1)


def test_the_simple_lien_is_too_small_within_the_limit_and_too_large_beyond_it():
    too_small = jecklin45.simple_lien(EXTRA) <= jecklin45.lien(LIVES, EXTRA, YEARS) + 1e-12
    assert 50 < too_small.sum() < 150
    assert (jecklin45.simple_lien_is_safe(LIVES, EXTRA, YEARS) == too_small).all()


def test_the_simple_liens_length_balances_the_extra_deaths():
    lengths = jecklin45.simple_lien_years(LIVES, EXTRA, YEARS)
    for x, n, alpha, m, length in zip(AGE, TERM, EXTRA, YEARS, lengths, strict=True):
        t = np.arange(n)
        extra = alpha * np.maximum(1 - t / m, 0)
        withheld = alpha / (1 + alpha) * (C[x + t] * (1 + extra) * np.maximum(1 - t / length, 0)).sum()
        assert withheld == pytest.approx((C[x + t] * extra * (1 - t / n)).sum())


def test_the_hyperbola_makes_the_sum_payable_linear():
    extras, t = jecklin45.extra_mortality_of_linear_sum(LIVES, EXTRA, YEARS), LIVES.year
    linear = 1 - EXTRA / (1 + EXTRA) * np.maximum(1 - t / YEARS, 0)
    np.testing.assert_allclose(t / TERM + (1 - t / TERM) / (1 + extras), linear)
    assert jecklin45.extra_mortality_of_linear_sum(ONE, 0.7, 20) == pytest.approx(0.7)


def test_koepplers_rule_withholds_too_much():
    assert jecklin45.koeppler_sum_payable(ONE, 1.5, 3)[:4, 0] == pytest.approx([0, 0, 0.5, 1])
    assert (
        jecklin45.koeppler_sum_payable(LIVES, EXTRA, YEARS) <= jecklin45.sum_payable(LIVES, EXTRA, YEARS) + 1e-12
    ).all()
