"""`deckung run`."""

from pathlib import Path
from typing import Any


def run(
    config: Path,
    /,
    *,
    policies: list[str] | None = None,
    date: str | None = None,
    out: str | None = None,
    overwrite: bool = False,
    previous: str | None = None,
    no_prefect: bool = False,
    json: bool = False,
) -> dict[str, Any]:
    """Value a portfolio and write its reports. Exits with 1 if a check fails.

    Parameters
    ----------
    config
        The TOML config.
    policies
        A policy file, folder, glob or s3:// address, in place of the config's. Repeat it for more.
    date
        The balance date, such as 2026-12-31, in place of the config's.
    out
        The run's folder or s3:// address, in place of the config's `output`.
    overwrite
        Replace the run that is in that folder.
    previous
        An earlier run, or "latest", to explain the movement of the reserve since then.
    no_prefect
        Run the stages without Prefect. The results are the same.
    json
        Print the result as one JSON object.
    """
    from ..api import run as api
    from ..report.summary import as_text, summarise

    result = api.run(
        config,
        policies=policies,
        date=date,
        out=out,
        overwrite=overwrite,
        previous=previous,
        prefect=not no_prefect,
        progress=True,
    )
    here = Path.cwd()
    shown = Path(result.out).relative_to(here) if Path(result.out).is_relative_to(here) else result.out
    print(f"\n{as_text(summarise(result))}\nReports: {shown}")
    return result.as_json()
