"""`totals.parquet`, and its chapter."""

import random
import shutil
from collections import defaultdict
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from deckung.pipeline import InputError
from deckung.pipeline.audit.verification import verify
from deckung.pipeline.folder.manifest import write_manifest
from deckung.schemas.reports.reserves import AMOUNTS
from support.audits import valued
from support.builders import ENDOWMENT, YEAR_END, config, run_on
from support.portfolios import random_basis, random_policies

BY = ["fund", "premium_frequency", "term", "rating_class"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    rng = random.Random(1)
    rows = [row | {"Fonds": rng.choice(["<b>A", "=1+1", "", None])} for row in random_policies(5, 300)]
    rows.insert(7, ENDOWMENT | {"entry_age": -1, "Fonds": "rejected"})
    sections = {"input": {"carry": {"fund": "Fonds"}}, "report": {"by": ["product", *BY]}}
    folder = tmp_path_factory.mktemp("book")
    return valued(folder, rows, basis=random_basis(5), for_people=True, execution={"chunk_rows": 70}, **sections)


def test_each_group_holds_the_sums_of_its_rows(book):
    expected = defaultdict(lambda: defaultdict(Decimal))
    for policy, row in zip(book.report("policies").to_dicts(), book.report("reserves").to_dicts(), strict=True):
        sums = expected[row["product"], row["fund"] or None, policy["premium_frequency"], row["term"], None]
        for name, figure in {"rows": 1, "policies": row["count"], **{name: row[name] for name in AMOUNTS}}.items():
            sums[name] += Decimal(str(figure or 0))
    totals = book.report("totals")
    assert totals.columns[:7] == ["valuation_date", "product", *BY, "rows"]
    assert (len(totals), set(totals["valuation_date"]), set(totals["fund"])) == (
        len(expected),
        {YEAR_END},
        {"<b>A", "=1+1", None},
    )
    for row in totals.to_dicts():
        sums = expected[tuple(row[name] for name in ("product", *BY))]
        assert {name: Decimal(str(row[name] or 0)) for name in sums} == sums


def test_the_page_and_the_workbook_show_them(book):
    by_fund = book.report("reserves").filter(fund="=1+1")["reserve"].sum()
    page = (book.out / "report.html").read_text()
    assert f"{by_fund:,.2f}" in page
    assert "&lt;b&gt;A" in page
    cells = [row for row in openpyxl.load_workbook(book.out / "report.xlsx")["Totals"].rows if row[0].value == "=1+1"]
    assert (cells[0][0].data_type, cells[0][3].value) == ("s", pytest.approx(by_fund, abs=0.005))


def test_without_by_there_is_a_row_for_each_product(tmp_path):
    result = run_on(tmp_path, [ENDOWMENT, ENDOWMENT, ENDOWMENT | {"product": "term"}])
    assert result.report("totals").drop("valuation_date").to_dicts() == result.manifest["products"]
    assert "Totals" not in openpyxl.load_workbook(result.out / "report.xlsx").sheetnames


def test_a_run_that_values_nothing_has_no_totals(tmp_path):
    result = run_on(tmp_path, [ENDOWMENT | {"status": "terminated"}], report={"by": "sex"})
    assert result.report("totals").is_empty()
    assert not any(outcome.faults for outcome in verify(result.out))


@pytest.mark.parametrize(
    ("name", "message"),
    [("fund", "add it to `carry`"), ("statsu", 'Did you mean "status"'), ("sum_insured", "has a column")],
)
def test_a_column_that_cannot_serve_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        config(report={"by": [name]})


def test_verify_finds_a_cent_moved_between_two_groups(book, tmp_path):
    assert not any(outcome.faults for outcome in verify(book.out))
    copy = shutil.copytree(book.out, tmp_path / "run")
    totals = book.report("totals")
    moved = pl.Series([0.01, -0.01]).extend_constant(0.0, len(totals) - 2)
    totals.with_columns(pl.col("reserve") + moved).write_parquet(copy / "totals.parquet")
    write_manifest(book.manifest | {"outputs": {}}, copy)
    faults = [fault for outcome in verify(copy) for fault in outcome.faults]
    assert [fault.split(":")[0] for fault in faults] == ["totals.parquet"]
