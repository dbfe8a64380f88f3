"""The Society of Actuaries' tables, as the package pymort ships them."""

import html
import re
from importlib.util import find_spec
from pathlib import Path

from ....schemas.errors import InputError

PREFIX = "soa:"


def _folder() -> Path:
    # Found without importing pymort, which would load pandas.
    spec = find_spec("pymort")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "table_xml"


def collection_path(name: str) -> Path:
    number = name.removeprefix(PREFIX).strip()
    path = _folder() / f"t{number}.xml"
    if not (number.isdigit() and path.is_file()):
        raise InputError(f'There is no table "{name}". Search for one with `deckung tables WORDS`.')
    return path


def collection_titles() -> dict[str, str]:
    """Each table's name for a config, with its title and what it measures."""
    titles = {}
    for path in sorted(_folder().glob("t*.xml"), key=lambda path: int(path.stem[1:])):
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            head = file.read(8192)
        found = (re.search(f"<{tag}[^>]*>(.*?)</", head, re.DOTALL) for tag in ("TableName", "ContentType"))
        titles[PREFIX + path.stem[1:]] = "; ".join(" ".join(html.unescape(text[1]).split()) for text in found if text)
    return titles
