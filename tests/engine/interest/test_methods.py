"""The methods against direct computation: those that are exact, those that are bounds, and the order of the rest."""

from functools import cache
from math import comb, prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from deckung.engine.interest import parabolas
from deckung.engine.interest.benefits import Benefit, Change
from deckung.engine.interest.lives import Life
from deckung.engine.interest.methods import METHODS, by_every_method
from deckung.engine.tables.table import Table
from deckung.pipeline.read.tables.catalogue import load_table
from deckung.schemas.rebasing import BENEFITS

YEARLY = [
    ("annuity", None, "advance"),
    ("annuity", None, "arrears"),
    ("annuity", 20, "advance"),
    ("annuity", 20, "arrears"),
    ("whole_life", None, "advance"),
    ("term", 20, "advance"),
    ("endowment", 20, "advance"),
    ("pure_endowment", 20, "advance"),
]
CONTINUOUS = [("annuity", None, "continuous"), ("annuity", 20, "continuous")]
RATES = st.sampled_from([0.0, -0.1, 0.2, 1e-9, 0.005]) | st.floats(-0.1, 0.2).map(lambda rate: round(rate, 5))

SURVIVORS = {
    "de_moivre": lambda age: 100.0 - age,
    "achard": lambda age: (100.0 - age) ** 2.5,
    "poterin": lambda age: np.exp(-0.02 * age) * (100.0 - age) ** 2,
    "dormoy": lambda age: np.exp(-0.03 * age) * (age < 100),
    "makeham": lambda age: np.exp(-0.06 * age - 4e-4 * 1.11**age) * (age < 100),
}


@cache
def table(name):
    if name not in SURVIVORS:
        return load_table(name)
    survivors = SURVIVORS[name](np.arange(101))
    return Table(name, 1 - survivors[1:] / survivors[:-1])


@cache
def moved(name, age, shape, interest, new_interest):
    return by_every_method(
        Change(Benefit(Life(table(name), age), BENEFITS[shape[0]], *shape[1:]), interest, new_interest)
    )


def direct(name, age, shape, interest):
    """Year by year from the rates, or the integral of the law."""
    kind, term, timing = shape
    if timing == "continuous":
        alive = SURVIVORS[name]
        end = min(term or 100, 100 - age)
        return quad(lambda t: alive(age + t) / alive(age) / (1 + interest) ** t, 0, end, epsrel=1e-12)[0]
    total, alive = 0.0, 1.0
    for year, (rate,) in enumerate(table(name).rates(np.array([age]), term or 150)):
        if kind == "annuity":
            total += alive / (1 + interest) ** year * ((1 - rate) / (1 + interest) if timing == "arrears" else 1)
        elif kind != "pure_endowment":
            total += alive * rate / (1 + interest) ** (year + 1)
        alive *= 1 - rate
    return total + (alive / (1 + interest) ** term if kind in ("endowment", "pure_endowment") else 0)


@pytest.mark.parametrize("shape", YEARLY + CONTINUOUS, ids=str)
@pytest.mark.parametrize(
    ("name", "methods", "changes"),
    [
        ("de_moivre", ["achard", "poterin_du_motel"], [(0.04, 0.05), (0.04, 0.01), (-0.01, -0.02)]),
        ("achard", ["achard"], [(0.04, 0.1)]),
        ("poterin", ["poterin_du_motel"], [(0.04, 0.0), (0.0, -0.01)]),
        ("dormoy", ["duration_shift"], [(0.04, 0.0), (-0.01, 0.03)]),
        ("makeham", ["hochart", "blaschke_gram"], [(0.04, 0.0), (0.0, 0.03), (0.02, -0.01)]),
    ],
)
def test_an_exact_method_agrees_with_direct_computation(name, methods, changes, shape):
    for age, (interest, new_interest) in zip((30, 97, 80), changes, strict=False):
        result, expected = moved(name, age, shape, interest, new_interest), direct(name, age, shape, new_interest)
        values = [result[method].value for method in [*methods, "sos"] + ["sos_meyer"] * (shape in YEARLY)]
        assert [result.exact, *values] == pytest.approx([expected] * (len(values) + 1), rel=1e-10, abs=1e-12)
        assert result.old_value == pytest.approx(direct(name, age, shape, interest), rel=1e-10)


