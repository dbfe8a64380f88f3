"""A sheet of an xlsx, xls or ods workbook, as a grid of text."""

import io
import struct
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import fastexcel
import polars as pl

from ....schemas.errors import InputError, suggestion
from . import open_document, packages
from .archives import ZIP_DAMAGE
from .extent import Area, Extent, column_letters
from .limits import WORKBOOK_BYTES, WORKBOOK_PARTS

__all__ = ["Grid", "Workbook", "column_letters", "is_archive", "is_workbook"]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# What stands in a cell that has no value to give. It must not pass for a blank.
ERROR_CELL, UNCALCULATED_CELL = "#ERROR", "#UNCALCULATED"


def is_workbook(path: Path) -> bool:
    """By its first bytes, since systems also give the name .xls to plain text."""
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _OLD_EXCEL)


def is_archive(path: Path) -> bool:
    """Whether this is a zip file of other files. xlsx and ods are zip files too."""
    try:
        with zipfile.ZipFile(path) as package:
            names = package.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
    return is_workbook(path) and {packages.BOOK, "mimetype", "[Content_Types].xml"}.isdisjoint(names)


@dataclass(frozen=True, eq=False)
class Grid:
    """A sheet from A1 on, in columns named A, B, ... A number has all its digits and a decimal point; a date is ISO."""

    cells: pl.DataFrame  # text; null where the cell is empty
    is_number: pl.DataFrame  # true where the cell holds a number, not text that looks like one
    merged: Sequence[Area] = ()  # not known for xls


class Workbook:
    """Raises `InputError` for a file that is damaged or passes a limit. `origin` is its name in messages."""

    def __init__(self, path: Path, origin: str) -> None:
        self.origin = origin
        if path.stat().st_size > WORKBOOK_BYTES:
            raise InputError(f"{origin}: the workbook is larger than the limit of {WORKBOOK_BYTES // 10**9} GB.")
        # From bytes, the loader goes by the content and not by the file's name.
        data = path.read_bytes()
        self._extents: dict[str, Extent] = {}
        if data.startswith(_ZIP):
            data = self._surveyed(data)
        else:
            self.counts_from_1904 = _old_date_mode(data)
        with self._loading():
            self._reader = fastexcel.read_excel(data)
        self.sheets: list[str] = self._reader.sheet_names

    def _surveyed(self, data: bytes) -> bytes:
        """Look through the XML before it is loaded, since the loader has no limits of its own."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as package:
                parts, names = package.infolist(), package.namelist()
                # zipfile gives no more than a part's declared size, and fails its checksum if there is more.
                if len(parts) > WORKBOOK_PARTS or sum(part.file_size for part in parts) > WORKBOOK_BYTES:
                    raise InputError(
                        f"{self.origin}: unpacked, the workbook passes the limit of {WORKBOOK_BYTES // 10**9} GB or "
                        f"{WORKBOOK_PARTS:,} parts. Save the sheet as CSV."
                    )
                if packages.BOOK in names:
                    self._extents = packages.survey(package, self.origin)
                    self.counts_from_1904 = packages.counts_from_1904(package)
                elif open_document.CONTENT in names:
                    self._extents, self.counts_from_1904 = open_document.survey(package, self.origin), None
                else:
                    raise InputError(f"{self.origin}: this is a zip file, but no workbook. Save it as xlsx or ods.")
                has_new_errors = any(extent.has_new_errors for extent in self._extents.values())
                return packages.with_old_errors(package) if has_new_errors else data
        except InputError:
            raise
        except (*ZIP_DAMAGE, KeyError, ParseError, ExpatError) as error:
            raise InputError(f"{self.origin}: the workbook or archive is damaged ({error}). Save it again.") from error

    def find(self, sheet: str) -> str:
        """The sheet of that name, in any case and padding."""
        for name in sorted(self.sheets, key=lambda name: name != sheet):
            if name.strip().casefold() == sheet.strip().casefold():
                return name
        raise InputError(f'{self.origin}: there is no sheet "{sheet}". {suggestion(sheet, self.sheets)}')

    def grid(self, sheet: str) -> Grid:
        sheet = self.find(sheet)
        extent = self._extents.get(sheet, Extent())
        extent.check(self.origin, sheet)
        with self._loading():
            loaded = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
            if not loaded.width:
                return Grid(pl.DataFrame(), pl.DataFrame())
            batch, errors = loaded.to_arrow_with_errors()
            first = loaded.available_columns()[0].absolute_index
            del loaded
            # As text the loader rounds to nine places; as numbers it also converts text; as truths it does not.
            numbers, truths = (
                self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()
                for dtype in ("float", "boolean")
            )
        texts = pl.DataFrame(batch)
        cells = [pl.repeat(None, len(texts), dtype=pl.String, eager=True) for _ in range(first)]
        flags = [pl.repeat(False, len(texts), eager=True)] * first
        for text, number, truth in zip(texts, numbers, truths, strict=True):
            flags.append((truth.is_not_null() & ~text.is_in(["true", "false"])).fill_null(False))
            exact = number.cast(pl.String).zip_with(flags[-1] & (number != number.round()).fill_null(False), text)
            cells.append(exact.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1"))
        faulty = [(error.position[0], error.position[1] + first) for error in (errors.errors if errors else ())]
        if unknown := extent.uncalculated + extent.errors:  # the loader leaves them out where they stand at the edge
            height = max(len(texts), *(row + 1 for row, _ in unknown))
            more = max(column + 1 for _, column in unknown) - len(cells)
            cells, flags = cells + [pl.Series(dtype=pl.String)] * more, flags + [pl.Series(dtype=pl.Boolean)] * more
            cells = [text.extend_constant(None, height - len(text)) for text in cells]
            flags = [flag.extend_constant(False, height - len(flag)) for flag in flags]
        _mark(cells, faulty + extent.errors, ERROR_CELL)
        _mark(cells, extent.uncalculated, UNCALCULATED_CELL)
        names = [column_letters(place) for place in range(len(cells))]
        text_frame, flag_frame = (pl.DataFrame(dict(zip(names, columns, strict=True))) for columns in (cells, flags))
        return Grid(text_frame, flag_frame, extent.merged)

    @contextmanager
    def _loading(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic of the loader is no `Exception`, and has no name to import.
            if not isinstance(error, fastexcel.FastExcelError) and type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"{self.origin}: cannot read the workbook ({str(error).splitlines()[0]}). "
                "Save it again as xlsx, without a password."
            ) from error


def _old_date_mode(data: bytes) -> bool | None:
    """The Date1904 record of an xls file ([MS-XLS] 2.4.77); None unless it follows the workbook's start unbroken."""
    place = data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00")
    end = min(place + 8192, len(data) - 6)
    while 0 <= place <= end:
        kind, size, first = struct.unpack_from("<3H", data, place)
        if (kind, size) == (0x22, 2):
            return bool(first)
        place += 4 + size
    return None


def _mark(cells: list[pl.Series], places: list[tuple[int, int]], mark: str) -> None:
    rows: dict[int, list[int]] = {}
    for row, column in places:
        if column < len(cells) and row < len(cells[column]):
            rows.setdefault(column, []).append(row)
    for column, marked in rows.items():
        cells[column] = cells[column].scatter(sorted(marked), mark)
