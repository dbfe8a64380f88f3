"""`deckung inspect`, and the page that shows it."""

import re
import tomllib

import pytest

from deckung.pipeline import run
from deckung.pipeline.cli import main
from support.builders import ROOT, SAMPLES, config, settings, write_config
from support.extracts import read, with_columns

# Columns whose use the configs decide from what the files' authors say of them.
BY_JUDGEMENT = [
    *("lives", "timing", "payment_timing", ["shape", "joint_first_death"]),  # as the product
    *("single_prem", "purchase_price", "death_benefit_form", "indexation", "benefit_end_age"),
]


def drafted(capsys, *arguments):
    assert main(["inspect", *map(str, arguments)]) == 0
    return capsys.readouterr().out


def test_the_page_shows_the_real_draft_and_a_config_that_runs(tmp_path, capsys):
    page = (ROOT / "docs" / "your-own-files.md").read_text(encoding="utf-8")
    policies, draft, finished = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    (tmp_path / "bestand.csv").write_text(policies, encoding="utf-8")
    (tmp_path / "valuation.toml").write_text(finished, encoding="utf-8")
    assert drafted(capsys, tmp_path / "bestand.csv") == draft
    reserves = run(tmp_path / "valuation.toml", prefect=False).report("reserves")
    shown = reserves.select("policy_id", "sex", "term", "sum_insured", "Vermittler")
    assert shown.rows() == [("0047113", "M", 27, 43_000, "Nord"), ("0047114", "F", 35, 125_000, "Süd")]


def test_a_draft_reads_its_file(tmp_path, capsys):
    path = tmp_path / "p.txt"
    path.write_text('Plan|Issue Age|duration_mth|Face Amount (EUR)|Zins in %|"a\nb"\nTerm|40|18|1.000,5|1,75|\x1b\n')
    found = read(path, **tomllib.loads(drafted(capsys, path))["input"])
    assert found.policies.row(0) == ("p:3", "term", 40, 18, 1000.5, 0.0175)


def test_a_doubt_is_reported_and_a_config_settles_it(tmp_path, capsys):
    path = tmp_path / "p.csv"
    path.write_text(with_columns(issue_date=["01/02/2020"], product=["T"]))
    assert '# date_format = "%d/%m/%Y"  # to settle' in drafted(capsys, path)
    given = {"date_format": "%m/%d/%Y", "carry": {"plan": "product"}}
    draft = drafted(capsys, path, "--config", write_config(tmp_path / "c.toml", settings(input=given)))
    assert tomllib.loads(draft)["input"] == given | {"values": {"product": {}}}
    assert "to settle" not in draft and '# "T" = "?"' in draft
    assert main(["inspect", str(tmp_path / "none.csv")]) == 2


def test_a_suspect_column_is_drafted_as_a_question(tmp_path, capsys):
    path = tmp_path / "p.csv"
    path.write_text(with_columns(X7=["0.04", "0.0275"], agent=["1", "2"]))
    draft = drafted(capsys, path)
    assert '# interest = "X7"  # to answer: "X7" looks like a rate' in draft and '# ignore = ["X7"]' in draft
    assert tomllib.loads(draft)["input"] == {"columns": {}}


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("policies/*")), ids=lambda path: path.name)
def test_the_guesses_for_a_published_file_are_those_of_its_config(capsys, path):
    guessed = config(input=tomllib.loads(drafted(capsys, path))["input"]).input
    written = tomllib.loads((ROOT / "configs" / f"{path.stem}.toml").read_text(encoding="utf-8"))["input"]
    known = {ours: name for ours, name in written["columns"].items() if name not in BY_JUDGEMENT}
    assert known.items() <= guessed.columns.items()
    assert written.get("scale", {}).items() <= guessed.scale.items()