@pytest.mark.parametrize("timing", ["advance", "arrears", "continuous"])
@pytest.mark.parametrize(("interest", "new_interest"), [(0.04, 0.05), (-0.01, -0.03)])
def test_the_shift_of_duration_gives_the_annuity_certain(timing, interest, new_interest):
    result = by_every_method(Change(Benefit(Life(), BENEFITS["annuity_certain"], 30, timing), interest, new_interest))
    per_year = {"advance": new_interest / (1 + new_interest), "arrears": new_interest}.get(timing)
    expected = (1 - (1 + new_interest) ** -30) / (per_year or np.log1p(new_interest))
    assert [result[name].value for name in ("duration_shift", "weber", "landre")] == pytest.approx([expected] * 3)


@st.composite
def cases(draw, shapes=YEARLY + CONTINUOUS):
    name = draw(st.sampled_from(["soa:253", "soa:2818", "sult", "sssm", "textbook", "achard", "dormoy"]))
    first, last = table(name).first_age, table(name).end_age - 1
    age = draw(st.integers(first, last) | st.integers(last - 2, last))
    kind, term, timing = draw(st.sampled_from(shapes))
    return name, age, (kind, term and draw(st.integers(1, 80) | st.integers(1, 3)), timing)


@settings(max_examples=100)
@given(cases(YEARLY), RATES, RATES)
def test_any_benefit_gets_a_finite_value_or_a_reason_from_each_method(case, interest, new_interest):
    result, expected = moved(*case, interest, new_interest), direct(*case, new_interest)
    assert [result.exact, result["sos"].value, result["sos_meyer"].value] == pytest.approx([expected] * 3, rel=1e-11)
    assert sorted(one.method for one in result.methods) == sorted(METHODS)
    valued = [one for one in result.methods if one.reason is None]
    assert all(one.reason.startswith("needs ") and one.value is None for one in result.methods[len(valued) :])
    distances = np.array([abs(one.value - result.exact) for one in valued])
    assert np.isfinite(distances).all() and (np.diff(distances) >= -1e-11 * result.exact).all()


@settings(max_examples=100)
@given(cases([shape for shape in YEARLY + CONTINUOUS if shape[0] != "pure_endowment"]), RATES, RATES)
def test_the_bounds_enclose_the_true_value(case, one_rate, other_rate):
    interest, new_interest = sorted((one_rate, other_rate))
    result = moved(*case, interest, new_interest)
    true = result.exact if case[2][2] == "continuous" else direct(*case, new_interest)
    slack = 1e-10 * (1 + true)
    assert result["meidell"].value <= true + slack
    if interest < 0 and result["christen_lower"].reason:
        return
    assert result["christen_lower"].value - slack <= true <= result["christen_upper"].value + slack
    if case[2][0] == "annuity":
        upper = result["steffensen_bound"]
        assert (interest < 0 and upper.reason) or upper.value >= true - slack
        assert (result["landre"].value - true) * np.sign(new_interest) >= -slack


def test_the_bounds_are_the_annuities_of_equation_43():
    result = moved("makeham", 40, ("annuity", 20, "continuous"), 0.04, 0.05)
    gap = np.log(1.05 / 1.04)
    kept = -np.expm1(-20 * gap) / gap
    first, skipped, whole = (direct("makeham", 40, ("annuity", n, "continuous"), 0.04) for n in (kept, 20 - kept, 20))
    assert (result["christen_lower"].value, result["christen_upper"].value) == pytest.approx((whole - skipped, first))


@pytest.mark.parametrize("shape", YEARLY + CONTINUOUS, ids=str)
@pytest.mark.parametrize("interest", [0.03, 0.0, -0.01])
def test_equal_rates_give_the_old_value(shape, interest):
    result = moved("textbook", 45, shape, interest, interest)
    # These two do not start from the old value.
    values = [one.value for one in result.methods if one.method not in ("landre", "steffensen_expectation")]
    values = [value for value in values if value is not None]
    assert len(values) >= 20
    assert values == pytest.approx([result.old_value] * len(values), rel=1e-11)


