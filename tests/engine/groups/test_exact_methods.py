"""Karup's and Dickmann's methods are exact, and `moments` keeps within its bound, on whatever the config allows."""

import random

import polars as pl
import pytest

from support.builders import ENDOWMENT, KINDS, config
from support.dividends import PLAN, with_dividends, write_lapses
from support.grouping import ALL_METHODS, assert_sound, in_groups, reasons, within_rounding
from support.portfolios import random_basis, random_policies

METHODS = ["karup", "dickmann", "moments"]
EXPENSES = {"acquisition": 0.02, "acquisition_base": "premium_sum", "premium_sum_years": 30, "collection": 0.02}
SECOND_ORDER = {"interest": 0.03, "mortality": "om_select", "expenses": EXPENSES | {"per_policy": 9}}
GENERATIONAL = {"source": "soa:2585", "improvement": {"source": "soa:2583", "base_year": 2012, "formula": "compound"}}


@pytest.mark.parametrize(
    ("seed", "plan", "second"),
    [
        (0, PLAN | {"reserve": "piccard"}, None),
        (1, PLAN | {"base": "sum_insured", "waiting": 0}, SECOND_ORDER),
        (2, PLAN | {"reserve": "piccard"}, SECOND_ORDER),
        (3, PLAN, SECOND_ORDER | {"lapse": "soa:752"}),
    ],
)
def test_every_kind_measure_and_way_of_paying(seed, plan, second):
    sections = with_dividends(random_basis(seed), plan, second)
    policies = random_policies(seed, 600, rated=0.05)
    groups, lines = in_groups(policies, config(grouping={"methods": METHODS, "degree": seed}, **sections))
    assert_sound(groups)
    assert reasons(lines) == {"rated life"}
    assert len(lines) == 3 * 4 * 8 and (lines["groups"] > 0).all()


@pytest.mark.parametrize("table", ["soa:2360", "soa:3287", "soa:34068", "nakt1918_female"])
def test_published_tables_up_to_their_last_ages(table):
    lifelong = {"product": "whole_life", "sum_insured": 1e6}
    rows = [
        lifelong | {"entry_age": age, "elapsed_years": years + 0.5, "premium_term": paying}
        for age in range(20, 80, 3)
        for years in range(0, 102 - age, 4)
        for paying in (None, 10, 85 - age)
    ]
    groups, lines = in_groups(rows, config({"mortality": table}, grouping={"methods": METHODS}))
    assert_sound(groups)
    assert reasons(lines) <= {"at the end of the table"}
    assert (lines["ungrouped_policies"] < 0.03 * len(rows)).all()


def test_a_table_that_stops_where_a_policy_matures(tmp_path):
    (tmp_path / "short.csv").write_text("age,qx\n" + "".join(f"{age},{age / 2000}\n" for age in range(30, 60)))
    rows = [ENDOWMENT | {"elapsed_years": years} for years in (0, 19.5, 20)]
    methods = {"methods": [*METHODS, "lidstone", "jecklin"]}
    groups, lines = in_groups(rows, config({"mortality": "short.csv"}, tmp_path, grouping=methods))
    assert within_rounding(groups) and lines["ungrouped_policies"].sum() == 0


@pytest.mark.parametrize("columns", [["age", "duration"], ["term", "age", "duration"]])
def test_decrement_tables_of_the_first_and_second_kind(tmp_path, columns):
    sections = with_dividends(second={"mortality": "sssm", "lapse": write_lapses(tmp_path, columns)})
    rows = [
        ENDOWMENT | {"entry_age": age, "term": term, "elapsed_years": years + 0.25}
        for age in range(25, 50)
        for term in (15, 20, 25)
        for years in range(12)
    ]
    methods = [*METHODS, "jecklin", "lidstone", "jecklin_borch"]
    groups, lines = in_groups(rows, config(folder=tmp_path, grouping={"methods": methods}, **sections))
    assert_sound(groups.filter(pl.col("method").is_in(METHODS)))
    dividends = {row["method"]: row for row in lines.filter(measure="dividend_reserve").to_dicts()}
    by_time = 12 * (3 if "term" in columns else 1)
    assert [dividends[name]["groups"] for name in methods] == [0, 25 * by_time, by_time, by_time, 0, 0]
    assert dividends["karup"]["ungrouped_reasons"] == "lapses by age or term (900)"


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (GENERATIONAL, "generational table"),
        (
            {"source": "sssm", "select_from": "payment", "deferral_table": "sult"},
            "selection from the start of payment",
        ),
    ],
)
def test_rates_by_year_of_issue_or_by_deferral_need_groups_of_equal_elapsed_time(table, reason):
    sections = {"tables": {"own": table}, "grouping": {"methods": ALL_METHODS}}
    policies = random_policies(0, 300, ["endowment", "annuity"], rated=0)
    groups, lines = in_groups(policies, config({"mortality": "own"}, **sections))
    assert_sound(groups.filter(pl.col("method") != "jecklin"))
    assert set(groups["method"]) == {"jecklin", "dickmann", "moments"}
    for method in ("lidstone", "karup", "jecklin_borch"):
        assert reasons(lines, method=method, product="endowment") == {reason}
    assert not reasons(lines, method="dickmann") | reasons(lines, method="moments")


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_never_exceeded_even_on_a_ragged_table(tmp_path, seed):
    rng = random.Random(seed)
    rates = [min(rng.uniform(0.3, 3) * 1e-4 * 1.08**age, 0.9) for age in range(110)]
    (tmp_path / "t.csv").write_text("age,qx\n" + "".join(f"{age},{rate}\n" for age, rate in enumerate(rates)))
    basis = random_basis(seed) | {"mortality": "t.csv", "interest": rng.uniform(-0.03, 0.15)}
    policies = random_policies(seed, 1500, rng.sample(KINDS, 2), rated=0)
    options = {"methods": ["moments"], "degree": rng.choice([0, 1, 2, 4, 8, 16])}
    groups, _ = in_groups([of | {"interest": None} for of in policies], config(basis, tmp_path, grouping=options))
    assert_sound(groups)
    assert groups["difference"].abs().max() > 1


@pytest.mark.parametrize("table", ["soa:33003", "soa:34068", "soa:2360", "soa:3287", "soa:34020"])
def test_moments_on_published_tables(table):
    rows = [
        {"product": product, "entry_age": age, "term": term, "elapsed_years": years + 0.4, "sum_insured": 1e3 * age}
        for age in range(20, 61)
        for product, term in (("endowment", 20), ("endowment", 75 - age), ("whole_life", None))
        for years in range(term or 95 - age)
    ]
    _, lines = in_groups(rows, config({"mortality": table, "interest": 0.0225}, grouping={"methods": ["moments"]}))
    assert lines["ungrouped_policies"].sum() == 0 and lines["groups"].max() == 75
    assert (lines["relative_difference"].abs() < 1e-5).all()
    assert (lines["difference"].abs() <= lines["bound"]).all() and (lines["bound"] < 1e-3 * lines["exact"]).all()


def test_the_bound_is_sharp():
    """A constant misses two ages by the same amount, and all the weight is on one of them."""
    single = ENDOWMENT | {"product": "whole_life", "term": None, "premium_term": 0}
    rows = [single | {"entry_age": 60, "sum_insured": 1e9}, single | {"entry_age": 61, "sum_insured": 1}]
    groups, _ = in_groups(rows, config(grouping={"methods": ["moments"], "degree": 0}))
    assert groups["bound"][0] > 1e6
    assert groups["difference"][0] == pytest.approx(groups["bound"][0], abs=0.1)
