"""`deckung check`."""

from pathlib import Path
from typing import Any


def check(
    config: Path,
    /,
    *,
    policies: list[str] | None = None,
    date: str | None = None,
    previous: str | None = None,
    json: bool = False,
) -> dict[str, Any]:
    """Read, value and check a portfolio as `run` does, and publish nothing. Exits with 1 if a check fails.

    Parameters
    ----------
    config
        The TOML config.
    policies
        A policy file, folder, glob or s3:// address, in place of the config's. Repeat it for more.
    date
        The balance date, such as 2026-12-31, in place of the config's.
    previous
        An earlier run, or "latest", in place of the config's.
    json
        Print the result as one JSON object.
    """
    from ..batch.execution import Runner
    from ..batch.preparation import prepared
    from ..batch.progress import Progress
    from ..read.config import configured
    from ..report.summary import as_text, summarise

    settings = configured(config, policies, date)
    with prepared(settings, None, False, previous, for_check=True) as (folder, finished):
        with Progress(shown=True):
            Runner().complete(folder, settings.execution)
        print(f"\n{as_text(summarise(finished()))}\nNothing was written.")
        return finished().as_json() | {"out": None}
