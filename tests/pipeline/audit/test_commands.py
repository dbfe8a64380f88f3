"""`explain` and `verify`, on a run that has been moved and whose inputs are gone."""

import hashlib
import json
import re
import shutil
from datetime import date

import polars as pl
import pytest

from deckung.engine.groups.reconciliation import METHODS
from deckung.pipeline.api import run as runs
from deckung.pipeline.audit.verification import STEPS
from deckung.pipeline.cli import main
from deckung.pipeline.folder.manifest import read_manifest, write_manifest
from support.audits import everything, valued
from support.builders import ENDOWMENT, config, frame


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("inputs")
    policies, sections = everything(2, 60, inputs)
    policies += [ENDOWMENT | {"policy_id": name} for name in ("007", "-1", "twice", "twice")]
    policies += [ENDOWMENT | {"policy_id": "bad", "sum_insured": -5, "sex": "X"}]
    policies += [ENDOWMENT | {"policy_id": "over", "elapsed_years": 21}]
    first = valued(inputs / "first", policies, **sections)
    methods = {"methods": list(METHODS), "tolerance": 1}
    result = valued(
        inputs / "second", policies, date(2027, 2, 10), previous=first, for_people=True, grouping=methods, **sections
    )
    kept = shutil.move(result.out, tmp_path_factory.mktemp("archive") / "run [1]")
    shutil.rmtree(inputs)
    return kept


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run [1]")


