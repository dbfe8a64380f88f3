"""Who calls the stages: this process with a few threads, or a Dask cluster. Prefect wraps either."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path
from typing import Any, TypeVar

from ...schemas.config import Config
from ...schemas.config.execution import Execution
from ..folder.draft import Job
from ..folder.result import RunResult
from . import stages
from .cluster import cluster_for
from .exchange import fetch_parts, send_job
from .preparation import prepared
from .progress import current_progress

_FETCHES = 4  # at once

Stage = TypeVar("Stage", bound=Callable[..., Any])
# A stage that runs as many tasks, each from the job's address and the task's number.
WorkerStage = Callable[[Path | str, int], None]
# Has so many tasks of a stage done, and yields for each.
Workers = Callable[[WorkerStage, int], Iterator[None]]


class Runner:
    """Runs the stages as they are."""

    def wrap(self, stage: Stage) -> Stage:
        return stage

    def value(
        self, config: Config, out: str | Path | None = None, overwrite: bool = False, previous: str | Path | None = None
    ) -> RunResult:
        """Prepare a run, go through its stages and publish it."""
        with prepared(config, out, overwrite, previous) as (folder, publish):
            self.complete(folder, config.execution)
            return self.wrap(publish)()

    def complete(self, folder: Path, execution: Execution) -> None:
        """Turn a prepared folder into a whole run."""
        progress = current_progress()
        progress.stage("Reading the policies")
        chunks = self.wrap(stages.read_extracts)(folder)
        self.wrap(stages.find_repeated_ids)(folder)
        progress.stage("Valuing", chunks)
        job = Job.load(folder)
        with self._workers(job, execution) as workers:
            for _ in workers(stages.value_chunk, chunks):
                progress.advance()
            list(workers(stages.value_groups, job.lots))
        progress.stage("Writing the reports")
        self.wrap(stages.write_reports)(folder)

    @contextmanager
    def _workers(self, job: Job, execution: Execution) -> Iterator[Workers]:
        if job.exchange:
            send_job(job)
            with self.on_cluster(str(job.exchange), execution) as workers:
                yield _with_parts_fetched(job, workers)
            return
        # The workers of a running cluster would not see the scratch folder of a check.
        on_cluster = execution.runner == "dask" and not job.for_check
        with (self.on_cluster if on_cluster else self.on_threads)(job.folder, execution) as workers:
            yield workers

    @contextmanager
    def on_threads(self, folder: Path, execution: Execution) -> Iterator[Workers]:
        def workers(stage: WorkerStage, count: int) -> Iterator[None]:
            wrapped = self.wrap(stage)
            # Each in a copy of this context, in which a Prefect task finds its flow run.
            futures = [pool.submit(copy_context().run, wrapped, folder, number) for number in range(count)]
            return (future.result() for future in as_completed(futures))

        pool = ThreadPoolExecutor(execution.workers)
        try:
            yield workers
        finally:
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def on_cluster(self, folder: Path | str, execution: Execution) -> Iterator[Workers]:
        """These workers yield for the tasks in order."""
        from distributed import Client

        def workers(stage: WorkerStage, count: int) -> Iterator[None]:
            futures = [client.submit(stage, folder, number) for number in range(count)]
            return (future.result() for future in futures)

        with cluster_for(execution, folder) as address, Client(address, set_as_default=False) as client:
            yield workers


def _with_parts_fetched(job: Job, in_order: Workers) -> Workers:
    """A cluster's workers, with the parts of each task brought from the bucket while the next ones are under way."""

    def workers(stage: WorkerStage, count: int) -> Iterator[None]:
        with ThreadPoolExecutor(_FETCHES) as pool:
            fetches = []
            for number, _ in enumerate(in_order(stage, count)):
                fetches.append(pool.submit(fetch_parts, job, stage.__name__, number))
                yield
            for fetch in fetches:
                fetch.result()

    return workers
