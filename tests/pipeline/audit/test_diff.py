"""`deckung diff`."""

import json
import random
import shutil

import polars as pl
import pytest

from deckung.pipeline import run
from deckung.pipeline.audit import matching
from deckung.pipeline.cli import main
from deckung.pipeline.folder.manifest import write_manifest
from support.audits import valued
from support.builders import ROOT, frame
from support.portfolios import random_policies

POLICIES = frame(random_policies(2, 60))
USUAL = {"grouping": {"methods": ["lidstone", "karup"], "tolerance": 1}}


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return valued(tmp_path_factory.mktemp("base"), POLICIES, **USUAL)


@pytest.fixture
def diff(capsys):
    def compare(first, second):
        capsys.readouterr()
        code = main(["diff", str(first), str(second), "--json"])
        output = capsys.readouterr()
        return code, json.loads(output.out), output.err

    return compare


def test_the_order_of_rows_and_the_chunks_are_no_figure(base, tmp_path, diff):
    other = valued(tmp_path, POLICIES.reverse(), execution={"chunk_rows": 17}, **USUAL)
    code, answer, text = diff(base.out, other.out)
    assert (code, answer["passed"], answer["totals"]) == (0, True, {})
    assert answer["keys"] == {"execution.chunk_rows": [500_000, 17]}
    assert "execution.chunk_rows: 500000 -> 17" in text


def test_it_names_the_policies_that_changed_went_and_came(base, tmp_path, diff):
    doubled = pl.when(policy_id="P5").then(pl.col("sum_insured") * 2).otherwise("sum_insured")
    policies = POLICIES.with_columns(pl.col("policy_id").replace("P9", "new\x1b[2J"), sum_insured=doubled)
    other = valued(tmp_path, policies, **USUAL)
    code, answer, text = diff(base.out, other.out)
    found = {row["key"]["policy_id"]: row for row in answer["reports"]["reserves"]["examples"]}
    assert (code, answer["passed"], answer["keys"]) == (1, False, {})
    assert {name: row.get("only_in") for name, row in found.items()} == {
        "P5": None,
        "P9": "first",
        "new\x1b[2J": "second",
    }
    reserves = [result.report("reserves").filter(policy_id="P5")["reserve"].item() for result in (base, other)]
    assert found["P5"]["values"]["reserve"] == reserves
    assert answer["totals"]["totals.reserve"] == [result.manifest["totals"]["reserve"] for result in (base, other)]
    assert "policy_id P5: reserve" in text
    assert "\x1b" not in text


def test_policies_that_swap_their_figures_differ_though_no_total_does(base, tmp_path, diff):
    swapped = POLICIES.with_columns(pl.col("policy_id").replace({"P1": "P2", "P2": "P1"}))
    code, answer, _ = diff(base.out, valued(tmp_path, swapped, **USUAL).out)
    assert (code, answer["totals"], answer["reports"]["reserves"]["changed"]) == (1, {}, 2)


def test_it_names_a_table_whose_rates_changed_under_one_name(tmp_path, diff):
    def on_table(name, rate_at_50):
        rates = pl.DataFrame({"age": range(111), "qx": [*[0.01] * 50, rate_at_50, *[0.01] * 59, 1.0]})
        (tmp_path / name).mkdir()
        rates.write_csv(tmp_path / name / "house.csv")
        return valued(
            tmp_path / name, POLICIES, basis={"mortality": "house"}, tables={"house": {"source": "house.csv"}}
        )

    code, answer, _ = diff(on_table("a", 0.01).out, on_table("b", 0.02).out)
    (example,) = answer["tables"]["house"]["examples"]
    assert (code, answer["keys"], example["key"]["age"], example["values"]) == (1, {}, "50", {"qx": [0.01, 0.02]})


def test_a_cent_in_any_report_counts_also_in_one_that_it_does_not_know(base, tmp_path, diff):
    def with_report(name, amount):
        copy = shutil.copytree(base.out, tmp_path / name)
        pl.DataFrame({"product": "a", "month": [0, 1], "paid": [5.0, amount]}).write_parquet(copy / "new.parquet")
        write_manifest(base.manifest, copy)
        return copy

    first, second = with_report("a", 9e11), with_report("b", 9e11 + 0.01)
    code, answer, _ = diff(first, second)
    assert (code, [row["key"] for row in answer["reports"]["new"]["examples"]]) == (1, [{"product": "a", "month": "1"}])
    assert diff(base.out, first)[0] == 1


def test_a_run_of_format_1_against_the_same_book_today(tmp_path, diff):
    released = shutil.copytree(ROOT / "tests" / "released" / "format-1", tmp_path / "book")
    today = run(released / "valuation.toml", out=tmp_path / "today", prefect=False)
    for pair in ((released / "run", today.out), (today.out, released / "run")):
        code, answer, text = diff(*pair)
        assert (code, answer["totals"]) == (0, {}), text
    policies = pl.read_csv(released / "policies.csv", infer_schema=False)
    policies.slice(1).write_csv(released / "policies.csv")
    fewer = run(released / "valuation.toml", out=tmp_path / "fewer", prefect=False)
    code, answer, _ = diff(released / "run", fewer.out)
    assert (code, answer["reports"]["reserves"]["only_first"]) == (1, 1)


def test_a_missing_or_damaged_run_exits_2(base, tmp_path, diff):
    copy = shutil.copytree(base.out, tmp_path / "copy")
    (copy / "groups.parquet").write_text("no Parquet")
    for other in (tmp_path / "nothing", copy):
        code, answer, _ = diff(base.out, other)
        assert (code, answer["retry"]) == (2, False)
        assert str(other) in answer["error"]


@pytest.mark.parametrize("share_rows", [1000, 40])
def test_rows_are_matched_alike_in_memory_and_in_shares(monkeypatch, share_rows):
    monkeypatch.setattr(matching, "SHARE_ROWS", share_rows)
    rng = random.Random(share_rows)
    first, second = (
        {key: rng.choice([1.0, 1.0, 1.0, 1.01, None]) for key in rng.sample([None, *range(300)], 250)} for _ in "ab"
    )
    frames = (pl.LazyFrame({"id": list(rows), "first": list(rows.values())}) for rows in (first, second))
    found = matching.compare_rows(*frames, ["id"])
    changed = sum(first[key] != second[key] for key in first.keys() & second.keys())
    assert (found.only_first, found.only_second) == (len(first.keys() - second), len(second.keys() - first))
    assert (found.changed, found.columns) == (changed, {"first": changed})


def test_whole_numbers_of_128_bits_are_compared_in_shares(monkeypatch):
    monkeypatch.setattr(matching, "SHARE_ROWS", 2)
    first = pl.LazyFrame({"id": range(5), "big": pl.Series([2**100 + n for n in range(5)], dtype=pl.Int128)})
    second = first.with_columns(pl.col("big") + (pl.col("id") == 3).cast(pl.Int128))
    assert matching.compare_rows(first, second, ["id"]).changed == 1