@pytest.fixture
def deckung(capsys):
    def command(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, "".join(capsys.readouterr())

    return command


def rewrite(run, name, change):
    if change is None:
        (run / name).write_bytes(b"")
    else:
        change(pl.read_parquet(run / name, glob=False)).write_parquet(run / name)


def hash_anew(run):
    write_manifest(read_manifest(run) | {"outputs": {}}, run)


def test_explain_ends_in_the_booked_cent(original, deckung):
    reserves = pl.read_parquet(original / "reserves.parquet", glob=False)
    for policy_id, reserve in reserves.gather_every(4).vstack(reserves.tail(2)).select("policy_id", "reserve").rows():
        code, text = deckung("explain", original, policy_id)
        assert (code, text.splitlines()[-1]) == (0, f"Booked reserve: {reserve:,.2f}")


def test_the_printed_years_can_be_re_performed(original, deckung):
    _, text = deckung("explain", original, "007")
    interest = float(re.search(r"Interest i +(\S+)", text)[1])
    years = [
        [float(word) for word in line.split()[3:9]]
        for line in re.findall(r"(?m)^ +\d+ +\d+ +0\..*", text.replace(",", ""))
    ]
    assert len(years) == 20
    for (rate, claims, income, costs, premium, now), later in zip(
        years, [*(year[-1] for year in years[1:]), 1e5], strict=True
    ):
        assert claims + income + costs - premium + (1 - rate) * later / (1 + interest) == pytest.approx(now, abs=2e-3)


@pytest.mark.parametrize(
    ("policy_id", "code", "words"),
    [
        ("bad", 0, ["not valued", "row 65: rejected", "sum_insured = -5", "sex = X"]),
        ("twice", 0, ["row 63", "row 64", "more than once"]),
        ("over", 0, ["out of scope", "expired"]),
        ("7", 2, ['Did you mean "007"']),
        ("nobody", 2, ['no policy "nobody"']),
    ],
)
def test_explain_says_why_there_is_no_reserve(original, deckung, policy_id, code, words):
    result = deckung("explain", original, policy_id)
    assert (result[0], [word for word in words if word not in result[1]]) == (code, [])


def test_explain_does_not_vouch_for_an_edited_reserve(run, deckung):
    rewrite(run, "reserves.parquet", lambda rows: rows.with_columns(pl.col("reserve") + 0.02))
    code, text = deckung("explain", run, "007")
    assert (code, "DIFFERS from this calculation in reserve" in text) == (1, True)
    rewrite(run, "reserves.parquet", None)
    assert deckung("explain", run, "007")[0] == 2


def test_an_untouched_run_verifies_though_it_failed_a_check(original, deckung):
    code, text = deckung("verify", original)
    assert (code, text.count(": ok")) == (0, len(STEPS) + 1)
    assert re.search("failed these checks: .*max_rejects", text)


def test_verify_answers_in_json(run, capsys):
    def answer(folder):
        return main(["verify", str(folder), "--json"]), json.loads(capsys.readouterr().out)

    code, whole = answer(run)
    assert (code, whole["passed"], "max_rejects" in whole["failed_checks"]) == (0, True, True)
    assert whole["manifest_sha256"] == hashlib.sha256((run / "manifest.json").read_bytes()).hexdigest()
    (run / "checks.parquet").unlink()
    code, spoilt = answer(run)
    assert (code, spoilt["passed"], spoilt["steps"][0]["faults"]) == (1, False, ["checks.parquet is missing"])
    code, none = answer(run / "tables")
    assert (code, none["passed"], "is not a run" in none["error"]) == (2, False, True)


def test_any_file_that_is_changed_or_missing_is_named(run, deckung):
    for path in [path for path in run.rglob("*") if path.is_file()]:
        name, content = path.relative_to(run).as_posix(), path.read_bytes()
        for spoil, verdict in (
            (lambda file: file.write_bytes(file.read_bytes() + b" "), "has changed"),
            (type(path).unlink, "is missing"),
        ):
            spoil(path)
            code, text = deckung("verify", run)
            assert (code, f"  {name} {verdict}" in text) == (1, True)
        path.write_bytes(content)


@pytest.mark.parametrize("name", ["notes.txt", ".hidden", "tables/99.parquet"])
def test_an_added_file_is_named(run, deckung, name):
    (run / name).write_text("")
    code, text = deckung("verify", run)
    assert (code, f"{name} was not written by the run" in text) == (1, True)


@pytest.mark.parametrize(
    "edit",
    [
        lambda manifest: manifest | {"created": "2001-01-01"},
        lambda manifest: manifest | {"format_version": 99},
        lambda manifest: manifest | {"totals": None, "config": 3},
        lambda manifest: {key: entry for key, entry in manifest.items() if key != "seal"},
        lambda manifest: [],
    ],
)
def test_an_edited_manifest_is_named(run, deckung, edit):
    (run / "manifest.json").write_text(
        json.dumps(edit(read_manifest(run)), indent=2, ensure_ascii=False) + "\n", "utf-8"
    )
    code, text = deckung("verify", run)
    assert (code, "manifest.json has changed" in text) == (1, True)


def add(column, *amounts):
    return lambda rows: rows.with_columns(pl.col(column) + pl.Series([*amounts, *[0.0] * (len(rows) - len(amounts))]))


@pytest.mark.parametrize(
    ("name", "change", "finding"),
    [
        ("reserves.parquet", add("reserve", 0.01), "reserve of the run adds up to"),
        ("reserves.parquet", lambda rows: rows.with_columns(sex=pl.lit("M")), "policy P0 has sex = M"),
        ("policies.parquet", add("sum_insured", 100.0), "do not follow from policies.parquet"),
        ("rejects.parquet", lambda rows: rows.head(1), "rejects.parquet has"),
        ("groups.parquet", add("grouped", 1.0), "groups.parquet: 1 of its rows"),
        ("groups.parquet", lambda rows: rows.with_columns(pl.col("^sum_.*$") * 1.001), "do not follow from their sums"),
        ("groups.parquet", add("factor_premiums", 0.001), "groups.parquet: 1 of its rows"),
        ("groups.parquet", add("central_age", 1.0), "groups.parquet: 1 of its rows"),
        ("groups.parquet", add("policies", 1.0), "does not follow from groups.parquet"),
        ("reconciliation.parquet", add("relative_difference", 0.01), "does not follow from groups.parquet"),
        ("groups.parquet", None, "groups.parquet cannot be checked"),
        ("reconciliation.parquet", add("grouped", 0.01), "does not follow from groups.parquet"),
        ("movement.parquet", add("amount", 0.01), "do not lead to its reserve"),
        ("checks.parquet", lambda rows: rows.with_columns(passed=True), "the verdict on max_rejects"),
    ],
)
def test_new_hashes_do_not_hide_a_figure_that_does_not_follow(run, deckung, name, change, finding):
    rewrite(run, name, change)
    hash_anew(run)
    code, text = deckung("verify", run)
    assert (code, "Hashes of all files: ok" in text, finding in text) == (1, True, True), text


def test_a_folder_that_is_no_run_is_bad_input(tmp_path, deckung):
    assert deckung("verify", tmp_path)[0] == deckung("explain", tmp_path / "none", "1")[0] == 2


def test_a_run_that_valued_nothing_verifies(tmp_path, deckung):
    result = valued(tmp_path, [ENDOWMENT | {"status": "terminated"}], grouping={})
    assert deckung("verify", result.out)[0] == 0


def test_a_run_in_chunks_of_one_row_verifies(tmp_path, deckung):
    rows = [ENDOWMENT | {"elapsed_years": years} for years in (6.08, 13.18, 3.37)]
    assert deckung("verify", valued(tmp_path, rows, execution={"chunk_rows": 1}).out)[0] == 0


def test_extracts_of_different_shapes_verify_and_move_on(tmp_path, deckung):
    dated = {key: field for key, field in ENDOWMENT.items() if key != "elapsed_years"} | {"policy_id": "D"}
    frame([ENDOWMENT]).write_csv(tmp_path / "a.csv")
    frame([dated | {"issue_date": date(2020, 3, 1), "status": "terminated", "booked_reserve": 1}]).write_csv(
        tmp_path / "b.csv"
    )
    settings = config(folder=tmp_path, policies="?.csv")
    second = runs.run(settings, date="2027-06-30", previous=runs.run(settings, prefect=False).out, prefect=False)
    assert second.passed
    assert deckung("verify", second.out)[0] == deckung("explain", second.out, "P0")[0] == 0
