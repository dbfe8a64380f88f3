"""The movement of contracts with varying benefits, two lives and the parts of the balance sheet."""

from datetime import date, timedelta

import polars as pl
import pytest

from deckung.pipeline import value
from support.audits import failed_checks, valued
from support.builders import YEAR_END, config, frame
from support.contracts import varied_book

NEXT_YEAR = date(2027, 12, 31)
POLICY = {"product": "p", "entry_age": 60, "term": 25, "issue_date": date(2020, 7, 1), "sum_insured": 12_000.0}


def steps(result, column="amount"):
    return dict(result.report("movement").group_by("step").agg(pl.col(column).sum()).rows())


def product(**keys):
    return {"products": {"p": {"basis": "main"} | keys}}


def moved(tmp_path, old, new, basis=None, **sections):
    first = valued(tmp_path / "old", [old], YEAR_END, basis, **sections)
    second = valued(tmp_path / "new", [new], NEXT_YEAR, basis, previous=first, **sections)
    assert failed_checks(second) == {}
    assert abs(steps(second)["unexplained"]) < 0.03
    return first, second


@pytest.mark.parametrize(("seed", "days"), list(enumerate([365, 40, 900, 365])))
def test_time_alone_alters_no_policy_and_leaves_nothing_unexplained(tmp_path, seed, days):
    policies, sections = varied_book(seed, 150, tmp_path)
    policies = [policy for policy in policies if policy["issue_date"] and policy.get("disabled_months") is None]
    for terms in sections["products"].values():
        terms["amounts"] = "at_issue"
    for policy in policies:
        policy["gross_premium"] = None if policy.get("extra_premium_years") else policy.get("gross_premium")
    first = valued(tmp_path / "old", policies, YEAR_END, **sections)
    second = valued(tmp_path / "new", policies, YEAR_END + timedelta(days), previous=first, **sections)
    assert "movement_unexplained" not in failed_checks(second)
    assert steps(second, "policies")["altered_policies"] == 0
    assert abs(steps(second)["unexplained"]) < 0.5


@pytest.mark.parametrize(
    ("keys", "old", "new"),
    [
        ({"kind": "annuity", "survivor_share": 0.6}, {"second_entry_age": 57}, {"alive": "second"}),
        ({"kind": "annuity", "guarantee_years": 15}, {}, {"status": "in_payment"}),
        ({"kind": "endowment"}, {"bonus_sum": 500.0}, {"bonus_sum": 620.0}),
    ],
)
def test_a_death_or_a_new_bonus_is_an_alteration_of_just_its_worth(tmp_path, keys, old, new):
    _, second = moved(tmp_path, POLICY | old, POLICY | old | new, **product(**keys))
    settings = config(valuation_date=NEXT_YEAR, **product(**keys))
    unchanged, changed = value(frame([POLICY | old, POLICY | old | new]), settings)["reserve"]
    assert steps(second)["altered_policies"] == pytest.approx(changed - unchanged, abs=0.011)


def test_an_escalation_is_no_alteration(tmp_path):
    rising = product(kind="annuity", benefit_growth=0.03, amounts="current")
    _, second = moved(tmp_path, POLICY, POLICY | {"sum_insured": 12_360.0}, **rising)
    assert (steps(second)["altered_policies"], steps(second)["benefits_paid"]) == (0, -12_360)


def test_the_end_of_an_extra_premium_is_no_alteration(tmp_path):
    rated = POLICY | {"extra_mortality": 1.0, "extra_premium_years": 7}
    basis, sections = {"premium": "contract", "reserve": "gross"}, product(kind="endowment")
    old, new = (
        rated
        | {"gross_premium": value(frame([rated]), config(basis, valuation_date=day, **sections))["gross_premium"][0]}
        for day in (YEAR_END, NEXT_YEAR)
    )
    assert new["gross_premium"] < old["gross_premium"]
    assert steps(moved(tmp_path, old, new, basis, **sections)[1])["altered_policies"] == 0


def test_the_floor_and_the_interest_reserve_have_their_steps(tmp_path):
    basis = {"reserve": "zillmer", "expenses": {"acquisition": 0.04}, "interest_reserve": {"reference_rate": 0.03}}
    young = POLICY | {"issue_date": date(2025, 1, 1)}
    runs = moved(tmp_path, young, young, basis, **product(kind="endowment", surrender={"spread_years": 5}))
    for step, column in (("floors", "surrender_floor"), ("interest_reserve", "interest_reserve")):
        before, after = (run.report("reserves")[column].item() for run in runs)
        assert 0 != steps(runs[1])[step] == pytest.approx(after - before, abs=1e-6)


def test_a_curves_roll_is_a_change_of_basis(tmp_path):
    """A sure payment in n years is worth P(n), and a year on P(n - 1), of which P(n) / P(1) is due to interest."""
    (tmp_path / "curve.csv").write_text("maturity,rate\n" + "".join(f"{n},{0.01 + n / 1000}\n" for n in range(1, 31)))
    bases = {"main": {"interest": 0.03, "mortality": "sult"}, "market": {"curve": "up", "mortality": "sult"}}
    sure = POLICY | {"issue_date": date(2020, 1, 1), "term": 17, "status": "in_payment"}
    sections = product(kind="terme_fixe", reserve_basis="market") | {"curves": {"up": {"source": "../curve.csv"}}}
    amounts = steps(moved(tmp_path, sure, sure, bases=bases, **sections)[1])
    opening, closing = 12_000 / 1.02**10, 12_000 / 1.019**9
    assert (amounts["interest"], amounts["change_of_basis"]) == pytest.approx(
        (0.011 * opening, closing - 1.011 * opening), abs=0.011
    )
