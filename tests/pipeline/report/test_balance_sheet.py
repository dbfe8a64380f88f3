"""Surrender values, reserve bases, curves and the interest reserve in the reports, against the per-policy file."""

import pytest

from deckung.pipeline import run
from deckung.pipeline.cli import main
from support.builders import ENDOWMENT, config, frame, run_on, settings, write_config
from support.reports import number, page_tables, page_text, row_of, workbook_tables

TARIFF = {"interest": 0.035, "mortality": "sult", "expenses": {"acquisition": 0.04, "administration": 0.002}}
BASES = {
    "tariff": TARIFF | {"reserve": "zillmer", "classes": {"smoker": {"mortality_factor": 1.8}}},
    "statutory": TARIFF | {"reserve": "gross", "interest_reserve": {}},
    "market": {"curve": "eur", "mortality": "sult"},
}
SURRENDER = {"spread_years": 5, "charge": 0.01}
PRODUCTS = {
    "old": {"kind": "endowment", "basis": "tariff", "reserve_basis": "statutory", "surrender": SURRENDER},
    "new": {"kind": "endowment", "basis": "tariff", "surrender": SURRENDER},
    "pure": {"kind": "pure_endowment", "basis": "tariff", "reserve_basis": "market"},
}
ROWS = [
    ENDOWMENT | {"product": product, "elapsed_years": years, "bonus_sum": 300 * years}
    for product in PRODUCTS
    for years in (0.25, 2, 9, 17.5)
]
SECTIONS = {"bases": BASES, "products": PRODUCTS, "curves": {"eur": {"source": "eur.csv"}}}


def cent(amount):
    return pytest.approx(amount, abs=0.001)


def run_at(folder, reference_rate="published", day="2025-12-31"):
    folder.mkdir(exist_ok=True)
    (folder / "eur.csv").write_text("maturity,rate\n1,0.02\n10,0.03\n")
    bases = BASES | {"statutory": BASES["statutory"] | {"interest_reserve": {"reference_rate": reference_rate}}}
    return run_on(folder, ROWS, **SECTIONS | {"bases": bases, "valuation_date": day})


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run_at(tmp_path_factory.mktemp("balance"))


@pytest.fixture(scope="module")
def tables(result):
    return page_tables(result)


def total(result, name, product):
    return cent(sum(result.report("reserves").filter(product=product)[name]))


def test_the_bridge_has_every_step_on_the_page_and_in_the_workbook(result, tables):
    title = "From the net reserve to the booked reserve"
    for shown, written in zip(tables[title], workbook_tables(result)[title], strict=True):
        *steps, booked = map(number, list(shown.values())[2:])
        assert sum(steps) == cent(booked)
        assert list(written.values())[2:9] == [*steps, booked]
    old, new = row_of(tables[title], "old", "gross"), row_of(tables[title], "new", "zillmer")
    assert number(old["Interest reserve"]) == total(result, "interest_reserve", "old") != 0
    assert number(new["Surrender floor"]) == total(result, "surrender_floor", "new") != 0
    measures = result.report("reserves").filter(product="new")["zillmer_reserve"]
    assert number(new["Floors"]) == cent(-sum(amount for amount in measures if amount < 0)) != 0


def test_bonuses_and_guaranteed_values(result, tables):
    new, pure = (row_of(tables["Bonuses and guaranteed values"], name) for name in ("new", "pure"))
    assert number(new["Surrender value"]) == total(result, "surrender_value", "new")
    assert number(new["Paid-up sum"]) == total(result, "paid_up_sum", "new")
    assert number(pure["Of which for bonuses"]) == total(result, "bonus_reserve", "pure")
    assert pure["Surrender value"] == ""


