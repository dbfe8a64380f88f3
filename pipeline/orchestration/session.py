"""Run the flow from this process, on the user's Prefect server or the embedded one."""

import logging
import re
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect import State, flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.sorting import TaskRunSort
from prefect.settings import get_current_settings

from ...schemas.config import Config
from ...schemas.errors import InputError
from ..batch.execution import Runner
from ..batch.progress import current_progress
from ..folder.result import RunResult
from ..read.config import configured
from .outage import limited_patience
from .records import NAME, final_state, run_name
from .server import connected
from .tasks import TaskRunner

_RECORD_SECONDS = 20
# The user and password of an address, and its query. A run refuses such an address, but its parameters are recorded.
_SECRET = re.compile(r"(?<=://).*@|\?[\w-]+=.*")
# The flow cannot hold its work in a closure, since Prefect pickles the flow for Dask's workers.
_WORK = ContextVar[Callable[[], RunResult]]("work")


def run_flow(
    config: str | Path | Config,
    *,
    policies: str | Path | Sequence[str | Path] | None,
    date: date | str | None,
    out: str | Path | None,
    overwrite: bool,
    previous: str | Path | None,
) -> RunResult:
    """Do as `run` does, in a flow run. What becomes of the server on the way does not change the outcome."""
    settings = cache(lambda: configured(config, policies, date))
    if not get_current_settings().api.url:
        settings()  # a mistyped config is not worth starting a server for
    source = f"a Config in {config.folder.resolve()}" if isinstance(config, Config) else Path(config).absolute()
    parameters = {"config": source, "policies": policies, "date": date, "out": out, "previous": previous}
    shown = {name: _shown(value) if value else None for name, value in parameters.items()} | {"overwrite": overwrite}

    def value(runner: Runner) -> RunResult:
        return runner.value(settings(), out, overwrite, previous)

    with connected() as embedded, _quiet_console():
        outcome = _in_flow_run(value, run_name(config, settings), shown, ends_with_us=embedded is not None)
    return outcome.result() if outcome.done() else value(Runner())


def _shown(value: object) -> str | list[str]:
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_SECRET.sub("…", str(item)) for item in value]
    return _SECRET.sub("…", str(value))


def _in_flow_run(
    value: Callable[[Runner], RunResult], name: str, parameters: dict[str, Any], *, ends_with_us: bool
) -> Future[RunResult]:
    """The result or the error, kept apart from Prefect's state. Neither, if the server went before the work began."""
    outcome, runner = Future[RunResult](), TaskRunner()

    def work() -> RunResult:
        try:
            outcome.set_result(value(runner))
        except BaseException as error:
            outcome.set_exception(error)
        deadline.start()
        return outcome.result()

    # A name is a template to Prefect, but ours has no braces.
    valuation = flow(name=NAME, flow_run_name=name, retries=0, persist_result=False)(_valuation)
    token = _WORK.set(work)
    try:
        with limited_patience() as deadline:
            state = valuation(**parameters, return_state=True)
            if not outcome.done():
                raise InputError(f"Prefect ended the flow run before it began, in the state {state.name}.")
            if ends_with_us:
                _wait_for_records(state.state_details.flow_run_id, runner.tasks_begun)
    except Exception as error:
        if not outcome.done() and not isinstance(error, httpx.HTTPError):
            raise
        current_progress().stage(f"Warning: Prefect's server has not recorded this run ({type(error).__name__}).")
    finally:
        _WORK.reset(token)
    return outcome


def _valuation(config: str, policies: Any, date: Any, out: Any, overwrite: bool, previous: Any) -> State[Any]:
    """Value a portfolio. The parameters are for the record alone."""
    return final_state(_WORK.get())


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Keep Prefect's log off the console; the server still receives it."""
    loggers = (logging.getLogger(), logging.getLogger("prefect"), logging.getLogger("prefect._internal"))
    handlers = {handler for logger in loggers for handler in logger.handlers if handler.name in ("console", "debug")}
    levels = {handler: handler.level for handler in handlers}
    for handler in handlers:
        handler.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for handler, level in levels.items():
            handler.setLevel(level)


def _wait_for_records(run_id: UUID | None, tasks_begun: bool) -> None:
    """The embedded server ends with this process, and would drop the task records that it has not stored yet."""
    assert run_id is not None
    deadline, this_run = time.monotonic() + _RECORD_SECONDS, FlowRunFilter(id=FlowRunFilterId(any_=[run_id]))
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while tasks_begun and time.monotonic() < deadline:
            # The last task is the one that published, or the one that failed.
            for task in client.read_task_runs(flow_run_filter=this_run, sort=TaskRunSort.EXPECTED_START_TIME_DESC):
                if task.state and task.state.is_final() and (task.name.startswith("publish") or task.state.is_failed()):
                    return
            time.sleep(0.1)
