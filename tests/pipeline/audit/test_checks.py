"""Each check of the register passes where it should, and can be made to fail."""

from datetime import date

import polars as pl
import pytest

from deckung.engine.contracts import amounts
from deckung.engine.valuation.book import Book
from deckung.pipeline.folder.contents import scan
from deckung.pipeline.folder.draft import Draft
from deckung.schemas.config.checks import FINDINGS
from deckung.schemas.kinds import DEAD
from deckung.schemas.reports.administration import LARGEST_KEPT
from support.audits import everything, extremes, failed_checks, valued
from support.builders import ENDOWMENT

RANDOM_PREMIUMS = ("premium_without_term", "premium_off_tariff")
THREE = [ENDOWMENT, ENDOWMENT | {"count": 2}, ENDOWMENT | {"status": "terminated"}]


@pytest.mark.parametrize(
    ("spoil", "checks"),
    [
        (lambda rows: rows.head(1), {"rows_add_up", "sums_insured_add_up", "reserves_add_up", "one_year_recursion"}),
        (lambda rows: rows.with_columns(pl.col("sum_insured") + 0.01), {"sums_insured_add_up"}),
        (lambda rows: rows.with_columns(pl.col("reserve") - 0.01), {"reserves_add_up", "one_year_recursion"}),
        (lambda rows: rows.with_columns(pl.col("reserve").reverse()), {"one_year_recursion"}),
    ],
)
def test_what_is_lost_on_the_way_to_the_file_is_missed(tmp_path, monkeypatch, spoil, checks):
    write_parts = Draft.write_parts

    def write_spoilt(draft, report):
        write_parts(draft, report)
        if report.name == "reserves":
            draft.write(report, spoil(scan(draft.job.folder, report)).collect())

    monkeypatch.setattr(Draft, "write_parts", write_spoilt)
    assert set(failed_checks(valued(tmp_path, THREE))) == checks


def test_rejects_and_a_group_method_beyond_their_limits(tmp_path):
    rows = [ENDOWMENT | {"entry_age": 20}, ENDOWMENT | {"entry_age": 70}, ENDOWMENT | {"sum_insured": -1}]
    failed = failed_checks(valued(tmp_path, rows, grouping={"methods": ["lidstone"], "tolerance": 1e-9}))
    assert {"max_rejects", "lidstone:net_reserve"} <= set(failed)


def test_control_totals_hold_to_the_cent(tmp_path):
    reserve = valued(tmp_path, THREE).manifest["totals"]["reserve"]
    right = {"control_rows": 3, "control_policies": 3, "control_sum_insured": 300_000, "control_reserve": reserve}
    exact = valued(tmp_path, THREE, checks=right)
    assert exact.passed
    assert set(right) <= set(exact.report("checks")["check"])

    wrong = {key: total + (0.01 if total > 3 else 1) for key, total in right.items()}
    failed = failed_checks(valued(tmp_path, THREE, checks=wrong))
    assert {key: (row["expected"], row["actual"]) for key, row in failed.items()} == {
        key: (wrong[key], right[key]) for key in right
    }
    assert valued(tmp_path, THREE, checks={"control_reserve": reserve + 0.01, "control_reserve_tolerance": 0.01}).passed


@pytest.mark.parametrize("seed", range(4))
def test_the_recursion_agrees_with_the_kernel_on_everything(tmp_path, seed):
    policies, sections = everything(seed, 200, tmp_path)
    result = valued(
        tmp_path, policies, checks={"sample_size": 2000, "max_rejects": 20, "accept": RANDOM_PREMIUMS}, **sections
    )
    sample = result.report("sample")
    assert len(sample) == result.manifest["rows"]["valued"] > 170
    assert sample.drop_nulls("disagrees_in").to_dicts() == []
    assert result.passed


def test_no_false_alarm_at_the_limits_of_columns_and_tables(tmp_path):
    _, sections = everything(0, 0, tmp_path)
    sections["checks"] = {"sample_size": 20_000, "max_rejects": 2500, "accept": FINDINGS}  # such data is not plausible
    first = valued(tmp_path / "first", extremes(0, 2500), **sections)
    sections["checks"]["sample_size"] = 1
    second = valued(tmp_path / "second", extremes(0, 2500), date(2028, 2, 28), previous=first, **sections)
    assert len(first.report("sample")) > 500
    assert failed_checks(first) == failed_checks(second) == {}


