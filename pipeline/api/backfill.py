"""The runs of a span of past periods, each starting from the one before."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ...schemas.config import Config
from ...schemas.errors import InputError
from ..batch.marker import require_marker
from ..folder.addresses import holds_run, output_of
from ..folder.result import RunResult
from ..read.config import configured
from .run import run


class PeriodRun(NamedTuple):
    day: date
    result: RunResult
    skipped: bool  # it was finished before


def backfill_runs(path: Path, first: date, last: date, *, prefect: bool) -> Iterator[PeriodRun]:
    """Each run as it is finished. An `InputError` ends the series, since the next run would lack its `previous`."""
    config = configured(path)
    if config.schedule is None:
        raise InputError(f'{path}: there is no [schedule]. Add one, with a line such as period = "quarter".')
    period, days = config.schedule.period, config.schedule.balance_dates(first, last)
    if not days:
        raise InputError(f"No {period} ends from {first} to {last}. Both dates count, and the earlier one is --from.")
    periods = [configured(config, date=day) for day in days]
    if len({output_of(settings) for settings in periods}) < len(periods):
        raise InputError(f'{path}: `output` is the same for several of these dates. Write it like "runs/{{date}}".')

    # The first run too starts from the period before, if that is there; else from the config's `previous`.
    before = _finished(configured(config, date=config.schedule.end_before(days[0])))
    for settings in periods:
        day, result = settings.valuation_date, _finished(settings)
        skipped = result is not None
        if result is None:
            require_marker(settings)
            result = run(path, date=day, previous=before.out if before else None, prefect=prefect, progress=True)
        yield PeriodRun(day, result, skipped)
        before = result


def _finished(config: Config) -> RunResult | None:
    """The run at the config's `output`, if it is of the config's date. A new run refuses to replace any other."""
    result = RunResult(output_of(config))
    is_ours = holds_run(result.out) and result.manifest["valuation_date"] == config.valuation_date.isoformat()
    return result if is_ours else None
