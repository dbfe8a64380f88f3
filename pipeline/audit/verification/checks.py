"""The verdicts of the register of checks against their figures."""

from collections.abc import Iterator

from ....schemas.reports.checks import CHECKS
from ...folder.contents import scan
from .step import FinishedRun, Step


def _checks(run: FinishedRun) -> Iterator[str]:
    for row in scan(run.folder, CHECKS).collect().to_dicts():
        if row["passed"] != (abs(row["actual"] - row["expected"]) <= row["tolerance"]):
            yield f"{CHECKS.file}: the verdict on {row['check']} does not follow from its figures"


STEPS = (Step("Verdicts of the checks", CHECKS.file, _checks),)