def test_a_fault_of_the_kernel_in_a_rare_product_is_found(tmp_path, monkeypatch):
    honest = amounts.at_term

    def too_much_after_death(contracts):
        return {state: amount * (1.001 if state == DEAD else 1) for state, amount in honest(contracts).items()}

    monkeypatch.setattr(amounts, "at_term", too_much_after_death)
    rows = [*[ENDOWMENT] * 3000, ENDOWMENT | {"product": "terme_fixe"}]
    check = failed_checks(valued(tmp_path, rows, checks={"sample_size": 16}))["one_year_recursion"]
    assert (check["actual"], "policy P3000" in check["detail"]) == (1, True)


def test_the_sample_reaches_one_widow_and_one_claim_among_thousands(tmp_path):
    pension = {"product": "annuity", "entry_age": 65, "elapsed_years": 3, "sum_insured": 1000, "guarantee_years": 5}
    couple = pension | {"survivor_share": 0.6, "second_entry_age": 60}
    rare = [couple | {"alive": "second"}, pension | {"status": "in_payment"}, pension | {"bonus_sum": 50}]
    rows = [*rare, *[pension, couple] * 1500]
    whole, cut = (
        valued(tmp_path, rows, checks={"sample_size": 80}, execution={"chunk_rows": size}).report("sample")
        for size in (4000, 700)
    )
    assert {"P0", "P1", "P2"} <= set(whole["policy_id"])
    assert len(whole) == 10
    assert whole.equals(cut)


def test_a_fault_beside_the_booked_reserve_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(Book, "premium_due", lambda book, _: 4 * book.net_premium())
    result = valued(tmp_path, [ENDOWMENT | {"elapsed_years": 5.1, "premium_frequency": 4}])
    assert result.report("sample")["disagrees_in"].to_list() == ["unearned_premium"]
    assert not result.passed


def test_the_sample_depends_on_the_seed_and_on_nothing_else(tmp_path):
    rows = pl.DataFrame([ENDOWMENT] * 3000).with_columns(policy_id=pl.int_range(3000).cast(pl.String))

    def sample(rows, seed=0, **sections):
        return valued(tmp_path, rows, checks={"sample_size": 16, "sample_seed": seed}, **sections).report("sample")

    whole = sample(rows)
    assert 0 < len(whole) <= 16
    assert sample(rows.reverse(), execution={"chunk_rows": 700}).equals(whole)
    assert not sample(rows, seed=1).equals(whole)


def test_the_administration_system_is_compared_by_product_and_by_policy(tmp_path):
    rows = [ENDOWMENT, ENDOWMENT, ENDOWMENT | {"count": 3}, ENDOWMENT, ENDOWMENT | {"product": "term"}]
    plain = valued(tmp_path, rows)
    assert plain.report("administration").is_empty()
    assert "booked_reserve" not in plain.report("checks")["check"]
    one, _, three, *_ = plain.report("reserves")["reserve"]

    booked = [one + 1, one - 1.01, three / 3 + 50, one, None]
    rows = [row | {"booked_reserve": figure} for row, figure in zip(rows, booked, strict=True)]
    result = valued(tmp_path, rows)
    assert result.report("administration").drop("booked_reserve", "reserve").rows() == [
        ("endowment", 4, 0, 2, 149.99, 152.01),
        ("term", 0, 1, 0, 0, 0),
    ]
    largest = result.report("largest_differences").select("policy_id", "difference", "beyond_tolerance")
    assert largest.rows() == [("P2", 150, True), ("P1", -1.01, True), ("P0", 1, False)]
    assert failed_checks(result)["booked_reserve"]["actual"] == 2
    assert valued(tmp_path, rows, checks={"booked_reserve_relative_tolerance": 51 / one}).passed


def test_the_largest_differences_do_not_depend_on_the_chunks(tmp_path):
    rows = [ENDOWMENT | {"booked_reserve": number % 37 * 100.0} for number in range(400)]
    whole, cut = (
        valued(tmp_path, rows, execution={"chunk_rows": size}).report("largest_differences") for size in (400, 150)
    )
    assert len(whole) == LARGEST_KEPT
    assert whole.equals(cut)
