"""Look through the XML inside an xlsx file before it is loaded: the loader has no limits of its own."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator

import numpy as np
import polars as pl
from defusedxml.ElementTree import fromstring

from ....schemas.errors import InputError
from .extent import Area, Extent
from .limits import XML_BYTES, XML_DEPTH

_BLOCK = 1 << 22
BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["'][A-Z]+\d+["'](?:[^<>]*[^/<>])?>"""
_UNNAMED_CELL = r"""<(?:\w+:)?c(?:\s+[st]=["']\w*["'])*\s*>"""
# A formula with no result beside it. An empty text is a result, and has the type "str".
_UNCALCULATED = r"<c\s[^<>]*><f(?:[^<>]*/>|[^<>]*>[^<>]*</f>)(?:<v\s*/>|<v>{}</v>)?</c>"
_MERGED = r"""<(?:\w+:)?mergeCell\s[^<>]*ref=["'][A-Z]+\d+:[A-Z]+\d+"""
_SHARED_TEXT = r"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>\d{1,9}"""
_NEW_ERROR = re.compile(rb"<v>#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)[A-Z_]+[!?]?</v>")
_SHORT_TEXT = 200


def survey(package: zipfile.ZipFile, origin: str) -> dict[str, Extent]:
    """The extent of each sheet. Refuses a workbook that is nested too deeply or declares entities."""
    xml = [part for part in package.infolist() if part.filename.lower().endswith((".xml", ".rels"))]
    sheets = dict(_sheet_parts(package, origin))
    # A program that cannot calculate stores 0 for each formula, and asks Excel to calculate on opening.
    zero_is_result = not _is_set(package, "calcPr", "fullCalcOnLoad")
    lengths = _long_texts(package)
    extents = {part.filename.lower(): _survey_part(package, part, origin, lengths, zero_is_result) for part in xml}
    # A sheet that was not looked through must not be loaded; `KeyError` says so.
    return {sheet: extents[part.lower()] if part else Extent() for sheet, part in sheets.items()}


def counts_from_1904(package: zipfile.ZipFile) -> bool:
    """Whether day 0 is in 1904, for a workbook that `survey` has passed."""
    return _is_set(package, "workbookPr", "date1904")


def with_old_errors(package: zipfile.ZipFile) -> bytes:
    """The workbook with #N/A for each error that the loader does not know, such as #SPILL!."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(package.namelist()):
            copy.writestr(name, _NEW_ERROR.sub(b"<v>#N/A</v>", package.read(name)))
    return data.getvalue()


def _is_set(package: zipfile.ZipFile, element: str, switch: str) -> bool:
    return any(entry.get(switch) in ("1", "true") for entry in fromstring(package.read(BOOK)).iterfind("{*}" + element))


def _long_texts(package: zipfile.ZipFile) -> np.ndarray | None:
    """The bytes of each text that cells share, if any is long enough to matter."""
    starts, size, rest = [], 0, b""
    for name in (name for name in package.namelist() if name.lower() == "xl/sharedstrings.xml"):
        with package.open(name) as file:
            while block := rest + (more := file.read(_BLOCK)):
                block, rest = _cut(block, block.rfind(b"<") if more else -1)
                starts += [size + tag.start() for tag in re.finditer(rb"<(?:\w+:)?si[\s/>]", block)]
                size += len(block)
    lengths = np.diff([*starts, size])
    return lengths if lengths.max(initial=0) > _SHORT_TEXT else None


def _sheet_parts(package: zipfile.ZipFile, origin: str) -> Iterator[tuple[str, str | None]]:
    if max(package.getinfo(name).file_size for name in (BOOK, _LINKS)) > XML_BYTES:
        raise InputError(f"{origin}: the list of sheets passes the limit of {XML_BYTES // 10**6} MB of XML.")
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(package.read(_LINKS))}
    for sheet in fromstring(package.read(BOOK)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        # A sheet of macros has no link.
        yield sheet.get("name"), link and posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _survey_part(
    package: zipfile.ZipFile, part: zipfile.ZipInfo, origin: str, lengths: np.ndarray | None, zero_is_result: bool
) -> Extent:
    extent, depth, rest = Extent(), 0, b""
    with package.open(part) as file:
        while block := rest + (more := file.read(_BLOCK)):
            # Cut between two cells where there are any, so that no pattern is split.
            end = (max(block.rfind(b"<c "), 0) or block.rfind(b"<")) if more else -1
            block, rest = _cut(block, end)
            if b"<!DOCTYPE" in block or b"<!ENTITY" in block:
                raise InputError(f"{origin}: {part.filename} declares XML entities, which are not expanded.")
            depths = depth + _depths(block)
            if depths.max() > XML_DEPTH:
                raise InputError(f"{origin}: {part.filename} is nested deeper than the limit of {XML_DEPTH} levels.")
            depth = int(depths[-1])
            xml = pl.Series([block.decode("utf-8", "replace")])
            _extend(extent, xml, _UNCALCULATED.format("" if zero_is_result else "0?"))
            if b"mergeCell" in block:
                extent.merged += _areas(xml.str.extract_all(_MERGED)[0])
            if lengths is not None:
                shown = xml.str.extract_all(_SHARED_TEXT)[0].str.extract(r"(\d+)$").cast(pl.Int64).to_numpy()
                extent.repeated_text += int((lengths.take(shown, mode="clip") - _SHORT_TEXT).clip(0).sum())
            extent.has_new_errors |= b"<v>#" in block and _NEW_ERROR.search(block) is not None
    return extent


def _cut(block: bytes, end: int) -> tuple[bytes, bytes]:
    return (block[:end], block[end:]) if end > 0 else (block, b"")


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


def _extend(extent: Extent, xml: pl.Series, uncalculated: str) -> None:
    if xml.str.contains(_UNNAMED_CELL)[0]:  # each lies next to the one before
        rows = xml.str.replace_all(r"<(?:\w+:)?row\b", "\0").str.split("\0")[0]
        numbered = rows.str.extract(r"""^[^>]*\sr=["'](\d{1,18})""").cast(pl.Int64).fill_null(0).to_numpy()
        extent.rows = max(extent.rows + len(rows) - 1, int(numbered.max()))
        extent.columns = max(extent.columns, int(rows.str.count_matches(r"<(?:\w+:)?c[\s/>]").to_numpy().max()))
        extent.values += xml.str.count_matches(_UNNAMED_CELL)[0]
    filled = _places(xml.str.extract_all(_FILLED_CELL)[0])
    extent.values += len(filled)
    if len(filled):
        rows, columns = filled.max().row(0)
        extent.rows, extent.columns = max(extent.rows, rows + 1), max(extent.columns, columns + 1)
        formulas = xml.str.extract_all(uncalculated)[0]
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
