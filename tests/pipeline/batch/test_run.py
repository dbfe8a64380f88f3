"""Whole runs, as a user starts them."""

import hashlib
import subprocess
import sys

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline import InputError, RunResult, load_config, run, value
from deckung.pipeline.batch import stages
from deckung.pipeline.cli import main
from deckung.pipeline.report.summary import as_text, summarise
from support.builders import ENDOWMENT, config, frame, run_on, settings, write_config
from support.portfolios import random_basis, random_policies


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    assert main(["init", str(folder), "--policies", "3000"]) == 0
    assert main(["run", str(folder / "valuation.toml"), "--no-prefect"]) == 0
    return folder


def test_the_sample_looks_like_a_portfolio_and_is_valued_whole(sample):
    result = RunResult(sample / "runs" / "2026-12-31")
    assert result.manifest["rows"] == {"read": 3000, "valued": 3000, "out_of_scope": 0, "rejected": 0}
    reserves = result.report("reserves")
    endowments = reserves.filter(pl.col("product").str.starts_with("KLV"))
    assert len(endowments) > len(reserves) / 2
    assert (endowments["entry_age"] + endowments["term"]).is_between(60, 65).all()
    assert reserves["sum_insured"].mean() > 1.3 * reserves["sum_insured"].median()
    assert 0.03 < result.report("loadings")["policy_id"].n_unique() / 3000 < 0.07


