"""The exact valuation against a slow loop, identities and published values."""

import math
import random
import tomllib
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline import InputError, value
from support.builders import ENDOWMENT, KINDS, YEAR_END, config, frame, value_one
from support.portfolios import random_basis, random_policies
from support.reference import Reference, sult

PUBLISHED = tomllib.loads((Path(__file__).parent / "published_values.toml").read_text(encoding="utf-8"))["case"]


@pytest.mark.parametrize("seed", range(16))
def test_a_mixed_portfolio_agrees_with_the_slow_loop(seed):
    basis, policies = random_basis(seed), random_policies(seed, 100)
    results = value(frame(policies), config(basis))
    assert len(results) == len(policies)
    for policy, result in zip(policies, results.iter_rows(named=True), strict=True):
        expected = Reference(policy, basis).results(YEAR_END)
        assert {name: result[name] for name in expected} == pytest.approx(expected, abs=0.001), policy


@pytest.mark.parametrize("seed", range(4))
def test_a_policy_has_the_same_bits_in_any_company(seed):
    policies, settings = frame(random_policies(seed, 300)), config(random_basis(seed))
    apart = pl.concat(value(part, settings) for part in policies.iter_slices(23))
    assert_frame_equal(apart, value(policies, settings), check_exact=True)


@pytest.mark.parametrize("more", [{}, {"flat_extra": 0.003, "lien": 0.4}, {"extra_mortality_final": 0.5}])
def test_crowds_with_one_shape_of_rating_are_valued_as_each_would_be_alone(more):
    """So many distinct contracts that a term fills several blocks, and a shape of rating a long run in each."""
    shapes = [(None, None), (None, "linear"), (1, None), (7, None), (7, "linear"), (50, "linear")]
    draw, basis = random.Random(1945), {"interest": 0.02, "mortality": "sssm"}
    policies = [
        {"product": "endowment", "issue_date": date(2021, 5, 17), "sum_insured": 100_000}
        | {"term": term, "entry_age": draw.randint(20, 70), "extra_mortality": draw.uniform(-0.5, 9)}
        | {"rating_years": years, "rating_shape": shape, **more}
        for term in (10, 40)
        for years, shape in shapes
        for _ in range(1500)
    ]
    rows = frame(policies)
    together = value(rows, config(basis))
    assert_frame_equal(together.gather_every(150), value(rows.gather_every(150), config(basis)), check_exact=True)
    for place in range(0, len(policies), 750):
        expected = Reference(policies[place], basis).results(YEAR_END)
        assert {name: together[name][place] for name in expected} == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("case", PUBLISHED, ids=lambda case: case["source"])
def test_published_values(case):
    result = value_one(case["basis"], **({"term": None, "elapsed_years": 0} | case["policy"]))
    for name, expected in case["expected"].items():
        assert result[name] == pytest.approx(expected, abs=case["tolerance"])


def year_by_year(product, **columns):
    term = None if product == "whole_life" else 20
    rows = [ENDOWMENT | {"product": product, "term": term, "elapsed_years": t} | columns for t in range(21)]
    results = value(frame(rows), config())
    return results["net_premium"][0], results["net_reserve"].to_list()


@pytest.mark.parametrize("product", KINDS)
def test_the_reserve_at_issue_is_zero(product):
    premium, reserves = year_by_year(product, deferral=10 if product == "annuity" else None, premium_frequency=12)
    assert premium > 0
    assert reserves[0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("product", "on_death"), [("endowment", 1e5), ("term", 1e5), ("whole_life", 1e5), ("pure_endowment", 0)]
)
def test_prospective_equals_retrospective_and_the_recursion_holds(product, on_death):
    premium, reserves = year_by_year(product, premium_term=12)
    fund, alive = 0.0, 1.0
    for t in range(20):
        q, paid = sult(40, t), premium * (t < 12)
        assert (reserves[t] + paid) * 1.05 == pytest.approx(q * on_death + (1 - q) * reserves[t + 1])
        fund, alive = (fund + alive * paid) * 1.05 - alive * q * on_death, alive * (1 - q)
        assert fund / alive == pytest.approx(reserves[t + 1], abs=1e-6)


