"""Serve the flow on a config's schedule."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.exceptions import ObjectNotFound, TerminationSignal
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from ...schemas.errors import InputError
from .flow import valuation
from .records import NAME, book_name, plain_name
from .server import connected, password_file, require_answer, server_address

_MOST_MISSED = 1000
_SCHEDULER_ROUND = timedelta(minutes=2)


def serve_schedule(config: Path, cron: str, timezone: str, name: str | None) -> None:
    """Create the deployment, and start its runs, one at a time, until interrupted."""
    try:
        schedule = Cron(cron, timezone=timezone)
    except ValueError as error:
        raise InputError(f'{config}: schedule.cron: "{cron}" is not like "0 6 5 1 *".') from error
    name = plain_name(name) if name else book_name(config)
    with connected(scheduling=True) as embedded:
        try:
            runner = _deploy(config, schedule, name)
            print(f'Serving {NAME}/{name} on "{cron}" ({timezone}) at {server_address()}. Ctrl-C stops.', flush=True)
            if embedded and (path := password_file()):
                print(f"Its password, for PREFECT_API_AUTH_STRING, is in {path}", flush=True)
            with suppress(KeyboardInterrupt, TerminationSignal):
                asyncio.run(runner.start())
        except Exception:
            require_answer()  # a server that has gone is no fault of ours
            raise


def _deploy(config: Path, schedule: Schedule, name: str) -> Runner:
    # Before the deployment is written anew, since Prefect recognises the runs that it has by the old schedule's id.
    _schedule_missed_runs(name)
    runner = Runner(name, limit=1, pause_on_shutdown=False)  # a pause would delete the pending runs
    parameters, entry = {"config": str(config.resolve())}, EntrypointType.MODULE_PATH
    runner.add_flow(valuation, name, schedule=schedule, parameters=parameters, entrypoint_type=entry)
    # And after, for a run that falls due before the scheduler's next round.
    _schedule_missed_runs(name, ahead=_SCHEDULER_ROUND)
    return runner


def _schedule_missed_runs(name: str, ahead: timedelta = timedelta()) -> None:
    """Add the runs that have fallen due since the deployment was last served, but for those that exist.

    Prefect's scheduler looks only forward, by three runs and at most 100 days, and the embedded one stops with us.
    """
    with suppress(ObjectNotFound), get_client(sync_client=True) as client:
        deployment = client.read_deployment_by_name(f"{NAME}/{name}")
        moments = [deployment.created, deployment.last_polled, *(entry.created for entry in deployment.schedules)]
        start, end = max(filter(None, moments)), datetime.now(UTC) + ahead
        span = {"start_time": start.isoformat(), "end_time": end.isoformat()}
        counts = {"min_runs": _MOST_MISSED, "max_runs": _MOST_MISSED}
        client.request("POST", "/deployments/{id}/schedule", path_params={"id": deployment.id}, json=span | counts)