def test_the_manifest_matches_the_files(sample):
    result = RunResult(sample / "runs" / "2026-12-31")
    manifest = result.manifest
    files = {path.relative_to(result.out).as_posix(): path for path in result.out.rglob("*") if path.is_file()}
    del files["manifest.json"]
    assert manifest["outputs"] == {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    assert manifest["inputs"][0]["sha256"] == hashlib.sha256((sample / "policies.csv").read_bytes()).hexdigest()
    printed = pd.read_parquet(result.out / "reserves.parquet")["reserve"]
    assert manifest["totals"]["reserve"] == sum(round(amount * 100) for amount in printed) / 100


def test_value_gives_the_runs_figures_unrounded(sample):
    result = RunResult(sample / "runs" / "2026-12-31")
    unrounded = value(result.report("policies"), load_config(sample / "valuation.toml"))
    assert_frame_equal(unrounded, result.report("reserves"), rel_tol=0, abs_tol=0.0051)
    assert not unrounded.equals(result.report("reserves"))


def test_chunks_files_and_formats_change_no_cent(tmp_path):
    policies, basis = frame(random_policies(1, 400)), random_basis(1)
    whole = run_on(tmp_path / "whole", policies, basis)
    policies.head(150).write_parquet(tmp_path / "part1.parquet")
    policies.tail(250).write_csv(tmp_path / "part2.csv")
    cut = run(config(basis, tmp_path, policies="part*", execution={"chunk_rows": 67}), prefect=False)
    for name in ("reserves", "groups", "reconciliation", "loadings", "checks"):
        assert_frame_equal(cut.report(name), whole.report(name), check_exact=True)
    assert cut.manifest["totals"] == whole.manifest["totals"]


def test_no_row_is_lost(tmp_path):
    (tmp_path / "policies.csv").write_text(
        "policy_id,product,entry_age,term,issue_date,sum_insured,status\n"
        "007,endowment,40,20,2020-01-01,1000,\n"
        "twice,endowment,40,20,2020-01-01,2000,\n"
        "bad,endowment,forty,20,2020-02-30,4000,\n"
        "gone,endowment,40,20,2020-01-01,8000,terminated\n"
        "twice,endowment,40,20,2020-01-01,16000,terminated\n"
    )
    result = run(config(None, tmp_path, policies="policies.csv", execution={"chunk_rows": 2}), prefect=False)
    assert result.report("reserves")["policy_id"].to_list() == ["007"]
    assert result.report("rejects").select("row", "outcome", "column", "value").rows() == [
        (3, "rejected", "policy_id", "twice"),
        (4, "rejected", "entry_age", "forty"),
        (4, "rejected", "issue_date", "2020-02-30"),
        (5, "out_of_scope", "status", "terminated"),
        (6, "rejected", "policy_id", "twice"),
    ]
    checks = result.report("checks")
    assert checks.filter(passed=False)["check"].to_list() == ["max_rejects"]
    assert checks.filter(check="sums_insured_add_up")["actual"].item() == 31_000


def test_a_run_that_values_nothing_still_has_every_report(tmp_path):
    result = run_on(tmp_path, [ENDOWMENT | {"product": "unknown"}])
    assert not result.passed
    assert "No row was valued" in as_text(summarise(result))
    assert "No row was valued" in (result.out / "report.html").read_text(encoding="utf-8")
    for name in ("reserves", "groups", "reconciliation", "loadings"):
        assert result.report(name).is_empty()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.csv", None, "no policy file"),
        ("p.csv", b"", "p.csv"),
        ("p.csv", b"a,b\n1,2\n", "policy_id"),
        ("p.csv", b"policy_id,product,entry_age,elapsed_years,sum_insured\n", "no policies"),
        ("p.parquet", b"PAR1 and no more", "p.parquet"),
    ],
)
def test_an_unreadable_file_exits_2_and_publishes_nothing(tmp_path, capsys, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    path = write_config(tmp_path / "run.toml", settings(policies=name))
    assert main(["run", str(path), "--no-prefect"]) == 2
    assert message in capsys.readouterr().err
    assert not [path for path in tmp_path.glob("runs/*") if path.is_dir()]


def test_exit_codes_and_what_may_be_overwritten(tmp_path, capsys):
    frame([ENDOWMENT, ENDOWMENT | {"term": 0}]).write_csv(tmp_path / "p.csv")
    command = ["run", str(write_config(tmp_path / "run.toml", settings(policies="p.csv"))), "--no-prefect"]
    assert main(command) == 1
    assert "p.csv, row 3 (policy P1), term = 0: term must be from 1" in capsys.readouterr().out
    assert main(command) == 2
    assert main([*command, "--overwrite"]) == 1
    assert main([*command, "--overwrite", "--out", str(tmp_path)]) == 2
    assert (tmp_path / "p.csv").exists()
    assert main([*command, "--date", "2027-13-01"]) == main([*command, "--no-such-flag"]) == 2
    assert main([*command, "--date", "2027-06-30"]) == 1
    assert RunResult(tmp_path / "runs" / "2027-06-30").manifest["valuation_date"] == "2027-06-30"


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("from deckung.pipeline.cli import main; main(['--help'])", {"polars", "prefect", "numpy"}),
        ("from deckung.pipeline import load_config, value", {"prefect", "pandas", "pandera"}),
    ],
)
def test_what_is_not_needed_is_not_imported(code, heavy):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert not heavy & set(loaded.split())


def test_a_fault_of_our_own_does_not_look_like_a_published_run(tmp_path, monkeypatch):
    monkeypatch.setattr("deckung.pipeline.batch.stages.write_reports", lambda folder: 1 / 0)
    frame([ENDOWMENT]).write_csv(tmp_path / "p.csv")
    assert main(["run", str(write_config(tmp_path / "run.toml", settings(policies="p.csv"))), "--no-prefect"]) == 3
    assert not (tmp_path / "runs" / "2026-12-31").exists()


def test_a_part_that_arrives_during_the_run_stops_it(tmp_path, monkeypatch):
    frame([ENDOWMENT]).write_csv(tmp_path / "part-1.csv")
    find = stages.find_repeated_ids
    monkeypatch.setattr(stages, "find_repeated_ids", lambda folder: ((tmp_path / "part-2.csv").touch(), find(folder)))
    with pytest.raises(InputError, match=r"part-2\.csv arrived during the run"):
        run(config(None, tmp_path, policies="part-*.csv"), prefect=False)
    assert not (tmp_path / "runs" / "2026-12-31").exists()
