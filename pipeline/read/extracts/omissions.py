"""Warnings of a column that a file lacks, where something else suggests that it should have it."""

import logging
from collections.abc import Sequence
from typing import Any

from ....schemas.config import Config
from .columns import Selection, with_alternatives

LOG = logging.getLogger("deckung")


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
    inputs = [entry for entry in inputs if entry["rows"]]
    givers = {name: entry["file"] for entry in reversed(inputs) for name in entry["detected"]["columns"]}
    for entry in inputs:
        detected = entry["detected"]
        covered = with_alternatives({*detected["columns"], *config.input.defaults})
        if lacking := [f"{name} (as {file} has)" for name, file in givers.items() if name not in covered]:
            unread = ", ".join(f'"{name[:60]}"' for name in detected["ignored_columns"][:40])
            warning = (
                f"{entry['file']}: there is no column for {', '.join(lacking)}, so its policies count as blank there. "
                + f"It has {unread}, which are not read. " * bool(unread)
                + "Give a column the same name in all files, or give a value in [input.defaults]."
            )
            detected["warnings"].append(warning)
            LOG.warning("Warning: %s", warning)
