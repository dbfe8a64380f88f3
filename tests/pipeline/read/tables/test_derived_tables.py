"""Generational tables, selection factors, age shifts and blends, against their closed forms."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from deckung.pipeline import InputError
from deckung.pipeline.read.tables.snapshot import restore_table, save_table
from support.builders import value_one
from support.reference import sssm

CASES = tomllib.loads((Path(__file__).parent / "published_rates.toml").read_text(encoding="utf-8"))["case"]
TREND = {"source": "trend.csv", "column": "start", "base_year": 1999, "formula": "exponential"}
FACTORS = {"selection_factors": {"source": "factors.csv"}}
NAMED = {"heavy": {"source": "heavy.csv"}, "annuitants": {"source": "base.csv", "improvement": TREND}}
ANNUITY = {"source": "base.csv", **FACTORS, "select_from": "payment", "deferral_table": "heavy", "improvement": TREND}


def q(age):
    return 1.0 if age > 110 else (age + 1) / 200


def trend(age):
    return 0.03 - age / 5000


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, header, row in [
        ("base", "age,qx", lambda age: q(age)),
        ("heavy", "age,qx", lambda age: 1.5 * q(age)),
        ("trend", "age,start,target", lambda age: f"{trend(age)},0.005"),
    ]:
        (tmp_path / f"{name}.csv").write_text(header + "".join(f"\n{age},{row(age)}" for age in range(111)))
    (tmp_path / "factors.csv").write_text("Factors\n,men\n1,0.6\n2,0.8\n")
    (tmp_path / "shifts.csv").write_text("Geburtsjahr;Verschiebung\n1959;2\n1960;0\n1961;-3\n")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["source"])
def test_published_rates(load, curve, case):
    table = load(**case["table"])
    for year, rate in case["rates"].items():
        assert curve(table, case["age"], 1, int(year)) == approx([rate], abs=case["tolerance"])


@pytest.mark.parametrize("issue_year", [1990, 2026])
def test_a_life_moves_through_ages_and_calendar_years(load, curve, issue_year):
    expected = [q(60 + t) * math.exp(-trend(60 + t) * (issue_year + t - 1999)) for t in range(51)]
    assert curve(load(**NAMED["annuitants"]), 60, 53, issue_year) == approx([*expected, 1, 1], rel=1e-12)


def test_a_trend_that_moves_to_its_target_has_the_mean_of_dav_2004_r(load, curve):
    table = load(source="base.csv", improvement=TREND | {"target_column": "target", "transition": [10, 15]})
    for n in range(40):
        g = 1 if n <= 10 else 1 - (n - 10) * (n - 11) / (2 * 5 * n) if n <= 15 else 26 / (2 * n)
        assert curve(table, 70, 1, 1999 + n) == approx([q(70) * math.exp(-n * (0.005 + g * (trend(70) - 0.005)))])


def test_a_scale_by_year_compounds_and_keeps_its_last_year(load, curve, tmp_path):
    (tmp_path / "scale.csv").write_text("age,2014,2015,2016\n40,0.05,0.01,0.02\n41,0.05,0.03,0.04\n")
    table = load(
        "age,qx\n40,0.1\n41,0.2\n", improvement={"source": "scale.csv", "base_year": 2014, "formula": "compound"}
    )
    assert curve(table, 40, 2, 2016) == approx([0.1 * 0.99 * 0.98, 0.2 * 0.97 * 0.96**2])
    assert curve(table, 40, 2, 2013) == approx([0.1 / 0.95, 0.2])


def test_scaling_and_dropping_selection_keep_the_generations(load, curve):
    table = load(source="base.csv", **FACTORS, select_from="issue", improvement=TREND)
    plain = np.array(curve(load(**NAMED["annuitants"]), 107, 5))
    assert curve(table, 107, 5) == approx(plain * [0.6, 0.8, 1, 1, 1])
    assert curve(table.scaled(0.5), 107, 5) == approx(plain * [0.3, 0.4, 0.5, 0.5, 1])
    assert curve(table.without_selection(), 107, 5) == approx(plain)
    short = load("age,qx\n40,0.1\n", improvement=TREND)
    assert math.isnan(curve(short, 40, 2)[1])
    assert curve(short.closed(at_any_age=True), 40, 3, 2000) == approx([0.1 * math.exp(-trend(40)), 1, 1])


def annuitant(age, deferral, issue_year, t):
    factor = 1.5 if t < deferral else {0: 0.6, 1: 0.8}.get(t - deferral, 1)
    return 1.0 if age + t > 110 else factor * q(age + t) * math.exp(-trend(age + t) * (issue_year + t - 1999))


def test_selection_counts_from_the_start_of_payment(load):
    table, draw = load(named=NAMED, **ANNUITY), np.random.default_rng(1)
    lives = draw.integers(20, 80, 50), draw.integers(0, 30, 50), draw.integers(2000, 2030, 50)
    expected = np.array([[annuitant(*life, t) for life in zip(*lives, strict=True)] for t in range(95)])
    np.testing.assert_allclose(table.rates(lives[0], 95, lives[2], lives[1]), expected, rtol=1e-12)
    halved = table.scaled(0.5).rates(lives[0], 95, lives[2], lives[1])
    np.testing.assert_allclose(halved, np.where(expected == 1, 1, expected / 2), rtol=1e-12)


@pytest.mark.parametrize("deferral", [0, 3, 12])
def test_a_deferred_annuity_is_reserved_on_those_rates(monkeypatch, tmp_path, deferral):
    monkeypatch.chdir(tmp_path)
    policy = {"product": "annuity", "term": None, "deferral": deferral, "premium_term": 0, "sum_insured": 1}
    result = value_one({"mortality": "t"}, {"tables": NAMED | {"t": ANNUITY}}, **policy)
    alive, expected = 1.0, 0.0
    for t in range(5, 75):  # issued on 1 January 2022 at 40
        expected += (t >= deferral) * alive / 1.05 ** (t - 5)
        alive *= 1 - annuitant(40, deferral, 2022, t)
    assert result["reserve"] == approx(expected, rel=1e-12)


def test_the_selection_factors_of_the_1980_cso_hold_above_their_last_age(load, curve):
    plain, select = (
        load(source="soa:42"),
        load(source="soa:42", selection_factors={"source": "soa:48"}, select_from="issue"),
    )
    for age in (65, 80):
        ratios = np.divide(curve(select, age, 11), curve(plain, age, 11))
        assert ratios[[0, 10]] == approx([0.48, 1])


@pytest.mark.parametrize("shift", [-3, 4])
def test_an_age_shift_moves_select_rates_too(load, curve, shift):
    table = load(source="sssm", age_shift=shift)
    assert curve(table, 50, 5) == approx([sssm(50 + shift, year) for year in range(5)], rel=1e-11)
    assert (table.end_age, table.is_closed) == (130 - shift, True)


def test_an_age_shift_by_year_of_birth(load, curve):
    table = load(source="base.csv", age_shift={"source": "shifts.csv"})
    for born, shift in {1959: 2, 1960: 0, 1961: -3}.items():
        assert curve(table, 60, 60, born + 60) == [q(60 + shift + t) for t in range(60)]
    assert math.isnan(curve(table, 60, 1, 2022)[0])


def test_a_blend_is_the_weighted_mean_of_each_year_s_rates(load, curve):
    table = load(named=NAMED, blend={"annuitants": 0.3, "sssm": 0.7})
    expected = 0.3 * np.array(curve(load(**NAMED["annuitants"]), 60, 72)) + 0.7 * np.array(
        curve(load(source="sssm"), 60, 72)
    )
    assert curve(table, 60, 72) == approx(expected, rel=1e-12)
    assert table.is_closed


def test_a_blend_keeps_the_rates_of_the_deferral(load, curve):
    table = load(named=NAMED | {"annuity": ANNUITY}, blend={"annuity": 0.5, "base.csv": 0.5})
    assert curve(table, 60, 6, 2020, 2) == approx([(annuitant(60, 2, 2020, t) + q(60 + t)) / 2 for t in range(6)])


@pytest.mark.parametrize(
    "keys",
    [
        ANNUITY,
        {"source": "base.csv", "age_shift": {"source": "shifts.csv"}},
        {"source": "soa:2360", "age_shift": 20},
        {"blend": {"annuitants": 0.5, "soa:2360": 0.5}},
    ],
)
def test_a_run_keeps_a_derived_table_whole(load, tmp_path, keys):
    table, path, draw = load(named=NAMED, **keys), tmp_path / "kept.parquet", np.random.default_rng(2)
    kept = restore_table("t", save_table(table, path), path)
    ages = draw.integers(0, 125, 2000)
    lives = ages, 130, ages + draw.integers(1958, 1963, 2000), draw.integers(0, 9, 2000)
    np.testing.assert_array_equal(kept.rates(*lives), table.rates(*lives))
    assert (kept.files, kept.notes, kept.end_age) == (table.files, table.notes, table.end_age)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source": "base.csv", **FACTORS}, "select_from"),
        ({"source": "sssm", **FACTORS, "select_from": "issue"}, "select already"),
        ({"source": "sult", "select_from": "payment"}, "needs select rates"),
        ({"source": "sult", "improvement": TREND}, "ends at age 110"),
        ({"source": "annuitants", "improvement": TREND}, "generational already"),
        (
            {"source": "base.csv", "improvement": TREND | {"source": "heavy.csv", "column": None}},
            "no yearly improvement",
        ),
        ({"source": "base.csv", "improvement": TREND | {"source": "soa:17", "column": None}}, "holds rates"),
        ({"source": "base.csv", "selection_factors": {"source": "base.csv"}, "select_from": "issue"}, "by year"),
        ({"source": "sult", "age_shift": -30}, "outside 0 to 150"),
        ({"source": "sult", "age_shift": 1.5}, "whole years"),
        ({"source": "sult", "column": 2}, "does not apply"),
        ({"blend": {"sult": 0.5, "sssm": 0.6}}, "add up to 1"),
        ({"blend": {"sult": 0.5, "t": 0.5}}, "without end"),
    ],
)
def test_a_derivation_that_makes_no_sense_is_refused(load, keys, message):
    with pytest.raises((InputError, ValidationError), match=message):
        load(named=NAMED, **keys)
