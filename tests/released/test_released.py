"""A config and a run folder of each released format version still open, whole."""

from pathlib import Path

import pytest

from deckung.pipeline import RunResult, run
from deckung.pipeline.cli import main

pytestmark = pytest.mark.parametrize("folder", sorted(Path(__file__).parent.glob("format-*")), ids=lambda of: of.name)


def test_the_run_verifies_and_explains(folder, capsys):
    assert main(["verify", str(folder / "run")]) == main(["explain", str(folder / "run"), "003"]) == 0
    reserve = RunResult(folder / "run").report("reserves").filter(policy_id="003")["reserve"].item()
    assert f"{reserve:,.2f}" in capsys.readouterr().out


def test_the_config_runs_with_every_column_and_the_run_serves_as_last_years(folder, tmp_path):
    released = RunResult(folder / "run")
    now = run(folder / "valuation.toml", date="2027-12-31", previous=released.out, out=tmp_path / "run", prefect=False)
    # A carried column that looks like a term of the contract is now asked about.
    asked = ["input_accounted"] * bool(released.manifest["config"]["input"]["carry"])
    assert now.report("checks").filter(passed=False)["check"].to_list() == asked
    for report in released.out.glob("*.parquet"):
        assert released.report(report.stem).schema.items() <= now.report(report.stem).schema.items(), report.name
