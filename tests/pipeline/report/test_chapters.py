"""The figures on the page, against plain loops over the run's per-policy files."""

import hashlib
import re
from collections import defaultdict

import polars as pl
import pytest

from deckung.pipeline import run
from deckung.pipeline.batch.sections import presentation
from support.builders import ENDOWMENT, config, frame, run_on
from support.reports import number, page_tables, page_text, row_of


def cent(amount):
    return pytest.approx(amount, abs=0.001)


@pytest.fixture(scope="module")
def tables(book):
    return page_tables(book)


@pytest.fixture(scope="module")
def reserves(book):
    return book.report("reserves").to_dicts()


def test_reserves_by_product(tables, reserves):
    *products, total = tables["Reserves by product"]
    assert len(products) == 5
    for row in products:
        own = [policy for policy in reserves if policy["product"] == row["Product"]]
        assert number(row["Policies"]) == len(own)
        assert number(row["Booked reserve"]) == cent(sum(policy["reserve"] for policy in own))
    assert number(total["Booked reserve"]) == cent(sum(policy["reserve"] for policy in reserves))


def test_the_bridge_takes_only_the_steps_that_a_basis_books(tables, reserves):
    bridge, steps = tables["From the net reserve to the booked reserve"], ("Zillmer", "Costs", "Floors")
    for row in bridge:
        assert sum(number(row[step]) for step in ("Net reserve", *steps)) == cent(number(row["Booked reserve"]))
    for product, taken in {"net": (), "zillmer": ("Zillmer", "Floors"), "gross": steps}.items():
        row = row_of(bridge, product)
        assert tuple(step for step in steps if number(row[step])) == taken
        measures = [policy[f"{product}_reserve"] for policy in reserves if policy["product"] == product]
        assert number(row["Floors"]) == cent(-sum(amount for amount in measures if amount < 0))


def test_age_and_duration(tables, reserves):
    expected = defaultdict(float)
    for policy in reserves:
        years = policy["elapsed_years"]
        decade = (policy["entry_age"] + years) // 10 * 10
        band = "0 to 4" if years < 5 else "5 to 9" if years < 10 else "10 to 19"
        expected[f"{decade} to {decade + 9}", f"Years {band}"] += policy["reserve"]
    for (ages, band), amount in expected.items():
        assert number(row_of(tables["Booked reserve by attained age and duration"], ages)[band]) == cent(amount)


def test_methods(book, tables):
    for method in ("lidstone", "jecklin"):
        groups = book.report("groups").filter(method=method, measure="gross_reserve")
        row = row_of(tables["Each method against exact, on the policies that it groups"], method, "Gross reserve")
        assert number(row["Groups"]) == len(groups)
        assert number(row["Difference"]) == cent(sum(groups["grouped"]) - sum(groups["exact"])) != 0
        assert number(row["Of exact"]) == pytest.approx(number(row["Difference"]) / number(row["Exact"]), abs=5e-7)


def test_what_the_methods_do_not_check(book, tables, reserves):
    rated = set(book.report("loadings")["policy_id"])
    carried = [one["net_reserve"] for one in reserves if one["product"] == "term" or one["policy_id"] in rated]
    row = row_of(tables["How much each method checks"], "jecklin", f"{200 - len(carried)}", f"{len(carried)}")
    assert number(row["Net reserve carried exact"]) == cent(sum(carried))
    assert row_of(tables["Why policies are carried exact"], "gross", "lidstone, jecklin", "rated life (3)")


def test_rated_business(book, tables, reserves):
    loadings = book.report("loadings").filter(quantity="extra_premium")
    rated = [policy for policy in reserves if policy["policy_id"] in set(loadings["policy_id"])]
    total = row_of(tables["Rated policies by product"], "Total")
    assert (total["Policies"], total["Of all policies"]) == ("15", "7.50%")
    assert number(total["Booked reserve"]) == cent(sum(policy["reserve"] for policy in rated))
    for (method,), rows in loadings.group_by("method"):
        shown = row_of(tables["What the ratings cost"], "Extra premium", method)
        assert number(shown["Value"]) == cent(sum(rows["value"]))
        assert number(shown["Exact"]) == cent(sum(rows["exact"]))
        assert number(shown["Largest difference"]) == max(map(abs, rows["difference"]))
    shown = row_of(tables["The equivalent lien and constant extra mortality"], "Equivalent extra mortality", "exact")
    assert (shown["Rows"], shown["Mean value"], shown["Mean exact"]) == ("15", "50.00%", "50.00%")


def test_a_formula_far_outside_its_range_stops_no_run(tmp_path, monkeypatch):
    write = presentation.conclude

    def with_wild_values(draft):
        path = draft.joined_folder() / "loadings.parquet"
        wild = pl.when(pl.col("method") == "jecklin53_xxii").then(-2.5e19).otherwise("value")
        pl.read_parquet(path.read_bytes()).with_columns(value=wild).write_parquet(path)
        write(draft)

    monkeypatch.setattr(presentation, "conclude", with_wild_values)
    tables = page_tables(run_on(tmp_path, [ENDOWMENT | {"extra_mortality": 0.5}] * 2))
    row = row_of(
        tables["The equivalent lien and constant extra mortality"], "Equivalent extra mortality", "jecklin53_xxii"
    )
    assert (number(row["Mean value"]), row["Mean exact"]) == (pytest.approx(-2.5e19), "50.00%")


