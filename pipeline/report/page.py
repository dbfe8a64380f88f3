"""`report.html`: one file, with no script and nothing to fetch."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from .content import Document, Plot
from .formats import legible

LARGEST_BYTES = 3_000_000
MOST_ROWS = 200


def write_page(document: Document, path: Path) -> None:
    """Write the page, with as many rows in each table as its size allows."""
    limit = MOST_ROWS
    while len(page := _template().render(document=document, limit=limit).encode()) >= LARGEST_BYTES and limit > 1:
        limit //= 2
    path.write_bytes(page)


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    environment.filters["legible"] = legible
    return environment.get_template("page.html.jinja")
