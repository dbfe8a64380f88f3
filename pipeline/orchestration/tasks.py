"""The stages of a run as Prefect's tasks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from prefect import State, Task
from prefect.cache_policies import NO_CACHE

from ...schemas.config.execution import Execution
from ..batch.cluster import cluster_for
from ..batch.execution import Runner, Stage, Workers, WorkerStage
from ..read.files.faults import may_pass

_RETRY_SECONDS = [1.0, 10.0, 60.0]


def _fault_may_pass(task: object, task_run: object, state: State[Any]) -> bool:
    return may_pass(state.data)


def _task(stage: Stage) -> Task[..., Any]:
    return Task(
        stage,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(_RETRY_SECONDS),
        retry_delay_seconds=_RETRY_SECONDS,
        retry_condition_fn=_fault_may_pass,
    )


class TaskRunner(Runner):
    """Runs each stage as a task."""

    tasks_begun = False  # a run may be refused before its first stage

    def wrap(self, stage: Stage) -> Stage:
        self.tasks_begun = True
        return cast(Stage, _task(stage))

    @contextmanager
    def on_cluster(self, folder: Path | str, execution: Execution) -> Iterator[Workers]:
        from prefect_dask.task_runners import DaskTaskRunner

        def workers(stage: WorkerStage, count: int) -> Iterator[None]:
            task = _task(stage)
            futures = [cluster.submit(task, {"folder": folder, "number": number}) for number in range(count)]
            return (future.result() for future in futures)

        with cluster_for(execution, folder) as address, DaskTaskRunner(address=address) as cluster:
            yield workers
