"""Which Prefect server a run talks to."""

import os
import subprocess
import sys
from functools import cache

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings

from ...schemas.errors import InputError

_START_SECONDS = 120
_SERVER_SETTINGS = {
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


def configured_server() -> str | None:
    """The server of `PREFECT_API_URL` or of the user's Prefect profile, after making sure that it answers."""
    url = get_current_settings().api.url
    if url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise InputError(
                    f"The Prefect server at {url} does not answer ({error}). "
                    "Start it, unset PREFECT_API_URL, or pass --no-prefect."
                )
    return url


@cache
def embedded_server(*, scheduling: bool = False) -> tuple[str, subprocess.Popen[bytes]]:
    """Start a server on this machine, once for this process, and return its address and process."""
    settings = get_current_settings()
    settings.home.mkdir(parents=True, exist_ok=True)
    log = settings.home / "deckung-server.log"
    environment = os.environ | settings.to_environment_variables(exclude_unset=True) | _SERVER_SETTINGS
    # Two servers that create or migrate one database at once would collide.
    with FileLock(settings.home / "deckung-server.lock"), log.open("wb") as errors:
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "deckung.pipeline.orchestration.embedded_server",
                *["scheduling"] * scheduling,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment,
            start_new_session=True,
        )
        assert process.stdout is not None
        try:
            url = f"http://127.0.0.1:{int(process.stdout.readline())}/api"
            # The port listens already, so this waits in its queue until the server is up.
            httpx.get(f"{url}/health", timeout=_START_SECONDS, trust_env=False).raise_for_status()
        except (ValueError, httpx.HTTPError) as error:
            process.kill()
            raise InputError(f"Prefect's embedded server did not start; see {log}. Or pass --no-prefect.") from error
    return url, process
