"""The Society of Actuaries' two formats, XTbML and its CSV export, read into one structure."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ....schemas.errors import InputError
from ..files.limits import XML_BYTES, XML_DEPTH
from .cells import Rows, as_text, read_numbers, whole


@dataclass
class Part:
    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: str = ""
    # By one or two places. An empty cell is NaN, since it still shows where durations start.
    cells: dict[tuple[int, ...], float] = field(default_factory=dict)


@dataclass
class Document:
    identity: str
    title: str
    content: str
    parts: list[Part]


def read_xtbml(path: Path, origin: str) -> Document:
    if path.stat().st_size > XML_BYTES:
        raise InputError(f"{origin}: the XML is larger than the limit of {XML_BYTES // 10**6} MB.")
    try:
        root = _parse(path, origin)
        parts = [_part(element, origin) for element in root.findall("Table")]
    except InputError:
        raise
    except DefusedXmlException as error:
        raise InputError(f"{origin}: the XML declares entities, which are not expanded. Remove its DOCTYPE.") from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{origin}: not a readable XTbML file: {error}.") from error
    return Document(_text(root, "TableIdentity"), _text(root, "TableName"), _text(root, "ContentType"), parts)


def _parse(path: Path, origin: str) -> Element:
    depth = 0
    with path.open("rb") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > XML_DEPTH:
                raise InputError(f"{origin}: the XML is nested deeper than the limit of {XML_DEPTH}.")
            element.tag = element.tag.rpartition("}")[2]
    return element


def _text(parent: Element, tag: str) -> str:
    return " ".join(parent.findtext(f".//{tag}", "").split())


def _part(table: Element, origin: str) -> Part:
    axes = [_text(axis, "AxisName") for axis in table.iter("AxisDef")]
    part = Part(_text(table, "TableDescription"), axes, _text(table, "ScalingFactor"))

    def gather(parent: Element, outer: tuple[int, ...]) -> None:
        for child in parent:
            place = (*outer, int(child.attrib["t"])) if "t" in child.attrib else outer
            if child.tag != "Y":
                gather(child, place)
                continue
            text = (child.text or "").strip()
            if place in part.cells or (text and not math.isfinite(float(text))):
                raise InputError(f"{origin}: the cell at {', '.join(map(str, place))} is repeated or no number.")
            part.cells[place] = float(text or "nan")

    for values in table.findall("Values"):
        gather(values, ())
    return part


def is_export(rows: Rows) -> bool:
    return any(_label(cell) == "row\\column" for row in rows for cell in row if isinstance(cell, str) and "\\" in cell)


def read_export(rows: Rows, origin: str, decimal: str | None) -> Document:
    """Lines of a label and its values. `Table #` opens a part, and `Row\\Column` its figures."""
    margin = min(next(place for place, cell in enumerate(row) if cell != "") for row in rows if set(row) - {""})
    head: dict[str, str] = {}
    parts: list[Part] = []
    columns: list[int | None] = []
    places: dict[tuple[int, int], tuple[Part, tuple[int, ...]]] = {}
    for number, row in enumerate(rows):
        first, *rest = [as_text(cell) for cell in row[margin:]] or [""]
        label, value = _label(first), rest[0] if rest else ""
        if label == "table#":
            parts.append(Part())
            columns = []
        elif not parts:
            head[label] = value
        elif label == "row\\column":
            columns = [whole(cell) for cell in rest]
        elif label.endswith("axisname"):
            parts[-1].axes = [name for name in rest if name]
        elif label == "tabledescription":
            parts[-1].description = value
        elif label == "scalingfactor":
            parts[-1].scaling = value.replace(",", ".")
        elif columns and any(rest):
            for offset, cell in enumerate(rest):
                outer, inner = whole(first), columns[offset] if offset < len(columns) else None
                if outer is not None and inner is not None:
                    place = (outer, inner)[: len(parts[-1].axes)]
                    if place in parts[-1].cells:
                        raise InputError(f"{origin}, row {number + 1}: age {outer} has more than one figure.")
                    parts[-1].cells[place] = math.nan
                    places[number, margin + 1 + offset] = parts[-1], place
                elif cell:
                    raise InputError(f'{origin}, row {number + 1}: "{cell}" has no whole age, or no column heading.')
    for cell_place, figure in read_numbers(rows, list(places), origin, decimal).items():
        part, place = places[cell_place]
        part.cells[place] = figure
    return Document(head.get("tableidentity", ""), head.get("tablename", ""), head.get("contenttype", ""), parts)


def _label(text: str) -> str:
    return re.sub(r"[\s_:]", "", text.casefold())
