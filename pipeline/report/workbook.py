"""`report.xlsx`: a sheet for each chapter, and the group totals in live formulas."""

from datetime import datetime
from pathlib import Path

from xlsxwriter import Workbook

from .content import Chapter, Column, Document, Plot, Table
from .formats import Format, legible
from .recomputation import Recomputation, add_recomputation
from .sheets import Sheet

MOST_ROWS = 1_000


def write_workbook(document: Document, recomputation: Recomputation, stamp: datetime, path: Path) -> None:
    """`stamp` stands in the file's properties in place of the clock, so that a repeated run writes the same bytes."""
    with path.open("wb") as file, Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": document.title, "created": stamp})
        _add_summary(Sheet(book, "Summary"), document)
        for chapter in document.chapters:
            _add_chapter(Sheet(book, chapter.title), chapter)
        add_recomputation(book, recomputation)


def _add_summary(sheet: Sheet, document: Document) -> None:
    sheet.say(document.title, "title")
    sheet.skip()
    sheet.head([Column("Figure"), Column("Value", Format.AMOUNT)])
    for headline in document.headlines:
        sheet.add([Format.NAME, headline.format], [headline.label, headline.value])
    sheet.skip()
    sheet.say(legible(document.verdict), "caption" if document.passed else "flagged")
    for warning in document.warnings:
        sheet.say(legible(warning))


def _add_chapter(sheet: Sheet, chapter: Chapter) -> None:
    sheet.say(chapter.title, "title")
    sheet.say(chapter.opening)
    for block in chapter.shown():
        if table := block.data if isinstance(block, Plot) else block:
            _add_table(sheet, table)


def _add_table(sheet: Sheet, table: Table) -> None:
    formats = [column.format for column in table.columns.values()]
    sheet.skip()
    sheet.say(legible(table.title), "caption")
    sheet.head(table.columns.values())
    for flagged, row in table.rows(MOST_ROWS):
        sheet.add(formats, row, "flagged" if flagged else "plain")
    if table.total:
        sheet.add(formats, table.total_row(), "total")
    for note in table.notes(MOST_ROWS):
        sheet.say(note, "note")
