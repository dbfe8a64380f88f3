"""The tables and examples of Christen (1930)."""

from pathlib import Path

import numpy as np
import pytest

from deckung.engine.interest import age_shifts, differences, parabolas
from deckung.engine.interest.benefits import Benefit, Change
from deckung.engine.interest.lives import Life
from deckung.engine.interest.mortality_laws import Makeham
from deckung.engine.interest.series import FORMULAS, Sums
from deckung.pipeline.api.rebase import rebase
from deckung.pipeline.read.tables.catalogue import load_table
from deckung.schemas.rebasing import ANNUITY
from support.printed import assert_printed, load_printed

PRINTED = load_printed(Path(__file__).with_name("christen_1930.toml"))


@pytest.mark.parametrize("case", PRINTED["case"], ids=lambda case: case["method"])
def test_a_printed_table(case):
    benefit = {"timing": "arrears"} | case["benefit"]
    found = [rebase(**benefit, entry_age=age, new_interest=rate) for rate in case["new_rates"] for age in case["ages"]]
    computed = {
        "values": [one[case["method"]].value for one in found],
        "exact": [one.exact for one in found],
        "errors": [-one[case["method"]].difference for one in found],
    }
    assert computed.keys() & case.keys()
    for name in computed.keys() & case.keys():
        assert_printed(computed[name], case[name], case["tolerance"])


def test_poukkas_k():
    case, annuity = PRINTED["poukka_k"], {"table": "textbook", "timing": "arrears", "new_interest": 0.0}
    found = [
        [rebase(**annuity, entry_age=age, interest=rate).poukka_k for rate in case["rates"]] for age in case["ages"]
    ]
    assert_printed([[k.exact for k in row] for row in found], case["values"], 0.005)
    # Eq. 57 with Table I's m of 4.020, which rests on the Text-Book's own rates from age 20.
    assert found[0][1].parabola == pytest.approx(5.020 / 6.020, abs=0.005)


def test_the_error_of_the_estimated_second_sums():
    case, table = PRINTED["second_sums"], load_table("textbook")
    changes = [Change(Benefit(Life(table, age), ANNUITY, timing="arrears"), 0.04, 0.04) for age in case["ages"]]
    ratios = np.array([parabolas.with_estimated_b2(change).b2 / change.sums.b2 for change in changes])
    assert ratios == pytest.approx(np.divide(case["estimated"], case["exact"]), abs=0.002)
    assert_printed(100 * (ratios - 1), case["errors_in_per_cent"], 0.05)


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
        assert_printed(case["value"] - sum(terms[::2]) + sum(terms[1::2]), value, 2e-5)


@pytest.mark.parametrize("formula", ["poukka", "christen"])
def test_the_rows_for_age_20(formula):
    case, younger = PRINTED["age_20"], PRINTED["example_1"]
    # S(21) = S(20) - N(20), and D(19) / D(20) = (1 + a(20)) / a(19).
    b1 = (younger["terms"][0] * 1.04 / 0.005 - younger["value"]) * (1 + case["value"]) / younger["value"]
    sums = Sums(case["value"], b1, parabolas.higher_sum(b1, 81, PRINTED["degree"]["m"], 1), np.nan)
    for rate, value in case[formula]:
        assert_printed(FORMULAS[formula].value(sums, (rate - 0.04) / 1.04), value, 0.002)
