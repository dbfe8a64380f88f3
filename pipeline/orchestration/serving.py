"""Serve the flow on a config's schedule."""

import asyncio
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.exceptions import ObjectNotFound, TerminationSignal
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from ...schemas.errors import InputError
from .downtime import restart_interrupted_runs, schedule_missed_runs
from .flow import valuation
from .records import NAME, book_name, plain_name
from .server import connected, password_file, require_answer, server_address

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
            runner = _deploy(config, schedule, name, own_server=embedded is not None)
            print(f'Serving {NAME}/{name} on "{cron}" ({timezone}) at {server_address()}. Ctrl-C stops.', flush=True)
            if embedded and (path := password_file()):
                print(f"Its password, for PREFECT_API_AUTH_STRING, is in {path}", flush=True)
            with suppress(KeyboardInterrupt, TerminationSignal):
                asyncio.run(runner.start())
        except Exception:
            require_answer()  # a server that has gone is no fault of ours
            raise


def _deploy(config: Path, schedule: Schedule, name: str, *, own_server: bool) -> Runner:
    with get_client(sync_client=True) as client:
        # Before the deployment is written anew, since Prefect recognises the runs that it has by the schedule's id.
        with suppress(ObjectNotFound):
            earlier = client.read_deployment_by_name(f"{NAME}/{name}")
            restart_interrupted_runs(client, earlier, own_server=own_server)
            schedule_missed_runs(client, earlier, timedelta())
        runner = Runner(name, limit=1, pause_on_shutdown=False)  # a pause would delete the pending runs
        parameters, entry = {"config": str(config.resolve())}, EntrypointType.MODULE_PATH
        runner.add_flow(valuation, name, schedule=schedule, parameters=parameters, entrypoint_type=entry)
        # And after, for a run that falls due before the scheduler's next round.
        schedule_missed_runs(client, client.read_deployment_by_name(f"{NAME}/{name}"), _SCHEDULER_ROUND)
    return runner