def test_the_last_age_of_a_table():
    last_year = {"term": None, "premium_term": 0, "entry_age": 100, "elapsed_years": 29}
    assert value_one(product="whole_life", **last_year)["reserve"] == pytest.approx(1e5 / 1.05)
    assert value_one(product="annuity", **last_year)["reserve"] == pytest.approx(1e5)
    halfway = value_one(product="whole_life", **last_year | {"elapsed_years": 29.5})
    assert halfway["reserve"] == pytest.approx((1e5 / 1.05 + 1e5) / 2)


def test_a_deferred_annuity_in_instalments_is_the_immediate_one_discounted():
    monthly = {"product": "annuity", "term": None, "premium_term": 0, "payment_frequency": 12, "elapsed_years": 0}
    for basis in ({"fractional": "udd"}, {"fractional": "woolhouse"}):
        endowment = math.prod(1 - sult(40, t) for t in range(25)) / 1.05**25
        at_65 = value_one(basis, entry_age=65, **monthly)["reserve"]
        assert value_one(basis, deferral=25, **monthly)["reserve"] == pytest.approx(endowment * at_65)


def test_rates_pushed_past_one_stop_at_one_and_one_stays_one():
    old = {"product": "whole_life", "term": None, "premium_term": 0, "entry_age": 100, "elapsed_years": 3}
    assert value_one(extra_mortality=10, **old)["reserve"] == pytest.approx(1e5 / 1.05)
    assert value_one({"mortality_factor": 10}, **old)["reserve"] == pytest.approx(1e5 / 1.05)
    assert value_one({"mortality_factor": 0.1, "interest": 0}, extra_mortality=-0.5, **old)["reserve"] == pytest.approx(
        1e5
    )


def test_zero_interest_without_deaths_is_plain_saving():
    basis = {"interest": 0, "mortality_factor": 0, "death_timing": "immediate"}
    result = value_one(basis, premium_frequency=12)
    assert (result["net_premium"], result["reserve"]) == pytest.approx((5000, 25_000))


@pytest.mark.parametrize(
    ("issued", "balance_date", "years", "fraction"),
    [
        (date(2017, 1, 1), date(2026, 12, 31), 10, 0),
        (date(2026, 12, 31), date(2026, 12, 31), 0, 1 / 365),
        (date(2020, 2, 29), date(2026, 2, 27), 6, 0),
        (date(2020, 2, 29), date(2028, 2, 27), 7, 365 / 366),
        (date(2020, 2, 29), date(2028, 2, 28), 8, 0),
    ],
)
def test_time_in_force(issued, balance_date, years, fraction):
    result = value_one(sections={"valuation_date": balance_date}, issue_date=issued)
    assert (result["elapsed_years"], result["year_fraction"]) == (years, fraction)


def test_unearned_premiums_follow_the_calendar():
    july = {"issue_date": date(2020, 7, 1)}
    assert value_one(premium_frequency=2, **july)["unearned_premium"] == 0
    yearly = value_one(**july)
    assert yearly["unearned_premium"] == pytest.approx(yearly["net_premium"] * 181 / 365)
    quarterly = value_one(premium_frequency=4, elapsed_years=None, elapsed_months=64)
    assert quarterly["unearned_premium"] == pytest.approx(quarterly["net_premium"] / 4 * 2 / 3)
    assert value_one(premium_frequency=12, elapsed_years=None, elapsed_months=67)["unearned_premium"] == 0


@pytest.mark.parametrize(("rule", "age"), [("nearest", 40), ("last", 39), ("next", 40), ("calendar_year", 40)])
def test_age_rules_and_terms_from_dates(rule, age):
    dates = {"birth_date": date(1980, 9, 1), "issue_date": date(2020, 3, 1), "maturity_date": date(2040, 2, 29)}
    result = value_one({"age_rule": rule}, entry_age=None, term=None, **dates)
    assert (result["entry_age"], result["term"]) == (age, 20)


