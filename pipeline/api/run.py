"""A whole run, with or without Prefect."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ...schemas.config import Config
from ..batch.execution import Runner
from ..batch.progress import Progress
from ..folder.result import RunResult
from ..read.config import configured
from ..read.files.environment import environment_kept


@environment_kept()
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
    with Progress(shown=progress):
        if not prefect:
            return Runner().value(configured(config, policies, date), out, overwrite, previous)
        from ..orchestration.session import run_flow

        return run_flow(config, policies=policies, date=date, out=out, overwrite=overwrite, previous=previous)