@pytest.mark.parametrize("shape", YEARLY[:3] + YEARLY[4:7] + CONTINUOUS, ids=str)
@pytest.mark.parametrize(
    ("method", "order"), [("meikle", 4), ("palmqvist_fitted", 3), ("palmqvist_1", 2), ("steffensen", 2)]
)
def test_halving_the_change_cuts_the_error_by_the_order_of_the_method(shape, method, order):
    whole, half = (moved("soa:253", 40, shape, 0.04, 0.04 + step)[method].difference for step in (4e-4, 2e-4))
    assert whole / half == pytest.approx(2**order, rel=0.05)


@pytest.mark.parametrize("shape", YEARLY[:7], ids=str)
@pytest.mark.parametrize("known", [0, 1])
def test_equations_50_and_52_give_the_true_sums_from_true_columns(monkeypatch, shape, known):
    """The known column is binom(w - x + 3, 4), whose higher sums are binomials too and stand in for eq. 56."""

    def true_sum(value, years, _, times):
        return value * prod((years + 4 + step) / (5 + step) for step in range(times))

    monkeypatch.setattr(parabolas, "higher_sum", true_sum)
    column = np.array([comb(103 - age, 4) for age in range(101)], float)
    for _ in range(known + 1):
        column = -np.diff(column, append=0)
    lives = column * 1.01 ** np.arange(101)
    if shape[0] != "annuity":
        lives = np.cumsum(lives[::-1])[::-1]
    change = Change(
        Benefit(Life(Table("binomial", 1 - lives[1:] / lives[:-1]), 30), BENEFITS[shape[0]], *shape[1:]), 0.01, 0.02
    )
    assert parabolas.estimated_sums(change, 3, known) == pytest.approx(list(change.sums), rel=1e-10)


def test_fontaine_is_exact_for_a_rate_of_zero_and_never_knows_another_answer():
    assert moved("soa:253", 40, YEARLY[0], 0.04, 0.0)["fontaine"].error == pytest.approx(0, abs=1e-11)
    for interest, new_interest in ((0.04, 0.045), (0.04, 0.035), (0.005, 0.01), (0.0, -0.005)):
        assert 1e-6 < abs(moved("soa:253", 40, YEARLY[0], interest, new_interest)["fontaine"].error) < 1e-3


@pytest.mark.parametrize(
    ("name", "change", "method", "reason"),
    [
        ("soa:253", (0.04, 0.05), "hochart", "Makeham"),
        ("soa:34020", (0.04, 0.05), "blaschke_gram", "Makeham"),
        ("sssm", (0.04, 0.05), "blaschke_gram", "without selection"),
        ("textbook", (0.04, 0.03), "hochart", "a new rate above 3.358%"),
        ("textbook", (0.04, 0.05), "achard", "a table with"),
        ("poterin", (0.04, 0.05), "achard", "a table with"),
        ("textbook", (0.04, 0.05), "duration_shift", "one rate of mortality"),
        ("achard", (0.04, 0.0), "achard", "both rates above 0"),
        ("achard", (0.04, 1e-17), "achard", "both rates above 0"),
        ("achard", (0.01, -0.01), "poterin_du_motel", "both rates above 0"),
        ("textbook", (0.04, 0.03), "christen_upper", "a rise"),
        ("sult", (-0.01, 0.0), "christen_lower", "to fall throughout"),
        ("sult", (-0.01, 0.0), "steffensen_bound", "at or below 1"),
        ("textbook", (0.0, 0.03), "meidell_expectation", "other than 0"),
        ("textbook", (0.0, -0.09), "poukka", "pole"),
        ("textbook", (0.0, -0.09), "parabola", "both rates above"),
        ("textbook", (0.04, 0.05), "christen_makeham", "a term"),
        ("dormoy", (0.04, 0.2), "steffensen_expectation", "negative term"),
    ],
)
def test_a_failed_condition_is_named_in_place_of_a_number(name, change, method, reason):
    found = moved(name, 20, YEARLY[0], *change)[method]
    assert found.value is None and reason in found.reason
