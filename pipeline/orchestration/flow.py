"""The valuation as a Prefect flow, whose tasks are the stages."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from prefect import State, Task, flow
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from ...schemas.config.execution import Execution
from ..batch import stages
from ..batch.cluster import cluster_for
from ..batch.execution import Runner, Stage
from ..batch.preparation import prepared
from ..folder.result import RunResult
from ..read.config import changed, load_config
from ..read.files.faults import may_pass
from ..report.summary import as_markdown, summarise

NAME = "deckung-valuation"
CHECKS_FAILED = "ChecksFailed"
_RETRY_SECONDS = [1.0, 10.0, 60.0]


def _fault_may_pass(task: object, task_run: object, state: State[Any]) -> bool:
    return may_pass(state.data)


def _task(stage: Stage) -> Task[..., Any]:
    return Task(
        stage,
        cache_policy=NO_CACHE,
        retries=len(_RETRY_SECONDS),
        retry_delay_seconds=_RETRY_SECONDS,
        retry_condition_fn=_fault_may_pass,
    )


class TaskRunner(Runner):
    """Runs each stage as a task."""

    def wrap(self, stage: Stage) -> Stage:
        return cast(Stage, _task(stage))

    def on_cluster(self, folder: Path, chunks: int, execution: Execution) -> Iterator[None]:
        from prefect_dask.task_runners import DaskTaskRunner

        task = _task(stages.value_chunk)
        with cluster_for(execution, folder) as address, DaskTaskRunner(address=address) as cluster:
            futures = [cluster.submit(task, {"folder": folder, "number": number}) for number in range(chunks)]
            yield from (future.result() for future in futures)


@flow(name=NAME)
def planned_valuation(folder: Path, out: Path, overwrite: bool) -> State[Any]:
    """Value the portfolio of a run that is planned. A failed check fails the flow run, after publishing."""
    TaskRunner().run(folder, out, overwrite)
    result = RunResult(out)
    create_markdown_artifact(as_markdown(summarise(result)), key="deckung-summary", description=f"Reports: `{out}`")
    if failed := result.report("checks").filter(passed=False)["check"].to_list():
        return Failed(name=CHECKS_FAILED, message=f"Published in {out}, but checks failed: {', '.join(failed)}")
    return Completed(message=f"Published in {out}")


@flow(name=NAME)
def valuation(config: str, date: str | None = None, overwrite: bool = False, previous: str | None = None) -> State[Any]:
    """Value a portfolio. Without a date, a config that has a [schedule] takes it from the scheduled time."""
    settings = load_config(config)
    if schedule := settings.schedule:
        date = date or schedule.balance_date(flow_run.scheduled_start_time).isoformat()
        overwrite = overwrite or schedule.overwrite
    if date:
        settings = changed(settings, valuation_date=date)
    with prepared(settings, None, overwrite, previous) as (folder, out):
        return planned_valuation.fn(folder, out, overwrite)
