"""Writing cells of a workbook, so that text is never taken for a formula, a number or a link."""

from collections.abc import Iterable, Sequence
from textwrap import wrap
from typing import Any, NamedTuple

from .content import Column
from .formats import Format, legible

_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 15, "font_color": "#1f4e79"},
    "caption": {"bold": True},
    "note": {"font_color": "#566170"},
    "header": {"bold": True, "bg_color": "#eef2f7", "bottom": 1, "text_wrap": True, "valign": "bottom"},
    "total": {"bold": True, "top": 1, "bottom": 6},
    "flagged": {"font_color": "#a4231c", "bg_color": "#fcefee"},
}
_WIDEST_COLUMN, _LINE = 68, 130  # in characters


class Formula(NamedTuple):
    text: str
    value: Any  # its result, for readers that do not calculate


class Sheet:
    """A sheet that is filled from the top."""

    def __init__(self, book: Any, name: str) -> None:
        self.book, self.cells, self.row = book, book.add_worksheet(name), 0
        self._styles: dict[tuple[str, str, bool], Any] = {}
        self._widths: dict[int, int] = {}
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)
        self.cells.set_footer("&L&A&RPage &P of &N")
        self.cells.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def say(self, text: str, look: str = "plain") -> None:
        """Text that runs on across the columns."""
        for line in wrap(text, _LINE):
            self.cells.write_string(self.row, 0, line, self._style(look))
            self.row += 1

    def skip(self) -> None:
        self.row += 1

    def head(self, columns: Iterable[Column]) -> None:
        for place, column in enumerate(columns):
            title = legible(column.title)
            style = self._style("header", "" if column.format.is_text else "General")
            self.cells.write_string(self.row, place, title, style)
            self._widen(place, max([len(title) // 2 + 1, *map(len, title.split())]))
        self.row += 1

    def add(self, formats: Sequence[Format], values: Sequence[Any], look: str = "plain") -> None:
        for place, (format, value) in enumerate(zip(formats, values, strict=True)):
            shown = value.value if isinstance(value, Formula) else value
            text = format.text(shown)
            self._widen(place, len(text))
            is_number = shown is not None and not format.is_text and not isinstance(shown, str)
            number_format = format.in_excel(shown) if is_number else "" if format.is_text else "General"
            style = self._style(look, number_format, wrapped=format.is_text)
            if isinstance(value, Formula):
                self.cells.write_formula(self.row, place, value.text, style, shown)
            elif is_number:
                self.cells.write_number(self.row, place, shown, style)
            elif text:
                self.cells.write_string(self.row, place, text, style)
            elif look != "plain":
                self.cells.write_blank(self.row, place, None, style)
        self.row += 1

    def _widen(self, place: int, characters: int) -> None:
        if (characters := min(characters, _WIDEST_COLUMN)) > self._widths.get(place, 0):
            self._widths[place] = characters
            self.cells.set_column(place, place, characters * 1.1 + 2)

    def _style(self, look: str, number_format: str = "", *, wrapped: bool = False) -> Any:
        if (key := (look, number_format, wrapped)) not in self._styles:
            # The quote prefix keeps "=1+1" text even when someone edits the cell.
            text = {"quote_prefix": True, "text_wrap": wrapped, "indent": int(wrapped or look == "header")}
            kind = {"num_format": number_format, "align": "right"} if number_format else text | {"align": "left"}
            self._styles[key] = self.book.add_format({"valign": "top"} | kind | _LOOKS[look])
        return self._styles[key]
