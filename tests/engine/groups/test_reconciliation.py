import re

import polars as pl
import pytest

from deckung.engine.groups import sums
from deckung.engine.groups.reconciliation import recompute
from deckung.engine.valuation.portfolio import Valuation
from deckung.pipeline import value
from deckung.pipeline.read.assumptions import restore_assumptions
from deckung.pipeline.report.summary import as_text, summarise
from support.builders import ENDOWMENT, config, frame, run_on
from support.dividends import with_dividends, write_lapses
from support.grouping import ALL_METHODS, in_groups
from support.portfolios import random_basis, random_policies


def test_what_a_method_leaves_is_carried_exact_with_its_reason():
    rows = [ENDOWMENT | {"entry_age": age} for age in range(20, 60)]
    rows += [ENDOWMENT | {"extra_mortality": 1, "count": 3}, ENDOWMENT | {"elapsed_years": 2, "count": 0.5}]
    rows += [ENDOWMENT | {"product": "term"}, ENDOWMENT | {"product": "terme_fixe", "status": "in_payment"}]
    sections = with_dividends()
    sections["products"]["terme_fixe"].pop("dividend")
    lines = in_groups(rows, config(grouping={"methods": ["lidstone"]}, **sections))[1].sort("product")
    shown = lines.select("measure", "policies", "groups", "ungrouped_policies", "ungrouped_reasons")
    assert shown.filter(measure="net_reserve").drop("measure").rows() == [
        (43.5, 2, 3, "rated life (3)"),
        (1, 0, 1, "the method does not take term (1)"),
        (1, 0, 1, "claim in payment (1)"),
    ]
    assert shown.filter(measure="dividend_reserve")["ungrouped_reasons"].to_list() == [
        "rated life (3); dividend in its waiting period (0.5)",
        "the method does not take term (1)",
        "no dividend plan (1)",
    ]
    assert ((lines["difference"] == 0) == (lines["groups"] == 0)).all() and lines["bound"].is_null().all()


def test_borch_leaves_a_table_that_no_law_fits(tmp_path):
    (tmp_path / "flat.csv").write_text("age,qx\n" + "".join(f"{age},0.01\n" for age in range(100)))
    _, lines = in_groups([ENDOWMENT], config({"mortality": "flat.csv"}, tmp_path, grouping={"methods": ALL_METHODS}))
    left = lines.filter(pl.col("groups") == 0).select("method", "ungrouped_reasons").unique()
    assert left.rows() == [("jecklin_borch", "no Makeham curve fits the table (1)")]


def test_a_run_is_the_same_in_any_chunks_and_follows_from_its_folder(tmp_path):
    policies = random_policies(7, 300, ("endowment", "terme_fixe", "annuity"))
    sections = with_dividends(random_basis(7), second={"lapse": "../" + write_lapses(tmp_path, ["age", "duration"])})
    sections["grouping"] = {"methods": ALL_METHODS, "tolerance": 1, "central_age": "per_amount"}
    sections["checks"] = {"accept": ["premium_without_term", "premium_off_tariff"]}
    whole, cut = (
        run_on(tmp_path / str(rows), policies, execution={"chunk_rows": rows}, **sections) for rows in (1000, 110)
    )
    (tmp_path / "lapses.csv").unlink()
    groups, lines = whole.report("groups"), whole.report("reconciliation")
    assert whole.passed
    assert groups.equals(cut.report("groups")) and lines.equals(cut.report("reconciliation"))
    assert recompute(groups, restore_assumptions(whole.manifest, whole.out)).equals(groups["grouped"])
    for (_, measure), of_measure in lines.group_by("method", "measure"):
        assert of_measure["exact"].sum() == pytest.approx(whole.report("reserves")[measure].sum(), abs=0.001)
    assert (lines["bound"].is_not_null() == (lines["method"] == "moments")).all()


def test_batches_change_no_group(monkeypatch):
    policies, settings = random_policies(3, 200, ["endowment"]), config(grouping={"methods": ALL_METHODS})
    groups, lines = in_groups(policies, settings)
    monkeypatch.setattr(sums, "_LIVES_IN_BATCH", 30)
    in_batches, batched_lines = in_groups(policies, settings)
    assert lines.equals(batched_lines) and groups["grouped"].sort().equals(in_batches["grouped"].sort())


