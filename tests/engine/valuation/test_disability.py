"""The disability annuity: against a walk through the states, closed forms, and rows that must be refused."""

import random
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.engine.valuation.screening import screen
from deckung.pipeline import InputError, load_config, run, value
from deckung.pipeline.cli.init.sample import sample_portfolio
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from support.builders import ENDOWMENT, ROOT, YEAR_END, config, frame
from support.disability_reference import DisabilityReference, write_tables
from support.portfolios import random_basis, random_policies

PRODUCTS = {
    "cover": {"kind": "disability_annuity", "basis": "main"},
    "endowment": {"kind": "endowment", "basis": "main"},
}
PUBLISHED = {"incidence": {"M": "soa:448", "F": "soa:449"}, "disabled_mortality": {"M": "soa:1596", "F": "soa:1599"}}
ACTIVE = ENDOWMENT | {"product": "cover", "sex": "M", "sum_insured": 12_000}
CLAIM = {"status": "disabled", "disabled_since": date(2024, 1, 1)}


def valued(rows, basis, folder=ROOT):
    return value(frame(rows), config(basis, folder, products=PRODUCTS))


def random_case(seed, size, folder):
    rng = random.Random(seed)
    basis = random_basis(seed) | write_tables(folder) | {"incidence_factor": rng.choice([1.0, 0.7, 2.0])}
    basis |= {"decrements": ("dependent", "independent")[seed % 2]} | ({"recovery": None} if seed % 3 == 0 else {})
    policies = []
    for policy in random_policies(seed, size, ("term",), rated=0.4):
        policy |= {"product": "cover", "lien": None, "entry_age": min(policy["entry_age"], 69 - policy["term"])}
        if rng.random() < 0.35:
            days = rng.randint(0, (YEAR_END - policy["issue_date"]).days)
            policy |= {"status": "disabled", "disabled_since": policy["issue_date"] + timedelta(days)}
        policies.append(policy)
    return policies, basis


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_a_walk_through_the_states(tmp_path, seed):
    policies, basis = random_case(seed, 30, tmp_path)
    for policy, row in zip(policies, valued(policies, basis, tmp_path).iter_rows(named=True), strict=True):
        expected = DisabilityReference(policy, basis).results(YEAR_END)
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-8, abs=1e-5), policy


@pytest.mark.parametrize("seed", [1, 2])
def test_a_result_does_not_depend_on_the_other_rows(tmp_path, seed):
    policies, basis = random_case(seed, 4000, tmp_path)
    settings, rows = config(basis, tmp_path, products=PRODUCTS), frame(policies)
    together = value(rows, settings)
    for start, size in [*((row, 1) for row in range(12)), (100, 7), (1000, 900)]:
        assert_frame_equal(value(rows.slice(start, size), settings), together.slice(start, size), check_exact=True)


def level_tables(folder, **rates):
    for key, rate in rates.items():
        (folder / f"{key}.csv").write_text("age,qx\n" + "".join(f"{age},{rate}\n" for age in range(90)))
    return {key: f"{key}.csv" for key in rates}


@pytest.mark.parametrize("interest", [0.03, 0.0, -0.01])
def test_level_rates_have_a_closed_form(tmp_path, interest):
    basis = level_tables(tmp_path, mortality=0.004, incidence=0.01, disabled_mortality=0.05, recovery=0.1)
    v, n = 1 / (1 + interest), 15
    a, d = v * (1 - 0.014), v * (1 - 0.15)
    on_actives, on_disabled = (1 - a**n) / (1 - a), (1 - d**n) / (1 - d)
    benefits = 0.01 * v**0.5 / (1 - d) * (on_actives - (1 + d) / 2 * (a**n - d**n) / (a - d))
    rows = [ACTIVE | {"status": "paid_up"}, ACTIVE | CLAIM, ACTIVE | {"term": n, "elapsed_years": 0}]
    result = valued(rows, basis | {"interest": interest}, tmp_path)
    assert result["net_reserve"].to_list() == pytest.approx([12_000 * benefits, 12_000 * on_disabled, 0], abs=1e-7)
    assert result["net_premium"].to_list() == pytest.approx([0, 0, 12_000 * benefits / on_actives])


