"""`[projection]` in a run: its reports, its checks, and the audit of both."""

import re
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.engine.projection import condensed, decrements, run_off
from deckung.pipeline import load_config, run, value
from deckung.pipeline.audit import explanation
from deckung.pipeline.audit.verification import projection as verification
from deckung.pipeline.audit.verification.step import FinishedRun
from deckung.schemas.reports.cashflows import CLAIMS
from support.audits import failed_checks, valued
from support.builders import ENDOWMENT, SAMPLES, config, frame
from support.portfolios import random_policies
from support.projections import COSTS, projected, varied_projection, write_lapses

LIFELIB = SAMPLES.parent / "cases" / "lifelib_basicterm"
SCENARIOS = [
    {"name": "lapses", "lapse_factor": 2.0},
    {"name": "costs", "expense_factor": 1.5},
    {"name": "both", "mortality_factor": 1.2, "interest_shift": -0.01},
    {"name": "term only", "lapse_factor": 2.0, "products": ["term"]},
]
ROWS = random_policies(1, 60)


@pytest.fixture(scope="module")
def basis(tmp_path_factory):
    return {"lapse": write_lapses(tmp_path_factory.mktemp("tables")), "expenses": COSTS, "expense_inflation": 0.02}


@pytest.fixture(scope="module")
def result(basis, tmp_path_factory):
    return valued(tmp_path_factory.mktemp("run"), ROWS, for_people=True, **projected(basis, sensitivities=SCENARIOS))


def faults(folder, manifest):
    return list(verification.STEPS[0].findings(FinishedRun(folder, manifest)))


@pytest.mark.skipif(not LIFELIB.exists(), reason="lifelib's results are not at hand")
def test_the_cash_flows_are_lifelibs(tmp_path):
    found = run(load_config(LIFELIB / "valuation.toml"), out=tmp_path / "run", prefect=False)
    both = pl.read_csv(LIFELIB / "expected.csv").join(found.report("cashflows"), on="month", how="full").fill_null(0)
    for name in ("policies", "premiums", "death_claims"):
        np.testing.assert_allclose(both[f"{name}_right"], both[name], rtol=1e-6, atol=0.01)
    assert found.passed


def test_the_reports_add_up(result):
    flows, reserves = result.report("cashflows"), result.report("reserves")
    assert flows.columns == ["product", "month", "policies", "premiums", *CLAIMS, "expenses", "net_cash_flow"]
    paid = flows.select(pl.sum_horizontal(*CLAIMS, "expenses")).to_series()
    np.testing.assert_allclose(flows["net_cash_flow"], flows["premiums"] - paid, atol=1e-6)
    total = pytest.approx(reserves["best_estimate"].sum(), abs=1e-4)
    assert result.manifest["totals"]["best_estimate"] == total == result.report("totals")["best_estimate"].sum()
    assert {"cash_flows_discounted", "run_off_on_tariff"} <= set(result.report("checks").filter("passed")["check"])
    page = (result.out / "report.html").read_text()
    assert all(words in page for words in ("Net cash flow by year", "Duration of payments", "best estimate in each"))


def test_the_duration_of_one_payment_is_its_time(tmp_path):
    found = valued(tmp_path, [ENDOWMENT | {"product": "pure_endowment", "premium_term": 0}], **projected())
    figures = found.manifest["projection"]
    assert (figures["duration"], figures["duration_paid"], figures["duration_premiums"]) == (15, 15, None)


