"""Look through the XML inside an ods file before it is loaded: one short tag may repeat a cell a billion times."""

import zipfile
from itertools import product
from xml.parsers import expat

from ....schemas.errors import InputError
from .extent import Extent
from .limits import SHEET_CELLS, XML_DEPTH

CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")


def survey(package: zipfile.ZipFile, origin: str) -> dict[str, Extent]:
    """The extent of each sheet. The loader takes all sheets at once, so each must be within the limits."""
    walk, parser = _Walk(origin), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = walk.text, walk.refuse_entities
    with package.open(CONTENT) as file:
        parser.ParseFile(file)
    whole = Extent()
    for sheet, extent in walk.extents.items():
        extent.check(origin, sheet)
        whole.rows, whole.columns = whole.rows + extent.rows * extent.columns, 1
        whole.values, whole.repeated_text = whole.values + extent.values, whole.repeated_text + extent.repeated_text
    whole.check(origin, ", ".join(walk.extents))
    return walk.extents


class _Walk:
    def __init__(self, origin: str) -> None:
        self.origin, self.extents, self.sheet = origin, dict[str, Extent](), Extent()
        self.depth = self.row = self.column = 0
        self.rows = self.copies = 1  # how often the current row and the current cell stand

    def start(self, tag: str, given: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > XML_DEPTH:
            raise InputError(f"{self.origin}: {CONTENT} is nested deeper than the limit of {XML_DEPTH} levels.")
        if tag in _CELLS:
            self._cell(given)
        elif tag == "table:table-row":
            self.column, self.rows = 0, _times(given, "table:number-rows-repeated")
        elif tag == "table:table":
            self.sheet, self.row = self.extents.setdefault(given.get("table:name", ""), Extent()), 0
        elif tag == "text:s":
            self.sheet.repeated_text += self.copies * _times(given, "text:c")

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "table:table-row":
            self.row += self.rows

    def text(self, text: str) -> None:
        self.sheet.repeated_text += (self.copies - 1) * len(text)

    def refuse_entities(self, *_: object) -> None:
        raise InputError(f"{self.origin}: {CONTENT} declares XML entities, which are not expanded.")

    def _cell(self, given: dict[str, str]) -> None:
        sheet, row, column = self.sheet, self.row, self.column
        columns = _times(given, "table:number-columns-repeated")
        self.column, self.copies = column + columns, self.rows * columns
        has_value = any(key.startswith("office:") for key in given)
        if not has_value and "table:formula" not in given:
            return
        sheet.rows, sheet.columns = max(sheet.rows, row + self.rows), max(sheet.columns, self.column)
        sheet.values += 1
        self.text(given.get("office:string-value", ""))
        if given.get("calcext:value-type") == "error":
            sheet.check(self.origin, list(self.extents)[-1])
            sheet.errors += product(range(row, row + self.rows), range(column, self.column))
        high, wide = _times(given, "table:number-rows-spanned"), _times(given, "table:number-columns-spanned")
        if high * wide > 1:
            sheet.merged.append((row, column, row + high - 1, column + wide - 1))


def _times(given: dict[str, str], key: str) -> int:
    return min(max(int(given.get(key, 1)), 1), 100 * SHEET_CELLS)
