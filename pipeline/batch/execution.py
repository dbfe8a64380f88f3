"""Who calls the stages: this process with a few threads, or a Dask cluster. Prefect wraps either."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextvars import copy_context
from pathlib import Path
from typing import Any, TypeVar

from ...schemas.config import Config
from ...schemas.config.execution import Execution
from ...schemas.policies import policy_schema
from ..folder.draft import Job
from ..folder.result import RunResult
from . import stages
from .cluster import cluster_for
from .exchange import through_bucket
from .preparation import prepared
from .progress import current_progress

Stage = TypeVar("Stage", bound=Callable[..., Any])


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
        with ThreadPoolExecutor(1) as meanwhile:
            meanwhile.submit(policy_schema)  # imports pandera, on the core that reading leaves idle
            chunks = self.wrap(stages.read_extracts)(folder)
            self.wrap(stages.find_repeated_ids)(folder)
        progress.stage("Valuing", chunks)
        for _ in self._value_chunks(folder, chunks, execution):
            progress.advance()
        progress.stage("Writing the reports")
        self.wrap(stages.write_reports)(folder)

    def _value_chunks(self, folder: Path, chunks: int, execution: Execution) -> Iterator[None]:
        job = Job.load(folder)
        if job.exchange:
            return through_bucket(folder, lambda address: self.on_cluster(address, chunks, execution))
        # The workers of a running cluster would not see the scratch folder of a check.
        on_cluster = execution.runner == "dask" and not job.for_check
        return (self.on_cluster if on_cluster else self.on_threads)(folder, chunks, execution)

    def on_threads(self, folder: Path, chunks: int, execution: Execution) -> Iterator[None]:
        value_chunk, pool = self.wrap(stages.value_chunk), ThreadPoolExecutor(execution.workers)
        try:
            # Each in a copy of this context, in which a Prefect task finds its flow run.
            futures: list[Future[None]] = [
                pool.submit(copy_context().run, value_chunk, folder, number) for number in range(chunks)
            ]
            yield from (future.result() for future in as_completed(futures))
        finally:
            pool.shutdown(cancel_futures=True)

    def on_cluster(self, folder: Path | str, chunks: int, execution: Execution) -> Iterator[None]:
        """Yields for each chunk, in order, once it is valued."""
        from distributed import Client

        with cluster_for(execution, folder) as address, Client(address, set_as_default=False) as client:
            futures = [client.submit(stages.value_chunk, folder, number) for number in range(chunks)]
            yield from (future.result() for future in futures)
