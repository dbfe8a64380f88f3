"""From a file of any format to its figures."""

from pathlib import Path

from ....schemas.config.tables import Reading
from ....schemas.errors import InputError
from ..files.text import marked_encoding
from .cells import read_rows
from .figures import Figures, Purpose
from .sheets import Sheet
from .soa import soa_figures
from .xtbml import is_export, read_export, read_xtbml


def read_figures(path: Path, origin: str, reading: Reading, purpose: Purpose, select: bool = True) -> Figures:
    """The format goes by the content, not the name. With `select` false, select figures may be left out."""
    if _is_xml(path):
        refuse_keys(reading, origin, "an XTbML file", "sheet", "column", "decimal", "encoding")
        figures = soa_figures(read_xtbml(path, origin), origin, reading, purpose, select)
    else:
        rows, sheet = read_rows(path, origin, reading)
        origin += f', sheet "{sheet}"' * bool(sheet)
        if is_export(rows):
            refuse_keys(reading, origin, "an export of the Society of Actuaries", "column")
            figures = soa_figures(read_export(rows, origin, reading.decimal), origin, reading, purpose, select)
        else:
            refuse_keys(reading, origin, "a file of columns", "part")
            figures = Sheet(rows, origin, reading, purpose).read()
        figures.notes[:0] = [f'sheet "{sheet}"'] * bool(sheet)
    if purpose != "improvement" or reading.year is not None:
        figures.keep_year(reading.year)
    return figures


def refuse_keys(reading: Reading, origin: str, kind: str, *keys: str) -> None:
    """A key that would do nothing is a mistake."""
    for key in keys:
        if getattr(reading, key) is not None:
            raise InputError(f"{origin}: `{key}` does not apply to {kind}. Remove it.")


def _is_xml(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(400)
    return head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n").startswith("<")
