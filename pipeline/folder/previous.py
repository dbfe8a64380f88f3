"""The earlier run that `--previous` names."""

from datetime import date
from pathlib import Path

from ...engine.contracts.assumptions import Assumptions
from ...schemas.errors import InputError
from ...schemas.reports.reserves import POLICIES, RESERVES
from ..read.assumptions import restore_assumptions
from .contents import count_rows, readable
from .manifest import read_manifest


def open_previous(folder: Path, valuation_date: date) -> Assumptions:
    """The assumptions of an earlier run. Raises `InputError` if a movement cannot start from it."""
    with readable(folder):
        assumptions = restore_assumptions(read_manifest(folder), folder)
        for report in (POLICIES, RESERVES):
            count_rows(folder, report)
    if (earlier := assumptions.config.valuation_date) > valuation_date:
        raise InputError(
            f"--previous names {folder}, a run at {earlier}, which is after the balance date {valuation_date}. "
            "Name an earlier run."
        )
    return assumptions
