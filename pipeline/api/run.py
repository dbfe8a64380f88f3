"""A whole run, with or without Prefect."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ...schemas.config import Config
from ..batch.execution import Runner
from ..batch.preparation import prepared
from ..batch.progress import Progress
from ..folder.result import RunResult
from ..read.config import configured


def run(
    config: str | Path | Config,
    *,
    policies: str | Path | Sequence[str | Path] | None = None,
    date: date | str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    previous: str | Path | None = None,
    prefect: bool = True,
    progress: bool = False,
) -> RunResult:
    """Value a portfolio and publish its reports, as `deckung run` does.

    Raises `InputError` on a bad config or file, having published nothing. A failed check raises nothing:
    see `RunResult.passed`.
    """
    config = configured(config, policies, date)
    with Progress(shown=progress):
        if not prefect:
            return Runner().value(config, out, overwrite, previous)
        from ..orchestration.session import run_flow

        with prepared(config, out, overwrite, previous) as (folder, target):
            run_flow(folder, target, overwrite)
    return RunResult(target)
