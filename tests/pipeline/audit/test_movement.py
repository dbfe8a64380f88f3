"""The movement from one run to the next."""

from datetime import date, timedelta

import polars as pl
import pytest

from deckung.engine.valuation.book import Book
from deckung.pipeline import InputError
from deckung.pipeline.batch.sections import movement
from deckung.pipeline.folder import contents as folder
from deckung.schemas.reports.movement import STEPS
from support.audits import everything, failed_checks, valued
from support.builders import YEAR_END, frame
from support.portfolios import random_basis, random_policies
from support.reference import Reference, sult

NEXT_YEAR = date(2027, 12, 31)
POLICY = {"product": "endowment", "entry_age": 40, "term": 20, "issue_date": date(2022, 1, 1), "sum_insured": 100_000}
PLAIN = {"interest": 0.05, "mortality": "sult"}


def moved(tmp_path, old, new=None, basis=None, new_basis=None, days=(YEAR_END, NEXT_YEAR)):
    first = valued(tmp_path / "old", old, days[0], basis)
    return first, valued(tmp_path / "new", old if new is None else new, days[1], new_basis or basis, first)


def steps(result, column="amount"):
    return dict(result.report("movement").group_by("step").agg(pl.col(column).sum()).rows())


def reserve(policy, day, basis=PLAIN):
    return Reference(policy, basis).results(day)["reserve"]


def test_a_year_of_an_endowment_follows_the_textbook(tmp_path):
    _, second = moved(tmp_path, [POLICY])
    opening, closing = reserve(POLICY, YEAR_END), reserve(POLICY, NEXT_YEAR)
    premium = Reference(POLICY, PLAIN).results(YEAR_END)["net_premium"]
    expected = dict.fromkeys(STEPS, 0) | {"opening": opening, "premiums": premium, "closing": closing}
    expected |= {"interest": 0.05 * (opening + premium), "cost_of_risk": -sult(40, 5) * (100_000 - closing)}
    assert second.report("movement")["step"].to_list() == list(STEPS)
    assert steps(second) == pytest.approx(expected, abs=0.021)


@pytest.mark.parametrize(
    ("product", "day", "instalments"),
    [("annuity", date(2027, 3, 14), 2), ("annuity", date(2027, 3, 15), 3), ("arrears", date(2028, 12, 31), 24)],
)
def test_benefits_paid_are_the_instalments_that_fell_due(tmp_path, product, day, instalments):
    annuity = {"product": product, "entry_age": 70, "issue_date": date(2020, 7, 15), "payment_frequency": 12}
    _, second = moved(tmp_path, [annuity | {"sum_insured": 12_000}], days=(YEAR_END, day))
    assert steps(second)["benefits_paid"] == -1000 * instalments
    assert steps(second)["cost_of_risk"] > 0
    assert second.passed


@pytest.mark.parametrize(("seed", "days"), list(enumerate([365, 1, 59, 1500])))
def test_time_alone_leaves_nothing_unexplained(tmp_path, seed, days):
    start, (policies, sections) = YEAR_END + timedelta(days=17 * (seed % 3)), everything(seed, 300, tmp_path)
    policies = [policy for policy in policies if policy["issue_date"]]
    sections["checks"] = {"sample_size": 1, "max_rejects": 20, "accept": ["premium_off_tariff", "premium_without_term"]}
    first = valued(tmp_path / "old", policies, start, **sections)
    second = valued(tmp_path / "new", policies, start + timedelta(days=days), previous=first, **sections)
    amounts, counts = steps(second), steps(second, "policies")
    assert second.passed
    assert abs(amounts["unexplained"]) < 0.3
    assert (amounts["altered_policies"], amounts["change_of_basis"], counts["unexplained"]) == (0, 0, 0)
    for step, result in (("opening", first), ("closing", second)):
        assert amounts[step] == pytest.approx(result.manifest["totals"]["reserve"], abs=1e-3)
    assert counts["opening"] - counts["exits"] + counts["new_business"] == counts["closing"]
    assert sum(amounts[step] for step in STEPS[:-1]) == pytest.approx(amounts["closing"], abs=1e-3)


