"""The run-off against closed forms, the gross reserve, and a plain walk through the months."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from deckung.engine.projection.cash_flows import added
from deckung.pipeline import value
from deckung.schemas.reports.cashflows import FLOWS
from support.builders import ENDOWMENT, config, frame, settings
from support.contracts import varied_book
from support.projections import COSTS, projected, projection_of, varied_projection, walked, write_lapses

Q = 0.02
MONTH = (1 - Q) ** (1 / 12)


@pytest.fixture
def level(tmp_path):
    """A basis on which 2 % die at every age."""
    (tmp_path / "level.csv").write_text("age,qx\n" + "".join(f"{age},{Q}\n" for age in range(121)))
    return {"mortality": str(tmp_path / "level.csv")}


def run_off(policy, basis, **sections):
    projection, _ = projection_of([ENDOWMENT | policy], projected(basis, **sections))
    return projection.best_estimates()[0], projection.cash_flows()


def due(flows, column):
    return dict(flows.filter(pl.col(column) != 0).select("month", column).rows())


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_every_contract_is_run_off_as_by_a_walk_through_its_months(seed, tmp_path):
    projection, policies = projection_of(*varied_projection(seed, 45, tmp_path))
    values, expected = walked(policies, projection.valuation.assumptions)
    assert len(policies) > 30
    np.testing.assert_allclose(projection.best_estimates(), values, rtol=1e-9, atol=1e-6)
    flows = added([projection.cash_flows()], "product", "month")
    found = {
        (row["product"], row["month"], name): row[name] for row in flows.to_dicts() for name in ("policies", *FLOWS)
    }
    assert max(abs(found.get(key, 0.0) - expected[key]) for key in {*found, *expected}) < 1e-6
    for name, by_policy in projection.yearly_flows(150).items():
        by_year = np.bincount(flows["month"].to_numpy() // 12, flows[name].to_numpy(), 150)
        np.testing.assert_allclose(by_policy.sum(axis=1), by_year, atol=1e-6)


@pytest.mark.parametrize("seed", [3, 4])
def test_on_the_tariff_the_best_estimate_is_the_gross_reserve(seed, tmp_path):
    rows, sections = varied_book(seed, 600, tmp_path)
    for basis in sections["bases"].values():
        basis |= {"death_timing": "end_of_year", "premium": "contract"}
    for product in sections["products"].values():
        product.pop("reserve_basis", None)
    yearly = {"premium_frequency": 1, "payment_frequency": 1, "issue_date": None, "second_birth_date": None}
    rows = [
        row | yearly | {"elapsed_months": 12 * (number % 7), "second_entry_age": 50}
        for number, row in enumerate(rows)
        if not row["product"].startswith("cover")
    ]
    sections["projection"] = {"basis": {name: of["basis"] for name, of in sections["products"].items()}}
    projection, policies = projection_of(rows, sections)
    assert len(policies) > 250
    np.testing.assert_allclose(projection.best_estimates(), projection.valuation.reserves["gross_reserve"], atol=1e-5)


def test_a_policy_has_the_same_last_digit_whatever_it_is_valued_with(tmp_path):
    rows, sections = varied_projection(5, 300, tmp_path)
    whole, policies = projection_of(rows, sections)
    ids = set(policies["policy_id"][::3])
    some, _ = projection_of([row for number, row in enumerate(rows) if f"P{number}" in ids], sections)
    assert some.best_estimates().tolist() == whole.best_estimates()[::3].tolist()


def test_a_flat_curve_gives_the_figures_of_its_rate(tmp_path):
    """One rate is valued backwards by years, a curve forwards by months."""
    rows, sections = varied_projection(6, 200, tmp_path)
    (tmp_path / "spot.csv").write_text("maturity,rate\n1,0.02\n30,0.02\n")
    values = []
    for name in ("best", "market"):
        sections["projection"] = {"basis": {key: f"{of['basis']} {name}" for key, of in sections["products"].items()}}
        for key in ("main best", "sickness best"):
            sections["bases"][key]["interest"] = 0.02
        values.append(projection_of(rows, sections)[0].best_estimates())
    np.testing.assert_allclose(*values, rtol=1e-9, atol=1e-6)


def test_a_term_assurance_in_closed_form(level, tmp_path):
    basis = level | {"lapse": write_lapses(tmp_path, [0.1]), "death_timing": "immediate"}
    policy = {"product": "term", "premium_frequency": 12, "gross_premium": 1200.0}
    best_estimate, flows = run_off(policy, basis)
    stay, discount = MONTH * 0.9 ** (1 / 12), 1.03 ** (-1 / 12)
    annuity = (1 - (stay * discount) ** 180) / (1 - stay * discount)
    assert best_estimate == pytest.approx((100_000 * (1 - MONTH) * discount**0.5 - 100) * annuity, rel=1e-12)
    np.testing.assert_allclose(flows["policies"], stay ** np.arange(180))


def test_deaths_are_paid_at_the_next_anniversary_and_costs_rise_from_the_balance_date(level):
    basis = level | {"expenses": {"per_policy": 50}, "expense_inflation": 0.1}
    _, flows = run_off({"term": 7, "elapsed_years": 5.75}, basis)
    assert due(flows, "death_claims") == pytest.approx({3: 1e5 * (1 - MONTH**3), 15: 1e5 * MONTH**3 * Q})
    assert due(flows, "expenses") == pytest.approx({3: 50 * MONTH**3 * 1.1**0.25})
    assert due(flows, "maturities") == pytest.approx({15: 1e5 * MONTH**15})


@pytest.mark.parametrize(
    ("issued", "month"),
    [(date(2020, 1, 1), 0), (date(2020, 1, 31), 0), (date(2020, 7, 1), 6), (date(2020, 12, 31), 11)],
)
def test_a_premium_falls_in_its_calendar_month(issued, month, level):
    """By 1 January, 184 days have run since 1 July: more than half of the year, but not more than six months."""
    _, flows = run_off({"elapsed_years": None, "issue_date": issued}, level)
    assert min(due(flows, "premiums")) == month


def test_rounding_up_skips_no_payment_in_arrears(level):
    policy = {"product": "arrears", "term": 7, "elapsed_years": None, "sum_insured": 1000}
    best_estimate, flows = run_off(policy | {"issue_date": date(2021, 1, 15)}, level)
    assert due(flows, "incomes") == pytest.approx({0: 1000, 11: 980})
    assert best_estimate == pytest.approx(1000 + 980 / 1.03)
    assert due(run_off(policy | {"issue_date": date(2021, 1, 1)}, level)[1], "incomes") == pytest.approx({11: 980})


def test_a_single_premium_is_past_and_a_policy_at_its_term_matures_at_once(level):
    assert not due(run_off({"premium_term": 1, "elapsed_years": 0}, level)[1], "premiums")
    best_estimate, flows = run_off({"elapsed_years": 20}, level | {"expenses": COSTS})
    assert (best_estimate, flows.select("month", "policies", "maturities").rows()) == (1e5, [(0, 0.0, 1e5)])


def test_a_lapse_gets_the_surrender_value_that_a_valuation_on_that_day_shows(level, tmp_path):
    rule = {"spread_years": 5, "charge": 0.002, "charge_min": 50, "charge_max": 150, "charge_schedule": [1, 1, 0.5]}
    products = {"endowment": {"kind": "endowment", "basis": "main", "surrender": rule}}
    tariff = {"expenses": COSTS | {"acquisition": 0.04}}
    policy = ENDOWMENT | {"term": 6, "elapsed_years": None, "bonus_sum": 2000.0, "count": 3.0}
    basis = level | {"lapse": write_lapses(tmp_path, [0.1])}
    _, flows = run_off(policy | {"elapsed_months": 2}, basis, tariff=tariff, products=products)
    later = value(frame([policy | {"elapsed_months": m} for m in range(3, 73)]), config(tariff, products=products))
    lapsing = flows["policies"][:70] / 3 * MONTH * (1 - 0.9 ** (1 / 12))
    np.testing.assert_allclose(flows["surrenders"][:70], lapsing * later["surrender_value"])


def test_an_annuity_does_not_lapse_once_it_has_started(level, tmp_path):
    _, flows = run_off({"product": "annuity", "deferral": 6}, level | {"lapse": write_lapses(tmp_path, [0.1])})
    assert flows["policies"][[12, 24]].to_list() == pytest.approx([0.98 * 0.9, 0.98**2 * 0.9])


def test_a_life_in_the_last_year_of_the_table_dies_in_the_first_month():
    policy = {"product": "whole_life", "term": None, "entry_age": 60, "elapsed_years": 69.5, "premium_term": 0}
    best_estimate, _ = run_off(policy, {})
    assert best_estimate == pytest.approx(1e5 / 1.03**0.5)


@pytest.mark.parametrize("basis", [{"mortality": "projected"}, {"classes": {"smoker": {"mortality_factor": 2}}}])
def test_years_of_issue_and_classes_count_where_only_the_projection_knows_them(basis):
    scale = {"source": "soa:2583", "base_year": 2012, "formula": "compound"}
    tables = {"projected": {"source": "soa:2585", "improvement": scale}}
    rows = [ENDOWMENT | {"elapsed_years": years, "risk_class": of} for years in (5, 9) for of in ("smoker", None)]
    projection, policies = projection_of(rows, projected(basis, tables=tables))
    np.testing.assert_allclose(projection.best_estimates(), walked(policies, projection.valuation.assumptions)[0])


def test_value_gives_the_best_estimate_only_with_a_projection():
    rows = frame([ENDOWMENT, ENDOWMENT | {"interest": 0.01}])
    assert "best_estimate" not in value(rows, config()).columns
    own = value(rows, config(projection={"basis": "main"}))
    assert own["best_estimate"].to_list() == pytest.approx(own["gross_reserve"].to_list())
    assert value(rows.clear(), config(**settings(projection={"basis": "main"}))).columns == own.columns