def test_a_scenario_gives_the_best_estimate_of_a_basis_so_changed(result, basis, tmp_path):
    doubled = {"lapse": write_lapses(tmp_path, (0.2, 0.12, 0.06))}
    changed = {
        "lapses": doubled,
        "costs": {"expenses": {key: 1.5 * cost for key, cost in COSTS.items()}},
        "both": {"mortality_factor": 1.2, "interest": 0.02},
    }
    rows = result.report("sensitivities").filter(method="exact")
    for name, keys in changed.items():
        expected = value(frame(ROWS), config(**projected(basis | keys)))["best_estimate"].sum()
        assert rows.filter(scenario=name)["best_estimate"].sum() == pytest.approx(expected, abs=0.3)
    moved = rows.filter(pl.col("best_estimate") != pl.col("best_estimate_base"), scenario="term only")
    assert moved["product"].to_list() == ["term"]
    assert rows.filter(scenario="lapses").select((pl.col("exact") == pl.col("base")).all()).item()


def test_the_figures_do_not_depend_on_the_chunks(tmp_path):
    rows, sections = varied_projection(2, 80, tmp_path)
    sections["checks"] = {"sample_size": 24}
    with patch.object(condensed, "_ROWS_IN_A_SHELF", 70):
        one, many = (
            valued(tmp_path / str(size), rows * 2, **sections, execution={"chunk_rows": size}) for size in (500, 60)
        )
    assert not {"cash_flows_discounted", "run_off_on_tariff"} & set(failed_checks(one))
    for name in ("cashflows", "reserves", "checks"):
        assert_frame_equal(one.report(name), many.report(name), check_exact=True)
    assert one.manifest["projection"] == many.manifest["projection"]
    assert not faults(one.out, one.manifest)


def test_the_checks_notice_a_fault(basis, tmp_path):
    """The one in the cash flows alone, the other in what they share with the best estimate."""
    whole = run_off.RunOff.cash_flows

    def without_maturities(self):
        return {rate: flows | {"maturities": 0 * flows["maturities"]} for rate, flows in whole(self).items()}

    with patch.object(run_off.RunOff, "cash_flows", without_maturities):
        assert list(failed_checks(valued(tmp_path, [ENDOWMENT], **projected(basis)))) == ["cash_flows_discounted"]
    with patch.object(decrements, "monthly", lambda yearly: yearly / 12):
        assert list(failed_checks(valued(tmp_path, [ENDOWMENT], **projected(basis)))) == ["run_off_on_tariff"]


@pytest.mark.parametrize(
    ("report", "column"), [("reserves", "best_estimate"), ("cashflows", "premiums"), ("cashflows", "policies")]
)
def test_verify_notices_a_changed_figure(report, column, tmp_path):
    found = valued(tmp_path, [ENDOWMENT], **projected())
    assert not faults(found.out, found.manifest)
    found.report(report).with_columns(pl.col(column) + 0.1).write_parquet(found.out / f"{report}.parquet")
    assert faults(found.out, found.manifest)[0].startswith(f"{report}.parquet: {column} does not follow")
    assert explanation.explain(found.out, "P0").agrees == (report != "reserves")


def test_explain_ends_with_the_best_estimate(result):
    text, agrees = explanation.explain(result.out, "P0")
    assert agrees
    assert re.search(rf"best_estimate in reserves.parquet +{result.report('reserves')['best_estimate'][0]:,.2f}", text)


@pytest.mark.parametrize("sections", [{}, projected()])
def test_a_carried_column_keeps_the_name(sections, tmp_path):
    found = valued(tmp_path, [ENDOWMENT | {"best_estimate": "theirs"}], input={"carry": ["best_estimate"]}, **sections)
    reserves = found.report("reserves")
    assert reserves["best_estimate"].item() == "theirs"
    assert ("best_estimate_deckung" in reserves.columns) == (found.out / "cashflows.parquet").exists() == bool(sections)
    assert found.passed
    assert not faults(found.out, found.manifest)


def test_a_run_that_values_nothing_has_no_cash_flows(tmp_path):
    sections = projected(sensitivities=SCENARIOS)
    found = valued(tmp_path, [ENDOWMENT | {"status": "terminated"}], for_people=True, **sections)
    assert found.report("cashflows").is_empty()
    assert not faults(found.out, found.manifest)
