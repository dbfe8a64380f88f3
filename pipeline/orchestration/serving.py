"""Serve the flow on a config's schedule."""

import re
from pathlib import Path

from prefect.schedules import Cron
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.types.entrypoint import EntrypointType

from ...schemas.config.schedule import Schedule
from ...schemas.errors import InputError
from .flow import NAME, valuation
from .server import configured_server, embedded_server


def serve_schedule(config: Path, schedule: Schedule, name: str | None) -> None:
    """Create the deployment, and start its runs, one at a time, until interrupted."""
    try:
        cron = Cron(schedule.cron, timezone=schedule.timezone)
    except ValueError as error:
        raise InputError(f'{config}: schedule.cron: "{schedule.cron}" is not like "0 6 5 1 *".') from error
    config = config.resolve()
    # Most configs are called valuation.toml, so the folder tells two books apart.
    name = re.sub(r"[^\w-]+", "-", name or f"{config.parent.name}-{config.stem}")
    url = configured_server() or embedded_server(scheduling=True)[0]
    print(f'Serving {NAME}/{name} on "{schedule.cron}" ({schedule.timezone}) at {url}. Ctrl-C stops.', flush=True)
    with temporary_settings({PREFECT_API_URL: url}):
        valuation.serve(
            name,
            schedule=cron,
            parameters={"config": str(config)},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
