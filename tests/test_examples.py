"""The examples in `configs/` and in the README are true."""

import csv

import openpyxl
import pytest

from deckung.pipeline import load_config, run
from deckung.pipeline.cli import main
from support.builders import ROOT, SAMPLES

# For the configs of files published elsewhere: a row's sum insured times its count, from the numbers in that row.
PUBLISHED = {
    "baldrian_de_endowment_bestand": lambda n: n("ERLSUMME"),
    "lifelib_basicterm_asl_me": lambda n: n("sum_assured") * n("policy_count"),
    "lifelib_basicterm_me": lambda n: n("sum_assured") * n("policy_count"),
    "lifelib_de_deferred_annuity": lambda n: (
        (n("prem_gross_pp") * n("prem_term_y") or n("premium_single_pp")) * n("annuity_rate_guar") * 0.0012
    ),
    "lifelib_de_disability": lambda n: n("bu_rente_mth") * 12,
    "lifelib_de_endowment": lambda n: n("sum_assured") * n("pols_if_init"),
    "lifelib_de_immediate_annuity": lambda n: n("annuity_pp_init") * 12,
    "lifelib_de_term": lambda n: n("sum_assured"),
    "lifelib_fr_loan_cover": lambda n: n("capital_initial") * n("quotite"),
    "lifelib_fr_loan_cover_disability": lambda n: (
        n("capital_initial")
        * n("quotite")
        * n("income_loss_ratio")
        * (12 / n("loan_term_months") + n("loan_rate_annual") / 2)
    ),
    "lifelib_uk_pension_annuity": lambda n: n("annual_income"),
    "lifelib_uk_term": lambda n: n("sum_assured") or 12 * n("fib_income"),
    "prophet_model_points": lambda n: n("SUM_ASSURED") * n("INIT_POLS_IF"),
}
OWN = [path for path in sorted((ROOT / "configs").glob("*.toml")) if path.stem not in PUBLISHED]


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.name)
def test_an_example_config_runs_and_passes_its_checks(tmp_path, path):
    assert run(load_config(path), out=tmp_path / "run", prefect=False).passed


def cells_of(path):
    if path.suffix == ".xlsx":
        return list(openpyxl.load_workbook(path, data_only=True).active.values)
    return list(csv.reader(path.read_text(encoding="utf-8").replace(";", ",").splitlines()))


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_file_is_valued_with_no_row_rejected_or_lost(tmp_path, name):
    config = load_config(ROOT / "configs" / f"{name}.toml")
    path = SAMPLES / "policies" / config.policies[0]
    if not SAMPLES.is_dir():
        pytest.skip("needs the sample files")
    header, *rows = cells_of(path)[3 if path.suffix == ".PRO" else 0 :]
    rows = [dict(zip(header, row, strict=True)) for row in rows]

    result = run(config, policies=[path], out=tmp_path / "run", prefect=False)
    assert result.passed and result.manifest["rows"]["read"] == len(rows)
    assert not result.manifest["inputs"][0]["detected"]["warnings"]
    left_out = result.report("rejects").unique("row")["row_sum_insured"].sum()
    expected = sum(round(PUBLISHED[name](lambda column, row=row: float(row[column])), 2) for row in rows)
    assert result.manifest["totals"]["sum_insured"] + left_out == pytest.approx(expected, abs=0.005)


def test_the_readme_shows_the_real_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["init", "demo"])
    capsys.readouterr()
    main(["run", "demo/valuation.toml", "--no-prefect"])
    assert capsys.readouterr().out.replace("\\", "/") in (ROOT / "README.md").read_text(encoding="utf-8")
