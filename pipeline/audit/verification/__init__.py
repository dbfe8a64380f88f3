"""Re-check a finished run: its hashes, and then its figures, which a hash made anew would not protect."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ....schemas.errors import InputError
from ....schemas.reports.reserves import POLICIES, RESERVES
from ...folder.manifest import MANIFEST, changed_files, read_manifest
from . import breakdown, checks, groups, interest_reserve, movement, projection, reserves, totals
from .step import FinishedRun, Note

STEPS = [
    step
    for module in (totals, breakdown, reserves, interest_reserve, groups, projection, movement, checks)
    for step in module.STEPS
]
_CHANGES = {"changed": "has changed since the run", "missing": "is missing", "added": "was not written by the run"}


class Outcome(NamedTuple):
    subject: str
    faults: list[str]  # each begins with a file's name
    notes: Sequence[str] = ()


def verify(folder: Path) -> Iterator[Outcome]:
    """Each step's outcome in turn. Raises `InputError` if the folder never was a run."""
    if not any((folder / file).exists() for file in (RESERVES.file, POLICIES.file)):
        read_manifest(folder)
    changes = changed_files(folder)
    yield Outcome("Hashes of all files", [f"{name} {_CHANGES[how]}" for name, how in changes.items()])
    # The figures of a file that is known to be spoilt would only put the blame on others.
    if any(how != "added" for name, how in changes.items() if name != MANIFEST):
        return
    try:
        run = FinishedRun(folder, read_manifest(folder))
    except InputError:
        if MANIFEST in changes:
            return
        raise
    for subject, file, findings in STEPS:
        try:
            found = list(findings(run))
        except (Exception, pl.exceptions.PanicException) as error:  # an edited file may hold anything
            found = [f"{file} cannot be checked against {MANIFEST}: {error!r}".splitlines()[0]]
        notes = [finding for finding in found if isinstance(finding, Note)]
        yield Outcome(subject, [finding for finding in found if not isinstance(finding, Note)], notes)