def test_a_method_outside_its_tolerance_fails_the_run(tmp_path):
    rows = [ENDOWMENT | {"entry_age": age} for age in (20, 70)]
    checks = run_on(tmp_path, rows, grouping={"tolerance": {"jecklin": 1e-9, "lidstone": 1}}).report("checks")
    assert {name.split(":")[0] for name in checks.filter(passed=False)["check"]} == {"jecklin"}


@pytest.mark.parametrize("change", [{"extra_mortality": 1}, {"status": "terminated"}, {"sum_insured": 0}])
def test_a_run_with_nothing_to_group(tmp_path, change):
    result = run_on(tmp_path, [ENDOWMENT | change], grouping={"methods": ALL_METHODS}, **with_dividends())
    assert result.passed and result.report("reconciliation")["difference"].abs().sum() == 0


def test_what_is_carried_exact_does_not_dilute_a_miss(tmp_path):
    wide = [ENDOWMENT | {"entry_age": age, "term": 30, "elapsed_years": 20} for age in (20, 70)]
    pension = {"product": "annuity", "entry_age": 65, "elapsed_years": 1, "premium_term": 0, "sum_insured": 1e7}
    result = run_on(tmp_path, [*wide, pension], grouping={"methods": ["jecklin"]})
    exact = result.report("reserves").filter(product="endowment")["net_reserve"].sum()
    line = result.report("reconciliation").filter(measure="net_reserve", product="endowment").row(0, named=True)
    check = result.report("checks").filter(check="jecklin:net_reserve").row(0, named=True)
    assert (line["exact_in_groups"], check["expected"]) == pytest.approx((exact, exact))
    assert line["relative_difference_in_groups"] == pytest.approx(line["difference"] / exact)
    assert 0.01 * exact < abs(line["difference"]) < 0.001 * result.manifest["totals"]["reserve"]
    assert not check["passed"] and f"{line['difference'] / exact:+.4%}" in as_text(summarise(result))


def test_a_method_that_groups_nothing_is_not_applicable(tmp_path):
    result = run_on(tmp_path, [ENDOWMENT | {"product": "term"}], grouping={"methods": ["lidstone", "karup"]})
    names = result.report("checks")["check"]
    assert result.passed and "karup:net_reserve" in names and not names.str.contains("lidstone").any()
    assert re.search("lidstone .* not applicable", as_text(summarise(result)))
    assert re.search("lidstone:net_reserve.{,40}not applicable", (result.out / "report.html").read_text("utf-8"), re.S)


@pytest.mark.parametrize(("elapsed", "new"), [(0, 1), (0.5, 1), (1, 1), (1.75, 0.25), (10, 0)])
def test_new_business_is_judged_against_its_benefits(tmp_path, elapsed, new):
    rows = [ENDOWMENT | {"entry_age": age, "elapsed_years": elapsed} for age in (30, 40, 50)]
    basis = {"mortality": "soa:33003", "interest": 0.0175}
    single = value(frame([row | {"premium_term": 1} for row in rows]), config(basis))["net_premium"].sum()
    result = run_on(tmp_path, rows, basis)
    check = result.report("checks").filter(check="lidstone:net_reserve").row(0, named=True)
    assert result.passed and check["actual"] != check["expected"]
    assert check["tolerance"] == pytest.approx(0.01 * max(check["expected"], new * single))


def test_a_fault_in_the_exact_value_breaks_the_bound(tmp_path, monkeypatch):
    measure = Valuation.measure
    monkeypatch.setattr(Valuation, "measure", lambda valuation, name: measure(valuation, name) * 1.0001)
    rows = [ENDOWMENT | {"entry_age": age} for age in range(20, 60)]
    checks = run_on(tmp_path, rows, grouping={"methods": ["moments"]}).report("checks")
    passed = dict(checks.select("check", "passed").rows())
    assert passed["moments:net_reserve"] and not passed["moments:net_reserve:bound"]
