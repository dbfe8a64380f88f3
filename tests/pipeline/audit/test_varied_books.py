"""A run of a book with every term and every part of the balance sheet passes, verifies and explains."""

import shutil

import polars as pl
import pytest

from deckung.pipeline.audit.explanation import explain
from deckung.pipeline.audit.verification import verify
from deckung.pipeline.folder.manifest import read_manifest, write_manifest
from support.audits import failed_checks, valued
from support.contracts import varied_book


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    policies, sections = varied_book(1, 120, folder)
    return valued(folder, policies, checks={"max_rejects": 120}, **sections)


def faults(folder):
    return [fault for outcome in verify(folder) for fault in outcome.faults]


def test_it_passes_verifies_and_explains(result):
    assert "one_year_recursion" not in failed_checks(result)
    assert faults(result.out) == []
    for policy_id, reserve in result.report("reserves").select("policy_id", "reserve").gather_every(5).rows():
        text, agrees = explain(result.out, policy_id)
        assert (agrees, text.splitlines()[-1]) == (True, f"Booked reserve: {reserve:,.2f}")


@pytest.mark.parametrize(
    ("report", "column", "finding"),
    [
        *(
            ("reserves", name, f"has {name} =")
            for name in ("bonus_reserve", "surrender_value", "paid_up_sum", "surrender_floor", "interest_reserve")
        ),
        ("interest_reserve", "value", "is not that of reserves.parquet"),
    ],
)
def test_an_edited_amount_is_found_under_new_hashes(result, tmp_path, report, column, finding):
    folder = shutil.copytree(result.out, tmp_path / "run")
    result.report(report).with_columns(pl.col(column) + 0.03).write_parquet(folder / f"{report}.parquet")
    write_manifest(read_manifest(folder) | {"outputs": {}}, folder)
    assert any(finding in fault for fault in faults(folder))
