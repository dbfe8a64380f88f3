"""`deckung inspect`."""

from pathlib import Path


def inspect(file: Path, /, *, sheet: str | None = None, config: Path | None = None) -> None:
    """Say how a policy file would be read, and draft the config's input section for it.

    Parameters
    ----------
    file
        The policy file.
    sheet
        The sheet of a workbook, where several hold policies.
    config
        A config whose input section to start from, and whose products to know.
    """
    from ...read.config import load_config
    from ...read.extracts.inspection import examine
    from .text import draft

    print(draft(examine(file, load_config(config) if config else None, sheet)))