def test_another_reference_rate_shows_what_a_run_at_it_books(result, tables, tmp_path):
    sides = tables["At reference rates a point either side"]
    for name, booked in (("As booked", result), ("A point lower", run_at(tmp_path, 0.0057))):
        for title, column in (("Reserve", "reserve"), ("Interest reserve", "interest_reserve")):
            assert number(row_of(sides, name)[title]) == total(booked, column, "old")
    assert number(sides[0]["Change"]) > 0 == number(sides[1]["Change"]) > number(sides[2]["Change"])


def test_christens_estimates_stand_beside_the_exact_increase(result, tables):
    increase = row_of(tables["Interest reserve by product"], "old", "1.57%")["Increase before floors"]
    first_order = result.report("interest_reserve").filter(method="taylor_1")["value"].item()
    row = row_of(tables["Christen's estimates of the increase"], "taylor_1", "1", increase)
    assert number(row["Estimate"]) == first_order


def test_the_assumptions(tables):
    assert list(row_of(tables["Bases"], "interest").values())[1:] == ["0.035", "0.035", "none", "required"]
    assert row_of(tables["Risk classes"], "tariff", "smoker", "mortality_factor = 1.8")
    assert row_of(tables["Products"], "pure", "pure_endowment", "tariff", "market")
    assert "DeckRV" in row_of(tables["Reference rates of the interest reserve"], "statutory", "1.5700%", "15")["Source"]
    assert row_of(tables["Yield curves"], "eur", "eur.csv")
    assert row_of(tables["Spot rates by years to maturity"], "eur", "2.0000%")["10"] == "3.0000%"


def test_the_movement_has_the_change_in_the_interest_reserve(result, tmp_path):
    (tmp_path / "eur.csv").write_text("maturity,rate\n1,0.02\n")
    frame([row | {"elapsed_years": row["elapsed_years"] + 1} for row in ROWS]).write_csv(tmp_path / "new.csv")
    bases = BASES | {"statutory": BASES["statutory"] | {"interest_reserve": {"reference_rate": 0.01}}}
    settings = config(None, tmp_path, policies="new.csv", **SECTIONS | {"bases": bases})
    later = run(settings, previous=result.out, prefect=False)
    steps = page_tables(later)["Movement of the whole portfolio"]
    change = later.manifest["totals"]["interest_reserve"] - result.manifest["totals"]["interest_reserve"]
    assert number(row_of(steps, "Interest reserve")["Amount"]) == cent(change) != 0
    assert row_of(steps, "Correction")["Amount"] == "0.00"


def test_a_run_without_them_says_nothing_of_them(tmp_path):
    assert "Interest reserve" not in page_text(run_on(tmp_path, [ENDOWMENT]))


def test_a_table_that_is_used_below_its_first_valid_age_gives_a_warning(tmp_path):
    young = run_on(tmp_path, [ENDOWMENT, ENDOWMENT | {"entry_age": 25}], {"mortality": "textbook"})
    assert "is used at age 25, but is valid only from age 30" in page_text(young)
    assert "valid only" not in page_text(run_on(tmp_path, [ENDOWMENT], {"mortality": "textbook"}))


def test_the_command_shows_a_curve(tmp_path, capsys):
    (tmp_path / "eur.csv").write_text("maturity,rate\n2,0.25%\n")
    path = write_config(tmp_path / "valuation.toml", settings(**SECTIONS))
    assert not main(["tables", "--config", str(path), "eur"])
    assert capsys.readouterr().out.split()[-3:] == ["2", "0.2500%", f"{1.0025**-2:.6f}"]


def test_sections_that_have_only_their_defaults_and_change_nothing(tmp_path):
    products = {"endowment": {"kind": "endowment", "basis": "main", "surrender": {}}}
    basis = {"interest": 0.0025, "interest_reserve": {}}
    tables = page_tables(run_on(tmp_path, [ENDOWMENT], basis, products=products, valuation_date="2025-12-31"))
    assert "surrender = set" in tables["Products"][0]["Other than by default"]
    assert {row["Interest reserve"] for row in tables["At reference rates a point either side"]} == {"0.00"}