def test_a_rating_class_fills_only_blank_fields():
    ratings = {"ratings": {"B": {"extra_mortality": 0.5, "flat_extra": 0.002}}}
    by_class = value_one(sections=ratings, rating_class="B", flat_extra=0.001)
    assert by_class == value_one(extra_mortality=0.5, flat_extra=0.001) != value_one()


def test_a_two_point_rating_leaves_rates_of_one_alone():
    last_year = {"entry_age": 129, "term": 1, "elapsed_years": 0, "premium_term": 0}
    assert value_one(extra_mortality=0.5, extra_mortality_final=1.0, **last_year)["reserve"] == pytest.approx(
        1e5 / 1.05
    )


@pytest.mark.parametrize("years", [122 / 12, 10.166667, 10.1667, 10.1666])
def test_rounded_years_fall_on_the_instalment_date_that_they_mean(years):
    in_months = value_one(premium_frequency=12, elapsed_years=None, elapsed_months=122)
    assert value_one(premium_frequency=12, elapsed_years=years) == in_months


def test_value_takes_our_own_columns_whatever_the_extract_looks_like():
    foreign = {"columns": {"entry_age": "Alter"}, "scale": {"sum_insured": 12}, "values": {"term": {"20": 30}}}
    assert value_one(sections={"input": foreign}) == value_one()
    assert value(frame([ENDOWMENT]).lazy(), config()).row(0, named=True) == value_one()


GERMAN = {
    "mortality": "soa:33003",
    "interest": 0.0175,
    "expenses": {"acquisition": 0.025, "collection": 0.03, "administration": 0.002},
}


def test_the_files_premium_holds_no_extra_that_has_ended():
    basis = GERMAN | {"premium": "contract"}
    rated = {"term": 25, "elapsed_years": 10, "extra_mortality": 1, "extra_premium_years": 5}
    # The standard premium is 3,954.3854. Rounded to the cent, it brings in 5 cents more over fifteen years.
    reserves = [value_one(basis, gross_premium=paid, **rated)["gross_reserve"] for paid in (3954.3854, 3954.39)]
    assert reserves == pytest.approx([37_971.27, 37_971.22], abs=0.005)


@pytest.mark.parametrize("elapsed", [2, 5, 10])
@pytest.mark.parametrize("dividend", [None, {"waiting": 2, "initial": 0.1, "reserve": "piccard"}])
def test_a_file_that_has_the_tariffs_premium_of_the_day_changes_nothing(elapsed, dividend):
    basis, rated = GERMAN | {"premium": "contract"}, {"extra_mortality": 1, "extra_premium_years": 5}
    products = {"products": {"endowment": {"kind": "endowment", "basis": "main", "dividend": dividend}}}
    on_tariff = value_one(basis, products, elapsed_years=elapsed, **rated)
    in_file = value_one(basis, products, elapsed_years=elapsed, gross_premium=on_tariff["gross_premium"], **rated)
    assert in_file == pytest.approx(on_tariff)


def test_a_terme_fixe_prices_the_costs_that_run_on_after_a_death():
    assert value_one(GERMAN, product="terme_fixe", term=25)["gross_premium"] == pytest.approx(3846.15, abs=0.005)


@pytest.mark.parametrize("refund", ["net_premiums", "gross_premiums"])
def test_a_refund_that_takes_back_the_whole_premium_is_rejected(refund):
    with pytest.raises(InputError, match="takes back all of it"):
        value_one({"interest": 0.0}, product="whole_life", term=None, premium_term=10, refund=refund)


@pytest.mark.parametrize("column", [{"loan_interest": 0.03}, {"refund_share": 0.5}, {"second_entry_age": 38}])
def test_a_detail_without_its_term_is_not_dropped(column):
    with pytest.raises(InputError, match="or ignore this column"):
        value_one(**column)


def test_the_refund_of_an_annuity_without_a_deferral_lasts_to_its_term():
    bought = {"product": "annuity", "premium_term": 1, "refund": "net_premiums", "refund_share": 0.5}
    assert value_one(**bought) == value_one(refund_years=20, **bought) != value_one(refund_years=0, **bought)
