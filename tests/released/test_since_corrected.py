"""A run of format 1 whose figures have since been corrected is still the run that it was."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

from deckung.pipeline import run
from deckung.pipeline.cli import main
from deckung.pipeline.folder.manifest import read_manifest, write_manifest

FOLDER = Path(__file__).parent / "format-1-since-corrected"
RUN = FOLDER / "run"


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return run(FOLDER / "valuation.toml", previous=RUN, out=tmp_path_factory.mktemp("today") / "run", prefect=False)


@pytest.fixture
def deckung(capsys):
    def command(*arguments):
        return main([str(argument) for argument in arguments]), capsys.readouterr().out

    return command


def test_today_has_the_figures_of_an_independent_calculation(today):
    reserves = {row["policy_id"]: row for row in today.report("reserves").to_dicts()}
    # 37,971.27 on the unrounded standard premium. The file's is 0.46 cents a year more, which is worth 5 cents.
    assert (reserves["001"]["gross_reserve"], reserves["002"]["gross_premium"]) == (37_971.22, 3846.15)


def test_verify_says_by_how_much(today, deckung):
    code, text = deckung("verify", RUN)
    then, now = read_manifest(RUN)["totals"]["reserve"], today.manifest["totals"]["reserve"]
    assert (code, "FAILED" in text, "4 of its rows have since been corrected" in text) == (0, False, True)
    assert f" reserve: {now:,.2f} in place of {then:,.2f} ({now - then:+,.2f})" in text
    assert "policy 001, reserve -15,227.36: an extra premium that had ended" in text

    answer = json.loads(deckung("verify", RUN, "--json")[1])
    assert answer["passed"]
    assert [step["step"] for step in answer["steps"] if step["notes"]] == ["Every reserve, valued again"]


@pytest.mark.parametrize(
    ("policy_id", "words"),
    [
        ("001", ["since corrected by -15,227.36", "extra premium", "Booked reserve: 53,198.58"]),
        ("002", ["since corrected by +14.24", "costs after a death"]),
        ("004", ["since corrected by", "costs after a death"]),
        ("005", ["since corrected by", "not from the disablement"]),
    ],
)
def test_explain_shows_both_figures(deckung, policy_id, words):
    code, text = deckung("explain", RUN, policy_id)
    assert (code, [word for word in words if word not in text], "DIFFERS" in text) == (0, [], False)


@pytest.mark.parametrize("policy_id", ["003", "006", "007"])
def test_what_was_right_is_not_called_corrected(deckung, policy_id):
    code, text = deckung("explain", RUN, policy_id)
    assert (code, "corrected" in text) == (0, False)


def test_an_edit_does_not_pass_for_a_correction(tmp_path, deckung):
    edited = shutil.copytree(RUN, tmp_path / "run")
    reserves = pl.read_parquet(edited / "reserves.parquet")
    moved = pl.Series([1.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0])  # within a product, so that every total stands
    reserves.with_columns(pl.col("reserve") + moved).write_parquet(edited / "reserves.parquet")
    write_manifest(read_manifest(edited) | {"outputs": {}}, edited)
    code, text = deckung("verify", edited)
    assert (code, "2 of its rows do not follow" in text, "corrected" in text) == (1, True, False)
    code, text = deckung("explain", edited, "001")
    assert (code, "DIFFERS" in text, "corrected" in text) == (1, True, False)


def test_the_correction_is_a_step_of_the_movement(today, deckung):
    steps = dict(today.report("movement").group_by("step").agg(pl.col("amount").sum().round(2)).rows())
    moved = {
        step: amount for step, amount in steps.items() if step not in ("opening", "closing") and abs(amount) > 0.05
    }
    assert moved == {"correction": pytest.approx(steps["closing"] - steps["opening"], abs=0.05)}
    assert today.report("checks").filter(check="movement_unexplained")["passed"].item()
    assert deckung("verify", today.out)[0] == 0