def test_exits_entries_alterations_and_the_basis_each_have_their_step(tmp_path):
    maturing, fresh = POLICY | {"term": 5}, POLICY | {"issue_date": date(2027, 4, 1)}
    raised, lower = POLICY | {"sum_insured": 150_000}, PLAIN | {"interest": 0.03}
    old = [POLICY | {"policy_id": name} for name in ("same", "raised", "gone")] + [maturing | {"policy_id": "due"}]
    new = [fresh | {"policy_id": "new"}, old[3], raised | {"policy_id": "raised"}, old[0]]
    _, second = moved(tmp_path, old, new, new_basis=lower)
    expected = {
        "exits": -reserve(POLICY, YEAR_END) - 100_000,
        "new_business": reserve(fresh, NEXT_YEAR, lower),
        "altered_policies": reserve(raised, NEXT_YEAR) - reserve(POLICY, NEXT_YEAR),
        "change_of_basis": 2.5 * (reserve(POLICY, NEXT_YEAR, lower) - reserve(POLICY, NEXT_YEAR)),
        "unexplained": 0,
    }
    assert {step: steps(second)[step] for step in expected} == pytest.approx(expected, abs=0.03)
    assert [steps(second, "policies")[step] for step in expected] == [2, 1, 1, 2, 0]


def test_a_floor_that_lifts_is_a_step(tmp_path):
    basis = PLAIN | {"reserve": "zillmer", "expenses": {"acquisition": 0.04}}
    young = POLICY | {"issue_date": date(2026, 7, 1)}
    _, second = moved(tmp_path, [young], basis=basis)
    assert steps(second)["floors"] == pytest.approx(reserve(young, YEAR_END, basis | {"floor": False}), abs=0.01)
    assert steps(second)["floors"] < -1000


def test_a_row_that_stands_for_fewer_policies_has_exits(tmp_path):
    _, second = moved(tmp_path, [POLICY | {"count": 10}], [POLICY | {"count": 7}])
    assert steps(second)["exits"] == pytest.approx(-3 * reserve(POLICY, YEAR_END), abs=0.01)
    assert (steps(second, "policies")["exits"], steps(second)["altered_policies"], second.passed) == (3, 0, True)


def test_time_in_force_may_be_given_in_any_way(tmp_path):
    undated = POLICY | {"issue_date": None}
    old = [undated | {"elapsed_years": 5.33}, undated | {"elapsed_months": 64}, POLICY, undated | {"elapsed_years": 5}]
    new = [undated | {"elapsed_years": 5.6}, undated | {"elapsed_months": 67}, POLICY, old[3]]
    _, second = moved(tmp_path, old, new, days=(YEAR_END, date(2027, 3, 31)))
    # Only the last, whose time in force has stood still, is altered.
    stale = reserve(POLICY, YEAR_END) * 0.25 - reserve(POLICY, NEXT_YEAR) * 0.25
    assert (steps(second, "policies")["altered_policies"], second.passed) == (1, True)
    assert steps(second)["altered_policies"] == pytest.approx(stale, abs=0.01)


def test_terms_that_the_old_run_could_not_value_are_still_explained(tmp_path):
    first = valued(tmp_path / "old", [POLICY | {"term": 5}, POLICY, POLICY], YEAR_END)
    new = [POLICY, POLICY | {"rating_class": "B"}, POLICY | {"product": "term"}]
    second = valued(tmp_path / "new", new, NEXT_YEAR, previous=first, ratings={"B": {"extra_mortality": 1.0}})
    rated = reserve(POLICY | {"extra_mortality": 1.0}, NEXT_YEAR)
    assert steps(second)["altered_policies"] == pytest.approx(rated - 100_000, abs=0.01)
    assert [steps(second, "policies")[step] for step in ("exits", "new_business", "unexplained")] == [1, 1, 0]


