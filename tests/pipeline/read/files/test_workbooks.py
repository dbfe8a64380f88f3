"""Workbooks give every digit, and are refused past the limits."""

import zipfile

import openpyxl
import pytest
import xlsxwriter

from deckung.pipeline.read.files import workbooks
from deckung.pipeline.read.files.workbooks import Workbook
from deckung.schemas.errors import InputError
from support.builders import SAMPLES

SHEET = "xl/worksheets/sheet1.xml"


def saved(path, edit=lambda xml: xml, **cells):
    book = openpyxl.Workbook()
    for name, cell in cells.items():
        book.active[name] = cell
    book.save(path.with_suffix(".plain"))
    with zipfile.ZipFile(path.with_suffix(".plain")) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == SHEET else old.read(name))
    return path


def test_a_grid_starts_at_a1_and_hides_nothing(tmp_path):
    path = saved(tmp_path / "w.xlsx", B2=0.000123456789012, C2="1.234", B3="=1+1", C3="#DIV/0!", B4=7)
    grid = Workbook(path, "w").grid("Sheet")
    assert grid.cells["B"].to_list() == [None, "0.000123456789012", "#UNCALCULATED", "7"]
    assert grid.cells["C"].to_list() == [None, "1.234", "#ERROR", None]
    assert grid.is_number.row(1) == (False, True, False)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda xml: b'<!DOCTYPE worksheet [<!ENTITY a "b">]>' + xml, "entities"),
        (lambda xml: xml.replace(b"<sheetData>", b"<a>" * 101 + b"</a>" * 101 + b"<sheetData>"), "deeper"),
        (lambda xml: xml.replace(b'r="B2"', b'r="XFD1048576"'), "reaches XFD1048576"),
        (lambda xml: xml.replace(b'<row r="2">', b'<row r="2">' + b"<c><v>1</v></c>" * 2001), "2,000 columns"),
        (lambda xml: xml[: xml.index(b"</row>")] + b"<", "cannot read the workbook"),
    ],
)
def test_a_workbook_past_a_limit_or_damaged_is_refused(tmp_path, edit, cause):
    with pytest.raises(InputError, match=cause):
        Workbook(saved(tmp_path / "w.xlsx", edit, A1=1, B2=2), "w").grid("Sheet")


def test_new_errors_and_formulas_at_the_edge_are_no_blanks(tmp_path):
    path = saved(tmp_path / "w.xlsx", lambda xml: xml.replace(b"#REF!", b"#SPILL!"), A1="#REF!", B1=1, C2="=1+1")
    assert Workbook(path, "w").grid("Sheet").cells.rows() == [("#ERROR", "1", None), (None, None, "#UNCALCULATED")]


def test_what_is_small_in_the_file_and_huge_in_memory_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "w.xlsx") as book:
        book.add_worksheet("Text").write_column(0, 0, ["long " * 6000] * 4000)
        book.add_worksheet("Stray").write("Z900000", " ")
        book.add_worksheet("Placeholder").write_row(0, 0, [1, "=2*3"])
    opened = Workbook(tmp_path / "w.xlsx", "w")
    for sheet, cause in (("Text", "repeats long texts"), ("Stray", "reaches Z900000")):
        with pytest.raises(InputError, match=cause):
            opened.grid(sheet)
    assert opened.grid("Placeholder").cells.row(0) == ("1", "#UNCALCULATED")


def open_document(path, rows):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    table = f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path, "w") as package:
        package.writestr("mimetype", kind)
        package.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        package.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    return path


def test_an_open_document_is_read_within_the_limits(tmp_path):
    number = '<table:table-cell office:value-type="float" office:value="0.5" table:number-columns-repeated="2"/>'
    error = '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error"/>'
    row = f'<table:table-row table:number-rows-repeated="{{}}">{number}{error}</table:table-row>'
    grid = Workbook(open_document(tmp_path / "w.ods", row.format(2)), "w").grid("S")
    assert grid.cells.rows() == [("0.5", "0.5", "#ERROR")] * 2
    with pytest.raises(InputError, match="limit"):
        Workbook(open_document(tmp_path / "w.ods", row.format(10**9)), "w")


def test_the_size_once_unpacked_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "WORKBOOK_PARTS", 3)
    with pytest.raises(InputError, match="unpacked"):
        Workbook(saved(tmp_path / "w.xlsx", A1=1), "w")


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="needs the sample files")
def test_the_old_format():
    cells = Workbook(SAMPLES / "tables" / "cmi_92_series.xls", "w").grid("AM92").cells
    assert cells.row(4) == ("17", "0.000427", "0.000552", "0.0006")
