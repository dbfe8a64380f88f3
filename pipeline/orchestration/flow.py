"""The flow that a deployment starts."""

import time
from collections.abc import Callable
from typing import Any

from prefect import State, flow, get_run_logger
from prefect.runtime import flow_run

from ...schemas.config import Config
from ...schemas.errors import InputError, LateExtractError
from ..batch.marker import require_marker
from ..folder.result import RunResult
from ..read.config import configured
from ..read.files.faults import may_pass
from ..read.sources.arrival import has_arrived
from ..report.console import printable
from .records import NAME, final_state, run_name
from .tasks import TaskRunner

_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0


def _settings(config: str, date: str | None) -> Config:
    settings = configured(config)
    if settings.schedule and not date:
        date = settings.schedule.balance_date(flow_run.scheduled_start_time).isoformat()
    return configured(settings, date=date or None)


def _name() -> str:
    given = flow_run.parameters
    return run_name(given["config"], lambda: _settings(given["config"], given.get("date")))


# No retries, whatever Prefect's default: a run whose check has failed is published, and its tasks retry by themselves.
@flow(name=NAME, flow_run_name=_name, retries=0, persist_result=False)
def valuation(config: str, date: str | None = None, overwrite: bool = False, previous: str | None = None) -> State[Any]:
    """Value a portfolio. Without a date, a config that has a [schedule] takes it from the scheduled time."""

    def value() -> RunResult:
        settings = _settings(config, date)
        replacing = overwrite or bool(settings.schedule and settings.schedule.overwrite)
        return _once_arrived(settings, lambda: TaskRunner().value(settings, None, replacing, previous))

    return final_state(value)


def _once_arrived(config: Config, value: Callable[[], RunResult]) -> RunResult:
    """Value the extract as soon as it is whole. When the schedule's `wait` is over, the last try's error stands."""
    wait, start, told = config.schedule.wait_seconds if config.schedule else 0.0, time.monotonic(), ""
    while (waited := time.monotonic() - start) < wait:
        try:
            require_marker(config)
            if has_arrived(config):
                return value()
            awaited = "The policies are not there yet."
        except (InputError, OSError) as error:
            # A file that was still being written, or a database that is down for its load, is late too.
            if not isinstance(error, LateExtractError) and not may_pass(error):
                raise
            awaited = str(error)
        if awaited != told:
            get_run_logger().warning("%s Waiting up to %s more.", printable(awaited), _span(wait - waited))
            told = awaited
        time.sleep(min(max(waited / 4, _SHORTEST_PAUSE), _LONGEST_PAUSE, wait - waited))
    require_marker(config)
    return value()


def _span(seconds: float) -> str:
    return f"{seconds / 60:,.0f} minutes" if seconds > 120 else f"{seconds:.0f} seconds"
