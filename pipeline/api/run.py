"""A whole run, with or without Prefect."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ...schemas.config import Config
from ..batch.execution import Runner
from ..batch.preparation import prepared
from ..batch.progress import Progress
from ..folder.result import RunResult
from ..read.config import changed, load_config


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
    config = config if isinstance(config, Config) else load_config(config)
    if date is not None:
        config = changed(config, valuation_date=date)
    if policies:
        paths = [policies] if isinstance(policies, str | Path) else policies
        config = changed(config, policies=[str(Path(path).absolute()) for path in paths])
    with prepared(config, out, overwrite, previous) as (folder, target), Progress(shown=progress):
        if prefect:
            from ..orchestration.session import run_flow

            run_flow(folder, target, overwrite)
        else:
            Runner().run(folder, target, overwrite)
    return RunResult(target)
