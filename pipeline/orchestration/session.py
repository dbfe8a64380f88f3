"""Run the flow from this process, on the user's Prefect server or the embedded one."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.sorting import TaskRunSort
from prefect.settings import PREFECT_API_URL, temporary_settings

from ..batch.progress import current_progress
from .flow import CHECKS_FAILED, planned_valuation
from .server import configured_server, embedded_server

_RECORD_SECONDS = 20


def run_flow(folder: Path, out: Path, overwrite: bool) -> None:
    url = configured_server()
    if not url:
        current_progress().stage("Starting Prefect's embedded server (up to half a minute; --no-prefect does without)")
    with temporary_settings({PREFECT_API_URL: url or embedded_server()[0]}), _quiet_console():
        state = planned_valuation(folder, out, overwrite, return_state=True)
        if not url:
            _wait_for_records(state.state_details.flow_run_id)
        if state.name != CHECKS_FAILED:
            state.result()  # raises what stopped the flow


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Keep Prefect's log off the console; the server still receives it."""
    loggers = (logging.getLogger(), logging.getLogger("prefect"))
    handlers = [handler for logger in loggers for handler in logger.handlers if handler.name == "console"]
    levels = [handler.level for handler in handlers]
    for handler in handlers:
        handler.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for handler, level in zip(handlers, levels, strict=True):
            handler.setLevel(level)


def _wait_for_records(run_id: UUID | None) -> None:
    """The embedded server ends with this process, and would drop the task records that it has not stored yet."""
    assert run_id is not None
    deadline, this_run = time.monotonic() + _RECORD_SECONDS, FlowRunFilter(id=FlowRunFilterId(any_=[run_id]))
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            # The last task is the one that published, or the one that failed.
            for task in client.read_task_runs(flow_run_filter=this_run, sort=TaskRunSort.EXPECTED_START_TIME_DESC):
                if task.state and task.state.is_final() and (task.name.startswith("publish") or task.state.is_failed()):
                    return
            time.sleep(0.1)
