"""The figures printed in Jecklin (1953), and de Finetti's basis against integration."""

import math
import tomllib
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

PRINTED = tomllib.loads(Path(__file__).with_name("jecklin_1953.toml").read_text(encoding="utf-8"))
AUXILIARY, SWISS = load_table("sm1939_auxiliary"), load_table("soa:34020")
FIT = three_sum_fit(AUXILIARY)


def columns(name):
    return [np.array(column) for column in zip(*PRINTED[name]["rows"], strict=True)]


def assert_per_mille(found, printed, name):
    np.testing.assert_allclose(1000 * found, printed, rtol=0, atol=PRINTED[name]["tolerance"])


def test_table_1_is_the_fit_to_itself():
    assert pytest.approx((0.000810008, 0.000105148, 1.093543226), rel=1e-9) == FIT
    age, rate, survivors, growing, growing_survivors = columns("table_1")
    for fit, rates, lives in ((FIT, rate, survivors), (FIT._replace(a=0.0), growing, growing_survivors)):
        found = auxiliary_table(fit).ultimate[age]
        assert_per_mille(found, rates, "table_1")
        assert 1e5 * np.cumprod(1 - found[:-1]) == pytest.approx(
            lives[1:], abs=PRINTED["table_1"]["survivors_tolerance"]
        )


def test_the_auxiliary_table_keeps_the_three_sums():
    fitted = auxiliary_table(three_sum_fit(SWISS))
    for age in (20, 38, 56):
        assert fitted.ultimate[age : age + 18].sum() == pytest.approx(SWISS.ultimate[age : age + 18].sum(), rel=1e-12)


def test_table_2():
    age, term, whole, constant, growing = columns("table_2")
    for fit, printed in ((FIT, whole), (FIT._replace(b=0.0), constant), (FIT._replace(a=0.0), growing)):
        assert_per_mille(1 / Endowments.on(auxiliary_table(fit), age, term, 0).annuity, printed, "table_2")


def test_table_3():
    age, term, rated, constant, standard, together = columns("table_3")
    life = Endowments.on(AUXILIARY, age, term, 0)
    assert_per_mille(1 / replace(life, rates=life.rates + 0.005).annuity, rated, "table_3")
    assert_per_mille(life.premium, standard, "table_3")
    assert_per_mille(jecklin53.xiii(life, 0.005) + 1 / term, constant, "table_3")
    assert_per_mille(jecklin53.xiii(life, 0.005) + 1 / term + life.premium, together, "table_3")


def test_table_4():
    extras = np.array(PRINTED["table_4"]["flat_extras"]) / 1000
    for interest, *factors in PRINTED["table_4"]["rows"]:
        life = Endowments.on(SWISS, [40] * len(extras), 20, interest)
        found = jecklin53.xvi(life, extras) / jecklin53.xv(life, extras)
        assert found == pytest.approx(factors, abs=PRINTED["table_4"]["tolerance"])


def test_table_5():
    age, term, extra, by_xiii, by_xiv = columns("table_5")
    life = Endowments.on(SWISS, age, term, 0.03)
    assert_per_mille(jecklin53.xiii(life, extra / 1000), by_xiii, "table_5")
    assert_per_mille(jecklin53.xiv(life, extra / 1000), by_xiv, "table_5")


@pytest.mark.parametrize("example", PRINTED["examples"], ids=["rising", "falling"])
def test_worked_example(example):
    line = two_point_line(*AUXILIARY.ultimate[[35, 55]], example["initial"], example["final"])
    shift, flat_extra = recast(FIT, *line)
    # The paper's b is rounded to 0.001 per mille, which c^35 = 22.9 carries into a'.
    assert 1000 * flat_extra == pytest.approx(example["flat_extra"], abs=0.0005 * 22.9)
    assert FIT.c**shift == pytest.approx(example["growth_factor"], abs=0.0005 / 0.105)
    years, extra = example["rounded"]["age_rating"], example["rounded"]["flat_extra"]
    assert (np.round(shift), np.round(flat_extra, 3)) == (years, extra)

    life, older = (Endowments.on(SWISS, age, 20, 0.03) for age in (35, 35 + years))
    premiums = [life.premium, older.premium, jecklin53.xvii(life, extra)]
    printed = [example[name] for name in ("standard_premium", "older_premium", "xvii")]
    assert 1000 * np.concatenate(premiums) == pytest.approx(printed, abs=0.01)
    # The printed α' is XXIV's left side, from premiums rounded to 0.01 per mille that differ by about 2.
    from_premiums = jecklin53.xx(life, older, extra) / jecklin53.i2(life, 1.0)
    assert 100 * from_premiums == pytest.approx(example["xxiv_from_premiums"], abs=0.5)

    life, older = (Endowments.on(AUXILIARY, age, 20, 0.03) for age in (35, 35 + years))
    assert 100 * jecklin53.xxii(life, older.rates + extra) == pytest.approx(example["xxii"], abs=0.01)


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
