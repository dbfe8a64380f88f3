"""All that comes before the stages: the refusals that need no policy, and the job for the workers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath

from ...schemas.config import Config
from ...schemas.errors import InputError
from ..folder.addresses import opened, output_of
from ..folder.draft import Job
from ..folder.previous import choose_previous, open_previous
from ..folder.publishing import publishing
from ..folder.result import RunResult
from ..folder.scratch import scratch_folder
from ..read.assumptions import load_assumptions, save_assumptions
from ..read.sources.copies import policy_sources
from ..read.sources.extras import require_extra


@contextmanager
def prepared(
    config: Config, out: str | Path | None, overwrite: bool, previous: str | Path | None, *, for_check: bool = False
) -> Iterator[tuple[Path, Callable[[], RunResult]]]:
    """The folder to work in, with the run's job, and the function that publishes it.

    For a check that is a scratch folder, and the function only looks at it.
    """
    target, assumptions = output_of(config, out), load_assumptions(config)
    inputs = [str(source.place) for source in policy_sources(config).values()]
    earlier, entries = choose_previous(config, out, previous)
    for address in [*inputs, *([earlier] if earlier else [])]:
        if PurePath(address).is_relative_to(target):
            raise InputError(f"{address} is an input of the run, and would be replaced by it. Choose another --out.")
    if config.execution.runner == "dask":
        require_extra("dask", "prefect_dask", '`runner = "dask"`')
    with ExitStack() as stack:
        if for_check:
            folder, publish, exchange = stack.enter_context(scratch_folder()), lambda: RunResult(folder), None
        else:
            folder, publish, exchange = stack.enter_context(publishing(target, overwrite=overwrite))
        opening = stack.enter_context(opened(earlier)) if earlier else None
        if opening:
            open_previous(opening, config.valuation_date)
        manifest = save_assumptions(assumptions, folder) | entries
        # A cluster that is started here shares this machine's disk.
        exchange = exchange if config.execution.address else None
        job = Job(folder, config.folder.absolute(), manifest, previous=opening, exchange=exchange, for_check=for_check)
        job.work.mkdir()
        job.save()
        yield folder, publish