def test_a_scenario_is_summed_over_the_exact_rows_alone(book, tables):
    exact = book.report("sensitivities").filter(method="exact")
    [row] = tables["Each scenario, for the whole portfolio"]
    assert number(row["Change"]) == cent(sum(exact["exact"]) - sum(exact["base"]))
    first_order = book.report("sensitivities").filter(method="taylor_1")
    shown = row_of(tables["The classical approximations of the change"], row["Scenario"], "taylor_1")
    assert number(shown["Approximate change"]) == cent(sum(first_order["value"]) - sum(first_order["base"]))


def test_the_movement_leads_from_the_earlier_reserve_to_this_one(tmp_path):
    earlier = run_on(tmp_path / "old", [ENDOWMENT] * 3, valuation_date="2025-12-31")
    frame([ENDOWMENT | {"elapsed_years": 6}] * 2).write_csv(tmp_path / "new.csv")
    result = run(config(None, tmp_path, policies="new.csv"), previous=earlier.out, prefect=False)
    *steps, closing = page_tables(result)["Movement of the whole portfolio"]
    opening, reserve = (one.manifest["totals"]["reserve"] for one in (earlier, result))
    assert (steps[0]["Step"], number(steps[0]["Amount"])) == ("Opening", opening)
    assert number(row_of(steps, "Exits")["Amount"]) == cent(-opening / 3)
    assert list(closing.values()) == ["Closing", "2", f"{reserve:,.2f}"]
    assert sum(number(step["Amount"]) for step in steps) == cent(reserve)
    assert ">Cost of risk</text>" in page_text(result)


def test_the_administration_system(tmp_path):
    matured = ENDOWMENT | {"elapsed_years": 20}  # its reserve is its sum
    tables = page_tables(run_on(tmp_path, [matured | {"booked_reserve": one} for one in (99_950, 100_000.5, None)]))
    total = ["Total", "2", "1", "1", "199,950.50", "200,000.00", "-49.50", "50.50"]
    assert list(tables["Differences by product"][-1].values()) == total
    largest = [(row["Policy"], row["Difference"], row["Tolerance"]) for row in tables["The largest differences"]]
    assert largest == [("P0", "-50.00", "beyond"), ("P1", "0.50", "within")]


def test_a_row_with_two_reasons_counts_once_in_the_account(book, tables):
    assert [tuple(row.values()) for row in tables["What became of the rows read"][1:3]] == [
        ("Out of scope", "1", "70.00"),
        ("Rejected", "12", "705,000.00"),
    ]
    for reason, column in (("1", "entry_age"), ("2", "premium_frequency")):
        row = row_of(tables["By reason"], reason, "Rejected", column)
        assert (row["Rows"], row["Sum insured"]) == ("5", "5,000.00")
        assert [row["Row"] for row in tables["Examples"] if row["Reason"] == reason] == ["209", "210", "211"]
    assert "holds nothing for the 12 rejected rows" in page_text(book)


def test_what_reading_skipped_or_doubted_is_shown(tmp_path):
    lines = ["Extract <2026>", "id;product;entry_age;term;elapsed_years;sum_insured;premium_trm;agent"]
    (tmp_path / "policies.csv").write_text("\n".join([*lines, "1;endowment;40;20;5;1000,50;10;north"]))
    mapped = {"columns": {"policy_id": "id"}}
    result = run(config(None, tmp_path, policies="policies.csv", input=mapped), prefect=False)
    tables = page_tables(result)
    assert row_of(tables["Lines that are no policies"], "policies.csv", "title", "1", "1", "Extract <2026>")
    assert "agent" in row_of(tables["How the policy files were read"], "policies.csv", "Columns ignored")["Reading"]
    assert "premium_trm" in tables["Warnings"][0]["On reading the policy files"]
    assert "Reading the policy files gave 1 warning" in page_text(result)


def test_a_failed_check_stands_first(book, tables):
    assert list(tables["Register of checks"][0].values())[:5] == ["max_rejects", "FAILED", "0", "12", "0"]
    assert len(tables["Register of checks"]) == len(book.report("checks"))
    assert "checks FAILED: max_rejects." in page_text(book)


def test_assumptions(tables):
    assert list(row_of(tables["Bases"], "reserve").values()) == ["reserve", "net", "zillmer", "gross", "net"]
    assert row_of(tables["Bases"], "expenses.administration_paid_up")["gross"] == "0.004"
    assert "Dickson" in " ".join(row_of(tables["Tables of rates"], "sult").values())
    assert row_of(tables["Scenarios"], "<i>lower</i>")["Changes"] == "interest_shift = -0.005"


def test_every_hash_is_that_of_its_file(book, tables):
    shown = {row["File"]: row["SHA-256"] for row in tables["Files written"]}
    files = {path.relative_to(book.out).as_posix(): path for path in book.out.rglob("*.parquet")}
    assert shown == {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    assert {"report.html", "report.xlsx"} <= book.manifest["outputs"].keys()


@pytest.mark.parametrize(
    "changes",
    [{"status": "terminated"}, {"product": "unknown"}, {"elapsed_years": 0}, {"elapsed_years": 20}, {"count": 0.25}],
    ids=str,
)
def test_a_run_of_one_row_has_a_report(tmp_path, changes):
    result = run_on(tmp_path, [ENDOWMENT | changes])
    assert f"<dd>{sum(result.report('reserves')['reserve']):,.2f}</dd>" in page_text(result)
    assert not re.search(r"\b(nan|inf|None)\b", page_text(result))


def test_a_repeated_run_writes_the_same_bytes(tmp_path):
    first, second = (run_on(tmp_path / name, [ENDOWMENT, ENDOWMENT | {"entry_age": 30}]).out for name in "ab")
    for name in ("report.html", "report.xlsx"):
        assert (first / name).read_bytes() == (second / name).read_bytes()
