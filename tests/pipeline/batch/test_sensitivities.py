"""Scenarios in whole runs."""

import runpy

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline import InputError, run
from deckung.pipeline.cli import main
from support.builders import ENDOWMENT, ROOT, config, frame, run_on, settings, write_config
from support.disability_reference import write_tables
from support.portfolios import random_basis, random_policies
from support.scenarios import COVER

SCENARIOS = [
    {"name": "lower", "interest_shift": -0.005},
    {"name": "lower, repriced", "interest_shift": -0.005, "premiums": "recalculated"},
    {"name": "heavier", "mortality_factor": 1.25, "incidence_factor": 1.25, "premiums": "recalculated"},
    {"name": "incidence", "incidence_factor": 1.25},
]
BASIS = random_basis(4) | {"reserve": "gross", "floor": True, "mortality_factor": 1.0}
POLICIES = random_policies(4, 90) + [
    policy | {"product": "cover", "entry_age": 25, "lien": None} for policy in random_policies(5, 10, ["term"])
]


def run_with(folder, basis=BASIS, **sections):
    products = settings()["products"] | COVER
    return run_on(folder, POLICIES, basis | write_tables(folder), products=products, **sections)


def gross_reserves(result):
    totals = result.report("reserves").group_by("product").agg(pl.col("gross_reserve").sum().round(2))
    return dict(totals.rows())


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run_with(tmp_path_factory.mktemp("whole"), sensitivities=SCENARIOS)


def test_the_base_is_the_booked_measure_before_the_floor(whole):
    rows, reserves = whole.report("sensitivities"), whole.report("reserves")
    assert (reserves["gross_reserve"] != reserves["reserve"]).any()
    assert dict(rows.select("product", "base").unique().rows()) == gross_reserves(whole)
    assert rows.filter(method="exact")["scenario"].to_list() == [of["name"] for of in SCENARIOS for _ in range(9)]
    assert (rows["difference"] == (rows["value"] - rows["exact"]).round(2)).all()


def test_recalculated_premiums_give_the_run_on_that_basis(whole, tmp_path):
    again = run_with(tmp_path, BASIS | {"mortality_factor": 1.25, "incidence_factor": 1.25})
    rows = whole.report("sensitivities").filter(scenario="heavier", method="exact")
    assert dict(rows.select("product", "value").rows()) == gross_reserves(again)
    assert again.report("sensitivities").is_empty() and again.report("durations").is_empty()


def test_the_chunk_size_changes_no_bit(whole, tmp_path):
    cut = run_with(tmp_path, sensitivities=SCENARIOS, execution={"chunk_rows": 23})
    for report in ("sensitivities", "durations"):
        assert_frame_equal(cut.report(report), whole.report(report), check_exact=True)


def test_a_run_in_which_no_policy_is_valued_has_empty_reports(tmp_path):
    result = run_on(tmp_path, [ENDOWMENT | {"status": "terminated"}], sensitivities=SCENARIOS)
    assert result.report("sensitivities").is_empty() and result.report("durations").is_empty()


def test_a_scenario_that_cannot_value_a_policy_publishes_nothing(tmp_path, capsys):
    frame([ENDOWMENT | {"sex": "F"}]).write_csv(tmp_path / "policies.csv")
    scenarios = [{"name": "men", "mortality": {"M": "sssm"}}]
    path = write_config(tmp_path / "valuation.toml", settings(policies="policies.csv", sensitivities=scenarios))
    assert main(["run", str(path), "--no-prefect"]) == 2
    assert 'policies.csv: The scenario "men" cannot value policy P0' in " ".join(capsys.readouterr().err.split())
    assert not list(tmp_path.rglob("*.parquet"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"interest_shift": -50}, "write 50 basis points as 0.005"), ({"products": ["anuity"]}, 'mean "annuity"')],
)
def test_a_mistyped_scenario_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        config(sensitivities=[{"name": "typo"} | keys])


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_manuals_example_is_true(tmp_path):
    text = page("sensitivities.md")
    for name, language in (("valuation.toml", "toml"), ("policies.csv", "csv")):
        (tmp_path / name).write_text(text.split(f"```{language}\n")[1].split("```")[0])
    rows = run(tmp_path / "valuation.toml", prefect=False).report("sensitivities")
    shown = rows.filter(pl.col("method").is_in(["exact", "taylor_1", "christen"]))
    assert len(shown) == 4
    for row in shown.select("scenario", "method", "base", "value", "difference").rows():
        assert "| {} | `{}` | {:,.2f} | {:,.2f} | {:,.2f} |".format(*row) in text


@pytest.mark.parametrize(
    ("table", "name"),
    [("interest_table", "sensitivities.md"), ("decrement_table", "sensitivities.md"), ("saxer_table", "disability.md")],
)
def test_a_table_of_errors_is_the_measured_one(table, name):
    assert runpy.run_path(str(ROOT / "benchmarks" / "scenario_errors.py"))[table]() in page(name)
