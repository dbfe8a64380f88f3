"""Look through the XML inside an xlsx file before it is loaded: the loader has no limits of its own."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np
import polars as pl
from defusedxml.ElementTree import fromstring

from ....schemas.errors import InputError
from .limits import WORKBOOK_BYTES, WORKBOOK_PARTS, XML_BYTES, XML_DEPTH

_BLOCK = 1 << 22
_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["'][A-Z]+\d+["'](?:[^<>]*[^/<>])?>"""
_UNNAMED_CELL = r"""<(?:\w+:)?c(?:\s+[st]=["']\w*["'])*\s*>"""
# A formula with no result beside it. An empty text is a result, and has the type "str".
_UNCALCULATED = r"<c\s[^<>]*><f(?:[^<>]*/>|[^<>]*>[^<>]*</f>)(?:<v\s*/>|<v></v>)?</c>"
_MERGED = r"""<(?:\w+:)?mergeCell\s[^<>]*ref=["'][A-Z]+\d+:[A-Z]+\d+"""

Area = tuple[int, int, int, int]  # the first row and column, and the last, from 0


@dataclass
class Extent:
    """How far a sheet's values reach, and its formulas that have no stored result, as (row, column) from 0."""

    rows: int = 0
    columns: int = 0
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)


def survey(path: Path, origin: str) -> dict[str, Extent]:
    """The extent of each sheet. Refuses a file that is no xlsx workbook, passes a limit or declares entities."""
    try:
        with zipfile.ZipFile(path) as package:
            parts = package.infolist()
            if _BOOK not in package.namelist():
                raise InputError(f"{origin}: this is a zip file, but no xlsx workbook. Unpack it, or save it as xlsx.")
            # zipfile gives no more than a part's declared size, and fails its checksum if there is more.
            if len(parts) > WORKBOOK_PARTS or sum(part.file_size for part in parts) > WORKBOOK_BYTES:
                raise InputError(
                    f"{origin}: unpacked, the workbook passes the limit of {WORKBOOK_BYTES // 10**9} GB or "
                    f"{WORKBOOK_PARTS:,} parts. Save the sheet as CSV."
                )
            xml = [part for part in parts if part.filename.lower().endswith((".xml", ".rels"))]
            extents = {part.filename.lower(): _survey_part(package, part, origin) for part in xml}
            # A sheet that was not looked through must not be loaded; `KeyError` says so.
            return {sheet: extents[part.lower()] if part else Extent() for sheet, part in _sheet_parts(package, origin)}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, ParseError, RuntimeError) as error:
        raise InputError(f"{origin}: the workbook is damaged ({error}). Save it again.") from error


def counts_from_1904(path: Path) -> bool:
    """Whether day 0 is in 1904, for a workbook that `survey` has passed."""
    with zipfile.ZipFile(path) as package:
        settings = fromstring(package.read(_BOOK)).iterfind("{*}workbookPr")
        return any(entry.get("date1904") in ("1", "true") for entry in settings)


def _sheet_parts(package: zipfile.ZipFile, origin: str) -> Iterator[tuple[str, str | None]]:
    if max(package.getinfo(name).file_size for name in (_BOOK, _LINKS)) > XML_BYTES:
        raise InputError(f"{origin}: the list of sheets passes the limit of {XML_BYTES // 10**6} MB of XML.")
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(package.read(_LINKS))}
    for sheet in fromstring(package.read(_BOOK)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        # A sheet of macros has no link.
        yield sheet.get("name"), link and posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _survey_part(package: zipfile.ZipFile, part: zipfile.ZipInfo, origin: str) -> Extent:
    extent, depth, rest = Extent(), 0, b""
    with package.open(part) as file:
        while block := rest + (more := file.read(_BLOCK)):
            # Cut between two cells where there are any, so that no pattern is split.
            end = (max(block.rfind(b"<c "), 0) or block.rfind(b"<")) if more else -1
            block, rest = (block[:end], block[end:]) if end > 0 else (block, b"")
            if b"<!DOCTYPE" in block or b"<!ENTITY" in block:
                raise InputError(f"{origin}: {part.filename} declares XML entities, which are not expanded.")
            depths = depth + _depths(block)
            if depths.max() > XML_DEPTH:
                raise InputError(f"{origin}: {part.filename} is nested deeper than the limit of {XML_DEPTH} levels.")
            depth = int(depths[-1])
            _extend(extent, pl.Series([block.decode("utf-8", "replace")]))
            if b"mergeCell" in block:
                extent.merged += _areas(pl.Series([block.decode("utf-8", "replace")]).str.extract_all(_MERGED)[0])
    return extent


def _depths(block: bytes) -> np.ndarray:
    """The depth after each tag, counted from the start of the block."""
    signs = np.frombuffer(b" " + block + b" ", np.uint8)
    places = np.flatnonzero((signs == ord("<")) | (signs == ord(">")))
    opens, before, after = signs[places] == ord("<"), signs[places - 1], signs[places + 1]
    steps = np.select(
        [opens & (after == ord("/")), opens & (after != ord("?")) & (after != ord("!")), ~opens & (before == ord("/"))],
        [-1, 1, -1],
    )
    return np.cumsum(np.append(0, steps))


def _extend(extent: Extent, xml: pl.Series) -> None:
    if xml.str.contains(_UNNAMED_CELL)[0]:  # each lies next to the one before
        rows = xml.str.replace_all(r"<(?:\w+:)?row\b", "\0").str.split("\0")[0]
        numbered = rows.str.extract(r"""^[^>]*\sr=["'](\d{1,18})""").cast(pl.Int64).fill_null(0).to_numpy()
        extent.rows = max(extent.rows + len(rows) - 1, int(numbered.max()))
        extent.columns = max(extent.columns, int(rows.str.count_matches(r"<(?:\w+:)?c[\s/>]").to_numpy().max()))
    filled = _places(xml.str.extract_all(_FILLED_CELL)[0])
    if len(filled):
        rows, columns = filled.max().row(0)
        extent.rows, extent.columns = max(extent.rows, rows + 1), max(extent.columns, columns + 1)
        formulas = xml.str.extract_all(_UNCALCULATED)[0]
        extent.uncalculated += _places(formulas.filter(~formulas.str.contains('t="str"', literal=True))).rows()


def _areas(tags: pl.Series) -> list[Area]:
    if tags.is_empty():
        return []
    first, last = (_places(' r="' + tags.str.extract(corner)) for corner in (r"([A-Z]+\d+):\w+$", r":(\w+)$"))
    return list(zip(*first, *last, strict=True))


def _places(cells: pl.Series) -> pl.DataFrame:
    names = cells.str.extract(r"""\sr=["']([A-Z]+\d+)""").drop_nulls()
    letters = names.str.strip_chars_end("0123456789")
    numbers = {name: sum((ord(sign) - 64) * 26**i for i, sign in enumerate(name[:-7:-1])) for name in letters.unique()}
    rows = names.str.strip_chars_start("ABCDEFGHIJKLMNOPQRSTUVWXYZ").cast(pl.Int64, strict=False).fill_null(2**62)
    return pl.DataFrame({"row": rows - 1, "column": letters.replace_strict(numbers).cast(pl.Int64) - 1})
