"""The tables and examples of Christen (1930)."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from deckung.engine.interest import age_shifts, differences, parabolas
from deckung.engine.interest.lives import Life
from deckung.engine.interest.mortality_laws import Makeham
from deckung.engine.interest.series import FORMULAS, Sums
from deckung.pipeline.api.rebase import rebase
from deckung.pipeline.read.tables.catalogue import load_table

PRINTED = tomllib.loads(Path(__file__).with_name("christen_1930.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", PRINTED["case"], ids=lambda case: case["method"])
def test_a_printed_table(case):
    benefit = {"timing": "arrears"} | case["benefit"]
    found = [
        [rebase(**benefit, entry_age=age, new_interest=rate)[case["method"]] for age in case["ages"]]
        for rate in case["new_rates"]
    ]
    computed = {
        "values": np.array([[one.value for one in row] for row in found]),
        "errors": np.array([[-one.difference for one in row] for row in found]),
    }
    assert computed.keys() & case.keys()
    for name in computed.keys() & case.keys():
        printed = np.array(case[name])
        known = ~np.isnan(printed)
        assert computed[name][known] == pytest.approx(printed[known], abs=case["tolerance"])


def test_the_shift_of_duration():
    found = rebase(kind="terme_fixe", term=20, interest=0.04, new_interest=0.05)["duration_shift"]
    assert found.value == pytest.approx(PRINTED["duration_shift"]["expected"], abs=5e-5)


def test_fontaines_differences():
    case = PRINTED["fontaine"]
    for rate, value in case["completed"]:
        assert differences.through(case["rates"], case["values"], rate) == pytest.approx(value, abs=5e-4)
    cubic = [differences.through([0, *case["rates"]], [case["at_zero"], *case["values"]], n / 200) for n in range(4)]
    assert np.diff(cubic, 3) == pytest.approx(case["third_difference"], abs=5e-4)


def test_hocharts_lives_and_age():
    case = PRINTED["hochart"]
    law = Makeham(-np.log(case["s"]), -np.log(case["g"]) * np.log(case["c"]), case["c"])
    found = age_shifts.joint_lives(law, 35, np.log(1.035), np.log(1.04))
    assert found == pytest.approx((case["lives"], case["age"]), abs=5e-4)
    # The law found in the published rates is the printed one, to the rates' five decimals.
    assert Life(load_table("soa:2818"), 40).makeham == pytest.approx(law, rel=2e-3)


def test_the_degree_of_the_parabola():
    case = PRINTED["degree"]
    assert parabolas.degree(case["first"], case["later"], 82, 25) == pytest.approx(case["m"], abs=5e-4)


def series_terms(first, m, count, shift=0.005):
    """The terms in y, y², ... that follow from the first, for columns read at age 20."""
    y = shift / 1.04
    first *= shift / 0.005
    return [first, *(parabolas.higher_sum(first, 82, m, times) * y**times for times in range(1, count))]


def test_the_series_of_an_annuity():
    case, m = PRINTED["example_1"], PRINTED["degree"]["m"]
    assert series_terms(case["terms"][0], m, 4) == pytest.approx(case["terms"], abs=2e-5)
    for rate, value in case["table"]:
        terms = series_terms(case["terms"][0], m, 5, rate - 0.04)
        assert case["value"] - sum(terms[::2]) + sum(terms[1::2]) == pytest.approx(value, abs=0.002)


def test_the_series_of_an_assurance():
    case = PRINTED["example_2"]
    assert series_terms(case["terms"][0], case["m"], 5) == pytest.approx(case["terms"], abs=1e-6)
    for rate, value in case["table"]:
        terms = series_terms(case["terms"][0], case["m"], 5, rate - 0.04)
        assert case["value"] - sum(terms[::2]) + sum(terms[1::2]) == pytest.approx(value, abs=2e-5)


@pytest.mark.parametrize("formula", ["poukka", "christen"])
def test_the_rows_for_age_20(formula):
    case, younger = PRINTED["age_20"], PRINTED["example_1"]
    # S(21) = S(20) - N(20), and D(19) / D(20) = (1 + a(20)) / a(19).
    b1 = (younger["terms"][0] * 1.04 / 0.005 - younger["value"]) * (1 + case["value"]) / younger["value"]
    sums = Sums(case["value"], b1, parabolas.higher_sum(b1, 81, PRINTED["degree"]["m"], 1), np.nan)
    for rate, value in case[formula]:
        assert FORMULAS[formula].value(sums, (rate - 0.04) / 1.04) == pytest.approx(value, abs=0.002)
