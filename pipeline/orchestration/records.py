"""What Prefect shows of a run: its name, its log, its summary and its state."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
from prefect import State, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed

from ...schemas.config import Config
from ...schemas.errors import InputError
from ..folder.result import RunResult
from ..report.console import printable
from ..report.summary import as_markdown, summarise

NAME = "deckung-valuation"
CHECKS_FAILED = "ChecksFailed"


def book_name(config: str | Path | Config) -> str:
    """Most configs are called valuation.toml, so the folder tells two books apart."""
    if isinstance(config, Config):
        return plain_name(config.folder.resolve().name)
    path = Path(config).resolve()
    return plain_name(f"{path.parent.name}-{path.stem}")


def plain_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name)


def run_name(config: str | Path | Config, settings: Callable[[], Config]) -> str:
    """The book and the balance date. A config that cannot be read has no date, and the flow will say why."""
    try:
        return f"{book_name(config)}-{settings().valuation_date}"
    except InputError:
        return book_name(config)


def final_state(value: Callable[[], RunResult]) -> State[Any]:
    """Do the work of a flow run, and record it. A failed check fails the flow run, after publishing."""
    log = get_run_logger()
    try:
        result = value()
    except (InputError, OSError) as error:
        # Returned and not raised, since a traceback would bury the message.
        message = printable(str(error))
        log.error("Nothing is published. %s", message)
        return Failed(message=message, data=error)
    summary = summarise(result)
    for line in [*summary.opening, f"Booked reserve: {result.manifest['totals']['reserve']:,.2f}"]:
        (log.warning if line.startswith("Warning") else log.info)("%s", printable(line))
    failed = result.report("checks").filter(passed=False)
    for check in failed.iter_rows(named=True):
        text = "Check {check} failed: expected {expected:,.2f}, got {actual:,.2f}; {detail}".format(**check)
        log.error("%s", printable(text))
    # The run is published, whatever has become of the server.
    with suppress(httpx.HTTPError):
        create_markdown_artifact(as_markdown(summary), key="deckung-summary", description=f"Reports: `{result.out}`")
    if len(failed):
        names = ", ".join(failed["check"])
        return Failed(name=CHECKS_FAILED, message=f"Published in {result.out}, but checks failed: {names}")
    return Completed(message=f"Published in {result.out}")
