"""All that comes before the stages: the refusals that need no policy, and the folder to work in."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...schemas.config import Config
from ...schemas.errors import InputError
from ..folder.draft import Job
from ..folder.previous import open_previous
from ..folder.publishing import staging
from ..read.assumptions import load_assumptions
from ..read.sources.paths import dated, policy_files
from .cluster import require_dask


@contextmanager
def prepared(
    config: Config, out: str | Path | None, overwrite: bool, previous: str | Path | None
) -> Iterator[tuple[Path, Path]]:
    """The folder to work in, with the run's job, and the folder to publish.

    Whatever can be refused at once is refused here, before Prefect takes its time to start.
    """
    target = (config.folder / dated(config.output, config) if out is None else Path(dated(str(out), config))).resolve()
    earlier = Path(previous).resolve() if previous else None
    assumptions = load_assumptions(config)
    for path in [*policy_files(config.policies, config).values(), *([earlier] if earlier else [])]:
        if path.is_relative_to(target):
            raise InputError(f"{path} is an input of the run, and would be replaced by it. Choose another --out.")
    if earlier:
        open_previous(earlier, config.valuation_date)
    if config.execution.runner == "dask":
        require_dask()
    with staging(target, overwrite=overwrite) as folder:
        job = Job(folder, assumptions, previous=earlier)
        job.work.mkdir()
        job.save()
        yield folder, target
