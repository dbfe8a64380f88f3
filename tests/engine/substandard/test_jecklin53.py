"""The figures printed in Jecklin (1953), and de Finetti's basis against integration."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from deckung.engine.substandard import jecklin53
from deckung.engine.substandard.de_finetti import GeneralBasis
from deckung.engine.substandard.endowments import Endowments
from deckung.engine.substandard.recasting import recast, two_point_line
from deckung.engine.tables.makeham_fit import auxiliary_table, three_sum_fit
from deckung.pipeline.read.tables.catalogue import load_table
from support.printed import assert_printed, by_key, load_printed, quoted

PRINTED = load_printed(Path(__file__).with_name("jecklin_1953.toml"))
AUXILIARY, SWISS = load_table("sm1939_auxiliary"), load_table("soa:34020")
FIT = three_sum_fit(AUXILIARY)
ON_SWISS = "--table soa:34020 --auxiliary sm1939_auxiliary --interest 0.03 --sum 1000000"


def columns(name):
    """The ages and terms as numbers, and the figures as they are marked."""
    age, second, *figures = zip(*PRINTED[name]["rows"], strict=True)
    return np.array(age), np.array(second), *figures


def assert_per_mille(found, printed, name):
    assert_printed(1000 * np.array(found), printed, PRINTED[name]["tolerance"])


def test_table_1_is_the_fit_to_itself():
    assert pytest.approx((0.000810008, 0.000105148, 1.093543226), rel=1e-9) == FIT
    age, *printed = columns("table_1")
    for fit, (rates, lives, sums) in ((FIT, printed[:3]), (FIT._replace(a=0.0), printed[3:])):
        found = auxiliary_table(fit).ultimate[age]
        assert_per_mille(found, rates, "table_1")
        survivors, tolerance = 1e5 * np.cumprod([1, *(1 - found[:-1])]), PRINTED["table_1"]["survivors_tolerance"]
        assert_printed(survivors, lives, tolerance)
        for row, total in enumerate(sums):
            assert_printed(survivors[row:].sum(), total, tolerance * (len(sums) - row))


def test_the_auxiliary_table_keeps_the_three_sums():
    fitted = auxiliary_table(three_sum_fit(SWISS))
    for age in (20, 38, 56):
        assert fitted.ultimate[age : age + 18].sum() == pytest.approx(SWISS.ultimate[age : age + 18].sum(), rel=1e-12)


def test_table_2():
    age, term, *printed = columns("table_2")
    fits = (FIT, FIT._replace(b=0.0), FIT._replace(a=0.0))
    whole, constant, growing = (Endowments.on(auxiliary_table(fit), age, term, 0) for fit in fits)
    found = [whole.premium, 1 / term, constant.premium, growing.premium]
    found += [whole.premium + 1 / term, jecklin53.ix(whole, FIT.a) + 1 / term]
    assert_per_mille(found, printed, "table_2")


def test_a_quote_gives_table_2():
    age, term, whole, certain, _, _, _, parts = PRINTED["table_2"]["rows"][7]
    found = by_key(quoted(f"{ON_SWISS} --age {age} --term {term}")["figures"])
    assert found["premium_without_interest", "exact"] / 1000 == pytest.approx(whole, abs=0.005)
    assert found["premium_without_interest", "jecklin53_ix"] / 1000 == pytest.approx(parts - certain, abs=0.01)


def test_table_3():
    age, term, *printed = columns("table_3")
    life = Endowments.on(AUXILIARY, age, term, 0)
    rated, constant = replace(life, rates=life.rates + 0.005).premium, jecklin53.xiii(life, 0.005) + 1 / term
    found = [rated, 1 / term, constant, life.premium, rated + 1 / term, constant + life.premium]
    assert_per_mille(found, printed, "table_3")


def test_table_4():
    extras = np.array(PRINTED["table_4"]["flat_extras"]) / 1000
    for interest, *factors in PRINTED["table_4"]["rows"]:
        life = Endowments.on(SWISS, [40] * len(extras), 20, interest)
        found = jecklin53.xvi(life, extras) / jecklin53.xv(life, extras)
        assert_printed(found, factors, PRINTED["table_4"]["tolerance"])


def test_table_5():
    age, term, extra, *printed = columns("table_5")
    life, formulas = Endowments.on(SWISS, age, term, 0.03), (jecklin53.xiii, jecklin53.xiv, jecklin53.xviii)
    assert_per_mille([formula(life, np.array(extra) / 1000) for formula in formulas], printed, "table_5")


def test_table_6():
    age, term, exact, with_life, certain = columns("table_6")
    life = Endowments.on(load_table(PRINTED["table_6"]["table"]), age, term, 0.035)
    found = [replace(life, rates=life.rates + 0.002).premium - life.premium]
    found += [0.8 * formula(life, 0.0025) for formula in (jecklin53.xvi, jecklin53.xvii, jecklin53.xviii)]
    assert_per_mille(found, [exact, with_life, with_life, certain], "table_6")


@pytest.mark.parametrize("example", PRINTED["examples"], ids=["rising", "falling"])
def test_the_steps_of_a_worked_example(example):
    line = two_point_line(*AUXILIARY.ultimate[[35, 55]], example["initial"], example["final"])
    shift, flat_extra = recast(FIT, *line)
    assert_printed(1000 * flat_extra, example["flat_extra"], 0.001)
    assert_printed(FIT.c**shift, example["growth_factor"], 0.005)
    years, extra = example["rounded"]["age_rating"], example["rounded"]["flat_extra"]
    life, older = (Endowments.on(SWISS, age, 20, 0.03) for age in (35, 35 + years))
    printed = [example[name] for name in ("older_premium", "xvii")]
    assert_printed(1000 * np.array([older.premium, jecklin53.xvii(life, extra)]), printed, 0.01)


@pytest.mark.parametrize(("example", "unrounded"), [(PRINTED["examples"][0], 1.92), (PRINTED["examples"][1], 1.76)])
def test_a_quote_gives_a_worked_example(example, unrounded):
    rating = f"--extra-mortality {example['initial']} --extra-mortality-final {example['final']}"
    quote = quoted(f"{ON_SWISS} --age 35 --term 20 {rating}")
    found, premium = by_key(quote["figures"]), quote["standard_premium"] / 1000
    assert quote["recast"] == pytest.approx(example["rounded"], abs=0.0005)
    assert found["extra_premium", "jecklin53_xx"] / 1000 == pytest.approx(unrounded, abs=0.005)
    figures = {
        "standard_premium": premium,
        "xx": premium + found["extra_premium", "jecklin53_xx_rounded"] / 1000,
        "xxii": 100 * found["equivalent_extra_mortality", "jecklin53_xxii_rounded"],
        "xxiii": found["extra_premium", "jecklin53_xxiii"] / 1000,
        "xxiv_from_premiums": 100 * found["equivalent_extra_mortality", "jecklin53_xxiv_rounded"],
        "mean_durations": [
            10 * found[name, "jecklin53_auxiliary"] for name in ("mean_duration", "rated_mean_duration")
        ],
    }
    for name, value in figures.items():
        assert_printed(value, example[name], 0.01)
    rates, year = SWISS.ultimate[35:55], np.arange(20)
    assert found["mean_duration", "exact"] == pytest.approx(np.average(year, weights=rates))


def test_a_recast_rating_has_the_same_rates_at_every_age():
    ages = np.arange(20, 70)
    shift, constant = recast(FIT, 0.75, 0.002)
    assert FIT.a + FIT.b * FIT.c ** (ages + shift) + constant == pytest.approx(1.75 * AUXILIARY.ultimate[ages] + 0.002)


def survival(basis, interest, time):
    growing = basis.growing * math.expm1(basis.growth * time) / basis.growth
    return math.exp(-(basis.constant + math.log1p(interest)) * time - growing)


# At zero interest the constants 0, 0.1 and 0.2 give a whole ξ, where the gamma function's order has a pole.
@pytest.mark.parametrize("constant", [0.0, 1e-13, 0.001, 0.1 - 1e-10, 0.1, 0.2])
@pytest.mark.parametrize("interest", [-0.02, 0.0, 0.035])
def test_de_finettis_closed_form_matches_integration(constant, interest):
    growing = np.array([1e-5, 0.002, 0.0999, 0.1, 0.5, 3.0])
    for one, found in zip(growing, GeneralBasis(constant, growing).continuous_annuity(interest), strict=True):
        basis = GeneralBasis(constant, one)
        end = 10 * math.log1p(6 / one)
        integral, _ = quad(lambda time, of=basis: survival(of, interest, time), 0, end, epsabs=0, epsrel=1e-12)
        assert found == pytest.approx(integral, rel=1e-10)


@pytest.mark.parametrize("term", [None, 20])
def test_de_finettis_annuity_due_is_the_sum_of_its_payments(term):
    basis = GeneralBasis(0.001, 0.003).rated(multiple=0.5, addition=0.25)
    assert (basis.constant, basis.growing) == pytest.approx((0.0025, 0.0045))
    payments = sum(survival(basis, 0.03, year) for year in range(term or 100))
    assert basis.annuity_due(0.03, term) == pytest.approx(payments, abs=1e-5)


def test_de_finettis_ratings_include_the_age_rating():
    basis, multiple = GeneralBasis(0.001, 0.003), math.expm1(0.1 * 7)
    rated, older = basis.rated(multiple, -0.001 / 0.004 * multiple), basis.older(7)
    assert (rated.constant, rated.growing) == pytest.approx((older.constant, older.growing))
    with pytest.raises(ValueError, match="must grow"):
        GeneralBasis(0.001, 0.0)
