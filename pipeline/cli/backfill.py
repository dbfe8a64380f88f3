"""`deckung backfill`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ..report.console import one_line


def backfill(
    config: Path,
    /,
    *,
    first: Annotated[date, Parameter(name="--from")],
    last: Annotated[date, Parameter(name="--to")],
    no_prefect: bool = False,
    json: bool = False,
) -> dict[str, Any]:
    """Value each period's end between two dates, in order, skipping finished runs. Exits with 1 if a check fails.

    Parameters
    ----------
    config
        A TOML config whose section `schedule` gives the period.
    first
        The earliest balance date, such as 2025-03-31.
    last
        The latest balance date.
    no_prefect
        Run the stages without Prefect. The results are the same.
    json
        Print one JSON object, and the text on standard error.
    """
    from ..api.backfill import backfill_runs

    runs = []
    for day, result, skipped in backfill_runs(config, first, last, prefect=not no_prefect):
        reserve = result.manifest["totals"]["reserve"]
        failed = result.report("checks").filter(passed=False)["check"].to_list()
        verdict = f"checks FAILED: {', '.join(failed)}" if failed else "all checks passed"
        done = "skipped, already in" if skipped else "published in"
        print(one_line(f"{day}: {done} {result.out}. Reserve {reserve:,.2f}; {verdict}"), flush=True)
        runs.append(
            {"valuation_date": day, "out": result.out, "skipped": skipped, "reserve": reserve, "failed_checks": failed}
        )
    return {"passed": not any(run["failed_checks"] for run in runs), "runs": runs}
