"""Warnings of a column that a file lacks, where something else suggests that it should have it."""

import logging
from collections.abc import Sequence
from typing import Any

from ....schemas.config import Config
from .columns import Selection
from .names import with_alternatives

LOG = logging.getLogger("deckung")


def log_warning(text: str) -> None:
    # It may quote the file, and the log may go to a terminal.
    LOG.warning("Warning: %s", "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text))


def parts_of(inputs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The manifest's inputs, with an entry for each sheet or packed file where one input has several."""
    return [part for entry in inputs for part in entry["detected"].get("parts", [entry])]


def doubtful_frequency(header: Sequence[str], selection: Selection, config: Config | None, origin: str) -> list[str]:
    """A warning if the only frequency is that of an income, and no product is known to pay one."""
    if "payment_frequency" not in selection.policy or "premium_frequency" in selection.policy:
        return []
    if config and (
        "premium_frequency" in config.input.defaults
        or any(product.declared.income for product in config.products.values())
    ):
        return []
    name = header[selection.policy["payment_frequency"]]
    return [
        f'{origin}: the column "{name}" is read as the instalments of an annuity, and premiums stay yearly. '
        f'If it tells how often premiums are paid, add premium_frequency = "{name}" to [input.columns].'
    ]


def warn_of_unlike_files(inputs: Sequence[dict[str, Any]], config: Config) -> None:
    """Add a warning to each of the manifest's inputs that lacks a column which another gives."""
    parts = [(whole, entry) for whole in inputs for entry in parts_of([whole]) if entry["rows"]]
    givers = {name: entry["file"] for _, entry in reversed(parts) for name in entry["detected"]["columns"]}
    for whole, entry in parts:
        detected = entry["detected"]
        covered = with_alternatives({*detected["columns"], *config.input.defaults})
        if lacking := [f"{name} (as {file} has)" for name, file in givers.items() if name not in covered]:
            unread = ", ".join(f'"{name[:60]}"' for name in detected["ignored_columns"][:40])
            warning = (
                f"{entry['file']}: there is no column for {', '.join(lacking)}, so its policies count as blank there. "
                + f"It has {unread}, which are not read. " * bool(unread)
                + "Give a column the same name in all files, or give a value in [input.defaults]."
            )
            whole["detected"]["warnings"].append(warning)
            log_warning(warning)
