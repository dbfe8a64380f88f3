"""Policies in workbooks."""

from datetime import date

import xlsxwriter

from support.extracts import read, refusal

NAMES = ["Policy ID", "Product", "Entry Age", "Issue Date", "Sum Insured", "Premium Term"]
ROW = [1, "term", 40, date(2020, 2, 1), 1.234, 5]


def workbook(path, options=None, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yy"} | (options or {})) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write("A1", "Portfolio at year end")
            for number, row in enumerate(rows, 6):
                for place, cell in enumerate(row, 1):
                    if cell == "#N/A":
                        sheet.write_formula(number, place, "=NA()", None, cell)
                    else:
                        sheet.write(number, place, cell)
    return path


def test_a_header_at_b7_with_numbers_beside_text(tmp_path):
    rows = [NAMES, ROW, ["002", "term", "40", "31.12.2020", "1.234,5", "#N/A"], [], ["Total", None, None, None, 9]]
    found = read(workbook(tmp_path / "p.xlsx", {"date_1904": True}, Notes=[["Read me"]], Bestand=rows))
    assert found.policies.rows() == [
        ("1", "term", 40, date(2020, 2, 1), 5, 1.234),
        ("002", "term", 40, date(2020, 12, 31), None, 1234.5),
    ]
    assert [problem[:3] for problem in found.problems] == [(9, "premium_term", "#ERROR")]
    assert (found.detected["sheet"], found.detected["header_row"], found.skipped()["totals"]) == ("Bestand", 7, [11])


def test_text_that_looks_like_a_number_is_in_doubt_where_a_number_is_not(tmp_path):
    assert "decimal" in refusal(workbook(tmp_path / "p.xlsx", One=[NAMES, ROW, [2, *ROW[1:4], "1.234", 5]]))


def test_two_sheets_of_policies_need_a_choice(tmp_path):
    path = workbook(tmp_path / "p.xls", Old=[NAMES, ROW], New=[NAMES, [2, *ROW[1:]]])
    assert '"Old", "New"' in refusal(path)
    assert read(path, sheet="new").policies["policy_id"].to_list() == ["2"]
    assert 'Did you mean "New"' in refusal(path, sheet="Neww")