def test_nobody_leaves_twice(tmp_path):
    basis = level_tables(tmp_path, mortality=0.4, incidence=0.9, disabled_mortality=0.7, recovery=0.7)
    result = valued([ACTIVE | {"status": "paid_up"}, ACTIVE | CLAIM], basis | {"interest": 0.0}, tmp_path)
    assert result["net_reserve"].to_list() == pytest.approx([0.6 * 12_000, 12_000])


def test_a_claim_on_published_tables_is_a_life_annuity_on_the_table_of_the_disabled():
    claim = ACTIVE | {"issue_date": date(2021, 9, 10), "payment_frequency": 12, "entry_age": 50, "term": 25}
    annuity = value(frame([claim | {"product": "annuity"}]), config({"mortality": "soa:1596"}))
    # The incidence table ends at 64, and the rating would leave it: a disabled life needs neither.
    disabled = valued(
        [claim | CLAIM | {"disabled_since": date(2023, 9, 10), "age_rating": 40, "flat_extra": -0.5}], PUBLISHED
    )
    assert disabled["reserve"][0] == pytest.approx(annuity["reserve"][0], rel=1e-13)


@pytest.mark.parametrize("since", [date(2022, 1, 1), date(2023, 12, 31), date(2024, 1, 1), YEAR_END])
def test_each_form_of_the_time_in_force_dates_a_claim_alike(tmp_path, since):
    claim = ACTIVE | CLAIM | {"disabled_since": since, "elapsed_years": None}
    forms = [{"issue_date": date(2022, 1, 1)}, {"elapsed_years": 5}, {"elapsed_months": 60}]
    by_date, *by_months = valued([claim | form for form in forms], write_tables(tmp_path), tmp_path)["reserve"]
    # Without an issue date, the claim's last year is measured in months, and may be a day longer or shorter.
    assert by_months == pytest.approx([by_date] * 2, abs=12_000 / 365)
    assert by_months[0] == by_months[1]


def test_a_claim_does_not_depend_on_the_month_in_which_its_policy_began(tmp_path):
    claim = ACTIVE | CLAIM | {"disabled_since": date(2026, 6, 1), "payment_frequency": 12, "term": 40}
    rows = [claim | {"issue_date": date(2015 + (month < 7), month, 1)} for month in range(1, 13)]
    reserves = valued(rows, write_tables(tmp_path), tmp_path)["reserve"]
    # All that differs is the end, thirty years on.
    assert reserves.max() / reserves.min() < 1.005


def test_months_of_disablement_stand_for_the_date(tmp_path):
    claim = ACTIVE | {"status": "disabled", "issue_date": date(2020, 4, 1), "payment_frequency": 12}
    rows = [claim | {"disabled_since": date(2024, 1, 1)}, claim | {"disabled_months": 36}]
    by_date, by_months = valued(rows, write_tables(tmp_path), tmp_path)["reserve"]
    assert by_months == pytest.approx(by_date, abs=12_000 / 365)


def test_the_length_or_shape_of_a_rating_alone_changes_nothing():
    rows = [ACTIVE, ACTIVE | {"rating_years": 5}, ACTIVE | {"rating_shape": "linear"}]
    assert valued(rows, PUBLISHED).drop("policy_id").n_unique() == 1


def test_another_kind_on_the_basis_needs_no_sex():
    assert_frame_equal(valued([ENDOWMENT], PUBLISHED), value(frame([ENDOWMENT]), config()))


