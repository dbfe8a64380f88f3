"""`deckung run`."""

from pathlib import Path


def run(
    config: Path,
    /,
    *,
    policies: list[Path] | None = None,
    date: str | None = None,
    out: Path | None = None,
    overwrite: bool = False,
    previous: Path | None = None,
    no_prefect: bool = False,
) -> int:
    """Value a portfolio and write its reports. Exits with 1 if a check fails.

    Parameters
    ----------
    config
        The TOML config.
    policies
        A policy file or glob, in place of the config's. Repeat it for more.
    date
        The balance date, such as 2026-12-31, in place of the config's.
    out
        The run's folder, in place of the config's `output`.
    overwrite
        Replace the run that is in that folder.
    previous
        An earlier run's folder, to explain the movement of the reserve since then.
    no_prefect
        Run the stages without Prefect. The results are the same.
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
    shown = result.out.relative_to(here) if result.out.is_relative_to(here) else result.out
    print(f"\n{as_text(summarise(result))}\nReports: {shown}")
    return 0 if result.passed else 1
