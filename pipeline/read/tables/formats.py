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
        refuse_keys(reading, origin, "an XTbML file", "sheet", "column", "where", "decimal", "encoding")
        figures = soa_figures(read_xtbml(path, origin), origin, reading, purpose, select)
    else:
        rows, sheet = read_rows(path, origin, reading)
        origin += f', sheet "{sheet}"' * bool(sheet)
        if is_export(rows):
            refuse_keys(reading, origin, "an export of the Society of Actuaries", "column", "where")
            figures = soa_figures(read_export(rows, origin, reading.decimal), origin, reading, purpose, select)
        else:
            refuse_keys(reading, origin, "a file of columns", "part")
            figures = Sheet(rows, origin, reading, purpose).read()
        figures.notes[:0] = [f'sheet "{sheet}"'] * bool(sheet)
    if reading.columns_by and not (figures.by_year or reading.column is not None):
        raise figures.refusal("it has no columns that are headed by years. Remove `columns_by`.")
    figures.by_birth |= reading.columns_by == "birth_year"
    if figures.by_birth and figures.by_year and purpose == "improvement":
        raise figures.refusal("an improvement scale is by age and calendar year, not by year of birth.")
    keeps_years = purpose == "improvement" or (purpose == "rates" and figures.by_birth)
    if reading.year is not None or not keeps_years:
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