@pytest.mark.parametrize(
    ("changes", "column", "reason"),
    [
        ({"status": "disabled"}, "disabled_since", "needs the date"),
        (CLAIM | {"disabled_since": date(2027, 1, 1)}, "disabled_since", "after the balance date"),
        (CLAIM | {"issue_date": date(2024, 1, 2)}, "disabled_since", "before issue_date"),
        (CLAIM | {"disabled_since": date(2021, 12, 31)}, "disabled_since", "before issue"),
        (CLAIM | {"status": None}, "status", "status is blank"),
        (CLAIM | {"product": "endowment"}, "status", "cannot be disabled"),
        ({"status": "in_payment"}, "status", "cannot be in_payment"),
        ({"term": None}, "term", "needs a term"),
        ({"lien": 0.5}, "lien", "no death benefit"),
        ({"sex": None}, "sex", "sex is blank"),
        ({"entry_age": 17}, "entry_age", 'incidence table "soa:448" has no rate for entry age 17: it starts at 18'),
        (
            {"entry_age": 19},
            "entry_age",
            'disabled_mortality table "soa:1596" has no rate for a life disabled at age 19',
        ),
        ({"term": 26, "sex": "F"}, "term", 'runs to age 66, but the incidence table "soa:449" ends at 64'),
        ({"age_rating": 6}, "term", 'incidence table "soa:448" ends at 64'),
        ({"term": 25, "extra_mortality_final": 0.5}, "extra_mortality_final", "needs the rate at age 65"),
        ({"flat_extra": -0.01}, "flat_extra", "negative"),
        (CLAIM | {"entry_age": 17}, "disabled_since", "disabled at age 19: it starts at 21"),
        (CLAIM | {"entry_age": 110, "elapsed_years": 12}, "entry_age", 'now 122, but nobody on table "soa:1596"'),
    ],
)
def test_a_bad_row_is_rejected_with_its_reason(changes, column, reason):
    settings = config(PUBLISHED, products=PRODUCTS)
    typed, found = parse_frame(frame([ACTIVE, ACTIVE | changes, ACTIVE | CLAIM]), settings)
    problems = screen(typed, load_assumptions(settings), found).problems
    assert problems.select("index", "outcome", "column").rows() == [(1, "rejected", column)]
    assert reason in problems["reason"][0]


@pytest.mark.parametrize("key", ["mortality", "disabled_mortality", "recovery"])
def test_the_table_that_ends_too_soon_is_named(tmp_path, key):
    (tmp_path / "short.csv").write_text("age,qx\n" + "".join(f"{age},0.01\n" for age in range(55)))
    with pytest.raises(InputError, match=r'runs to age 60, but .*table "short.csv" ends at 54'):
        valued([ACTIVE], PUBLISHED | {key: "short.csv"}, tmp_path)


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        ({}, r"Add them to \[bases.main\]"),
        ({"incidence": "soa:448"}, "also needs `disabled_mortality`"),
        ({"incidence_factor": 1.2}, "also needs `incidence` and `disabled_mortality`"),
        (PUBLISHED | {"decrements": "partial"}, "independent"),
    ],
)
def test_an_incomplete_basis_is_refused(basis, message):
    with pytest.raises(InputError, match=message):
        config(basis, products=PRODUCTS)


@pytest.mark.parametrize("seed", range(3))
def test_the_sample_has_active_and_disabled_lives_within_its_tables(seed):
    policies = next(sample_portfolio(60_000, seed)).filter(pl.col("product") == "DISABILITY")
    assert set(policies["status"]) == {"active", "disabled"}
    assert len(value(policies, load_config(ROOT / "data" / "valuation.toml"))) == len(policies)


def test_the_manuals_example_is_true(tmp_path):
    page = (ROOT / "docs" / "disability.md").read_text(encoding="utf-8")
    for name, language in (("valuation.toml", "toml"), ("policies.csv", "csv")):
        (tmp_path / name).write_text(page.split(f"```{language}\n")[1].split("```")[0])
    assert run(tmp_path / "valuation.toml", out=tmp_path / "run", prefect=False).passed
    reserves = pl.read_parquet(tmp_path / "run" / "reserves.parquet")
    for amount in (reserves["net_premium"][0], *reserves["reserve"]):
        assert f" {amount:,.2f}" in page
