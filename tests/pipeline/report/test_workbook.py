import shutil
import subprocess

import openpyxl
import polars as pl
import pytest

from support.builders import ENDOWMENT, run_on
from support.reports import number, page_tables, workbook_tables

SOFFICE = shutil.which("soffice")


def totals(path):
    """The rows of the sheet Recomputation, by method, measure and product."""
    rows = list(openpyxl.load_workbook(path, data_only=True)["Recomputation"].values)
    head = next(row for row in rows if row[0] == "Line")
    return {row[1:4]: dict(zip(head, row, strict=True)) for row in rows[rows.index(head) + 1 :]}


def assert_reconciles(lines, result):
    reconciliation = result.report("reconciliation").filter(pl.col("method").is_in(["lidstone", "jecklin"]))
    for row in reconciliation.to_dicts():
        assert lines[row["method"], row["measure"], row["product"]]["Recomputed total"] == row["grouped"]
    for (method, measure), rows in reconciliation.group_by("method", "measure"):
        assert lines[method, measure, "Total"]["Recomputed total"] == pytest.approx(sum(rows["grouped"]), abs=0.001)
    assert {line["Agrees"] for line in lines.values()} == {"yes"}


def test_it_has_the_tables_of_the_page(book):
    in_workbook = workbook_tables(book)
    for caption, rows in page_tables(book).items():
        for shown, stored in zip(rows, in_workbook[caption], strict=True):
            for title, text in shown.items():
                if isinstance(stored[title], int | float):
                    assert stored[title] == pytest.approx(number(text), abs=5e-5 if "%" in text else 0.005)
                else:
                    assert (stored[title] or "") == text


def test_the_data_of_the_error_plots(book):
    rows = workbook_tables(book)["Error in the net reserve by elapsed time"]
    assert [row["Elapsed time (years)"] for row in rows] == [0, 6, 12, 18]
    for row in rows:
        groups = book.report("groups").filter(
            method="jecklin", measure="net_reserve", elapsed_years=row["Elapsed time (years)"]
        )
        assert row["Of exact"] == pytest.approx(sum(groups["grouped"]) / sum(groups["exact"]) - 1, abs=1e-12)


def test_text_stays_text(book, typed):
    workbook = openpyxl.load_workbook(book.out / "report.xlsx")
    cells = [cell for sheet in workbook for row in sheet for cell in row if cell.value is not None]
    assert set(typed) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.hyperlink for cell in cells)
    assert all(cell.value.startswith(("=ROUND(", "=SUM", "=IF(")) for cell in cells if cell.data_type == "f")


def test_the_stored_results_are_the_reconciliations(book):
    assert_reconciles(totals(book.out / "report.xlsx"), book)


def test_beside_every_method_with_dividends_on_a_select_table(tmp_path):
    products = {"endowment": {"kind": "endowment", "basis": "main", "dividend": {"waiting": 2, "initial": 0.1}}}
    methods = ["moments", "karup", "jecklin", "dickmann", "lidstone", "jecklin_borch"]
    rows = [ENDOWMENT | {"entry_age": 30 + n, "elapsed_years": 0.5 + n % 4, "premium_frequency": 12} for n in range(12)]
    grouping = {"methods": methods, "central_age": "per_amount"}
    result = run_on(tmp_path, rows, {"mortality": "sssm"}, products=products, grouping=grouping)
    lines = totals(result.out / "report.xlsx")
    assert lines["jecklin", "dividend_reserve", "Total"]["Groups, recomputed"] != 0
    assert_reconciles(lines, result)
    whole = page_tables(result)["Each method against exact, on the policies that it groups"]
    assert [row["Method"] for row in whole if row["Measure"] == "Dividend reserve"] == methods
    assert {row["Method"] for row in whole if row["Error bound"]} == {"moments"}


def test_groups_beyond_the_limit_still_count(tmp_path, monkeypatch):
    monkeypatch.setattr("deckung.pipeline.report.recomputation.MOST_GROUPS", 7)
    result = run_on(tmp_path, [ENDOWMENT | {"entry_age": 30 + n, "elapsed_years": n % 3 + 1} for n in range(9)])
    workbook = openpyxl.load_workbook(result.out / "report.xlsx")
    assert workbook["Groups"].max_row == 1 + 7
    assert any("The other 11 are taken" in str(row[0]) for row in workbook["Recomputation"].values)
    assert_reconciles(totals(result.out / "report.xlsx"), result)


def test_many_products_share_a_line(tmp_path, monkeypatch):
    monkeypatch.setattr("deckung.pipeline.report.recomputation.MOST_PRODUCTS", 2)
    result = run_on(tmp_path, [ENDOWMENT | {"product": name} for name in ("endowment", "terme_fixe", "term")])
    line = totals(result.out / "report.xlsx")["jecklin", "net_reserve", "All products"]
    assert line["Recomputed total"] == pytest.approx(sum(result.report("reserves")["net_reserve"]), abs=0.03)
    assert line["Carried exact"] == result.report("reserves")["net_reserve"][2]


@pytest.mark.skipif(not SOFFICE, reason="needs LibreOffice")
def test_libreoffice_recomputes_the_totals_and_notices_a_changed_sum(book, typed, tmp_path):
    # openpyxl saves no stored results, so LibreOffice must calculate them all.
    workbook = openpyxl.load_workbook(book.out / "report.xlsx")
    workbook.save(tmp_path / "plain.xlsx")
    group = {head.value: cell for head, cell in zip(workbook["Groups"][1], workbook["Groups"][2], strict=True)}
    group["sum_benefits"].value += 1_000
    workbook.save(tmp_path / "changed.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", "plain.xlsx", "changed.xlsx"]
    subprocess.run(convert, cwd=tmp_path, check=True, capture_output=True, timeout=300)

    assert_reconciles(totals(tmp_path / "out/plain.xlsx"), book)
    rejects = openpyxl.load_workbook(tmp_path / "out/plain.xlsx", data_only=True)["Rows not valued"]
    assert set(typed) <= {cell for row in rejects.values for cell in row}
    changed = totals(tmp_path / "out/changed.xlsx")
    gaps = {key: line["Recomputed less reconciliation"] for key, line in changed.items() if line["Agrees"] == "NO"}
    gap = pytest.approx(1_000 * group["factor_benefits"].value, abs=0.01)
    assert gaps == {("lidstone", "net_reserve", "net"): gap, ("lidstone", "net_reserve", "Total"): gap}