def test_runs_with_no_policy_in_common(tmp_path):
    _, second = moved(tmp_path, [POLICY | {"status": "terminated"}], [POLICY])
    assert steps(second)["new_business"] == steps(second)["closing"] > 0


def test_an_opening_reserve_that_the_old_basis_does_not_give_is_unexplained(tmp_path):
    first = valued(tmp_path / "old", [POLICY, POLICY], YEAR_END)
    raised = first.report("reserves").with_columns(pl.col("reserve") + pl.Series([0, 500]))
    raised.write_parquet(first.out / "reserves.parquet")
    second = valued(tmp_path / "new", [POLICY, POLICY], NEXT_YEAR, previous=first)
    failed = {name: check["detail"] for name, check in failed_checks(second).items()}
    assert steps(second)["unexplained"] == pytest.approx(-500, abs=0.03)
    assert "policy P1" in failed["movement_unexplained"]
    assert "reserves.parquet" in failed["previous_run_unchanged"]


def test_partitions_change_nothing(tmp_path, monkeypatch):
    policies = frame(random_policies(3, 200))
    first, whole = moved(tmp_path, policies.head(150), policies.tail(150).reverse(), random_basis(3))
    monkeypatch.setattr(movement, "PARTITION_ROWS", 70)
    monkeypatch.setattr(folder, "SLICE_ROWS", 60)
    cut = valued(tmp_path / "cut", policies.tail(150), NEXT_YEAR, random_basis(3), first)
    assert cut.report("movement").equals(whole.report("movement"))


def test_a_later_or_damaged_run_is_refused(tmp_path):
    first = valued(tmp_path / "old", [POLICY], NEXT_YEAR)
    with pytest.raises(InputError, match="after the balance date"):
        valued(tmp_path / "new", [POLICY], YEAR_END, previous=first)
    (first.out / "policies.parquet").write_text("lost")
    with pytest.raises(InputError, match="Cannot read the run"):
        valued(tmp_path / "again", [POLICY], NEXT_YEAR, previous=first)


def test_flows_that_do_not_fit_the_reserves_are_unexplained(tmp_path, monkeypatch):
    due = Book.premium_due
    monkeypatch.setattr(Book, "premium_due", lambda book, measure: 1.1 * due(book, measure))
    _, second = moved(tmp_path, [POLICY])
    assert steps(second)["unexplained"] == pytest.approx(-steps(second)["premiums"] / 11, abs=0.03)
    assert "movement_unexplained" in failed_checks(second)


def test_a_row_that_changes_its_count_and_its_product(tmp_path):
    old = [POLICY | {"count": 4}, POLICY | {"count": 1}, POLICY | {"count": 1}]
    new = [POLICY | {"count": 3}, POLICY | {"count": 2}, POLICY | {"count": 1, "product": "term"}]
    _, second = moved(tmp_path, old, new)
    amounts, opening, closing = steps(second), reserve(POLICY, YEAR_END), reserve(POLICY, NEXT_YEAR)
    assert amounts["exits"] == pytest.approx(-2 * opening, abs=0.02)
    assert amounts["new_business"] == pytest.approx(closing + reserve(new[2], NEXT_YEAR), abs=0.02)
    assert (amounts["altered_policies"], amounts["change_of_basis"], second.passed) == (0, 0, True)


def test_a_higher_count_alters_nothing_even_for_the_largest_amounts(tmp_path):
    old = [
        POLICY | {"issue_date": date(2012, 1, 1), "sum_insured": 1e10 - 1234.57 * n, "count": 997} for n in range(300)
    ]
    _, second = moved(tmp_path, old, [row | {"count": 999} for row in old])
    assert (steps(second)["altered_policies"], steps(second)["change_of_basis"]) == (0, 0)
