"""A kind is declared in one place, and all else follows from it."""

import re
from datetime import date

import pytest

from deckung.schemas.kinds import ALIVE, KINDS, Kind
from support.audits import failed_checks, valued
from support.builders import ENDOWMENT, ROOT, YEAR_END

DOUBLE_ENDOWMENT = Kind(on_death=1, at_term={ALIVE: 2})


def test_a_new_kind_gets_reserves_groups_scenarios_and_a_movement(tmp_path, monkeypatch):
    """Twice the sum on survival is an endowment and a pure endowment together."""
    monkeypatch.setitem(KINDS, "double_endowment", DOUBLE_ENDOWMENT)
    kinds = ("double_endowment", "endowment", "pure_endowment")
    policy = ENDOWMENT | {"elapsed_years": None, "issue_date": date(2019, 4, 1)}
    rows = [policy | {"product": kind, "entry_age": age} for kind in kinds for age in (30, 40, 50)]
    sections = {
        "products": {kind: {"kind": kind, "basis": "main"} for kind in kinds},
        "grouping": {"methods": ["karup", "dickmann", "moments"]},
        "sensitivities": [{"name": "shock", "interest_shift": -0.01, "mortality_factor": 1.2}],
    }
    first = valued(tmp_path / "old", rows, YEAR_END, **sections)
    second = valued(tmp_path / "new", rows, date(2027, 12, 31), previous=first, **sections)

    for report, column, key in [
        ("reserves", "reserve", "entry_age"),
        ("sensitivities", "value", "method"),
        ("movement", "amount", "step"),
    ]:
        by_product = second.report(report).pivot("product", index=key, values=column)
        together = by_product["endowment"] + by_product["pure_endowment"]
        assert by_product["double_endowment"].to_list() == pytest.approx(together.to_list(), abs=0.06)
    groups = second.report("reconciliation").filter(product="double_endowment")
    assert groups["ungrouped_policies"].sum() == 0
    assert groups["grouped"].to_list() == pytest.approx(groups["exact"].to_list(), abs=0.06)
    # The audit's recursion is a second implementation, and says so until it has been taught the kind too.
    assert set(failed_checks(second)) == {"one_year_recursion"}


def test_only_the_declaration_and_the_audit_compare_a_kinds_name():
    names = "|".join(KINDS)
    comparison = re.compile(
        rf"""(config\.kind|product\.kind|\.kind\b) *(==|!=|in|not in) *[(\[{{]? *["']({names})["']"""
    )
    # `deckung rebase` moves single values, whose kinds of benefit are no products.
    spared = ("engine/audit/", "engine/interest/", "pipeline/api/rebase", "pipeline/cli/rebase/")
    files = [
        path.relative_to(ROOT).as_posix() for folder in ("engine", "pipeline") for path in (ROOT / folder).rglob("*.py")
    ]
    assert [
        file for file in files if not file.startswith(spared) and comparison.search((ROOT / file).read_text("utf-8"))
    ] == []
