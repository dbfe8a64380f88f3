"""Which Prefect server a run talks to, and how it gets in."""

import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import getproxies

import httpx
import polars as pl
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, get_current_settings, temporary_settings

from ...schemas.errors import InputError, TemporaryError
from ...schemas.policies import COLUMNS, policy_schema
from ..batch.progress import current_progress
from ..read.files.environment import environment_kept
from . import switch_telemetry_off

_START_SECONDS = 300
_THIS_MACHINE = ("127.0.0.1", "localhost")
_SERVER_SETTINGS = {
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


class EmbeddedServer(NamedTuple):
    url: str
    password: str
    process: subprocess.Popen[bytes]


# By whether it runs the scheduler. One serves all runs of this process, and ends with it.
_started: dict[bool, EmbeddedServer] = {}


@contextmanager
def connected(*, scheduling: bool = False) -> Iterator[EmbeddedServer | None]:
    """Point Prefect at the user's server if there is one; otherwise at an embedded one, which is given."""
    with environment_kept():
        switch_telemetry_off()
        if url := get_current_settings().api.url:
            _bypass_proxies(url)
            require_answer()
            yield None
            return
        _bypass_proxies("http://127.0.0.1")
        if scheduling not in _started or _started[scheduling].process.poll() is not None:
            _started[scheduling] = _start(scheduling)
        server = _started[scheduling]
        with temporary_settings({PREFECT_API_URL: server.url, PREFECT_API_AUTH_STRING: server.password}):
            yield server


def server_address() -> str:
    """The current server's address, without any password in it."""
    parts = urlsplit(get_current_settings().api.url or "")
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def require_answer() -> None:
    """Raise `InputError` unless the current server answers and lets us in."""
    url = server_address()
    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except httpx.HTTPError as error:
        status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
        if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise InputError(
                f"The Prefect server at {url} does not let us in. "
                "Set PREFECT_API_AUTH_STRING to its password, or PREFECT_API_KEY to your key."
            ) from None
        raise TemporaryError(
            f"The Prefect server at {url} does not answer ({status or error}). "
            "Start it, unset PREFECT_API_URL, or pass --no-prefect."
        ) from None


def password_file() -> Path | None:
    """Where the embedded server's password is kept, unless the user has set one."""
    settings = get_current_settings()
    return None if settings.server.api.auth_string else settings.home / "deckung-server.password"


def _password() -> str:
    path, given = password_file(), get_current_settings().server.api.auth_string
    if path is None:
        assert given is not None
        return given.get_secret_value()
    path.touch(mode=0o600)
    path.chmod(0o600)
    if not path.read_text().strip():
        path.write_text(f"deckung:{secrets.token_urlsafe(32)}\n")
    return path.read_text().strip()


def _bypass_proxies(url: str) -> None:
    """A proxy cannot reach a server on this machine, and should not see its password."""
    proxies = getproxies()
    exempt = proxies.pop("no", "")
    if proxies and exempt != "*" and urlsplit(url).hostname in _THIS_MACHINE:
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(filter(None, [exempt, *_THIS_MACHINE]))


def _start(scheduling: bool) -> EmbeddedServer:
    if not scheduling:
        current_progress().stage("Starting Prefect's embedded server (up to half a minute; --no-prefect does without)")
    settings = get_current_settings()
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    log = settings.home / "deckung-server.log"
    # Two servers that create or migrate one database at once would collide.
    with FileLock(settings.home / "deckung-server.lock"), log.open("wb") as errors:
        password = _password()
        environment = os.environ | settings.to_environment_variables(exclude_unset=True) | _SERVER_SETTINGS
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.embedded_server", *["scheduling"] * scheduling],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment | {"PREFECT_SERVER_API_AUTH_STRING": password},
            start_new_session=True,
        )
        assert process.stdout is not None
        if not scheduling:
            # pandera takes a second to load, which the server's start has to spare.
            policy_schema().validate(pl.DataFrame(schema={name: of.dtype for name, of in COLUMNS.items()}))
        try:
            url = f"http://127.0.0.1:{int(process.stdout.readline())}/api"
            # The port listens already, so this waits in its queue until the server is up.
            httpx.get(f"{url}/health", timeout=_START_SECONDS, trust_env=False).raise_for_status()
        except (ValueError, httpx.HTTPError) as error:
            process.kill()
            raise InputError(f"Prefect's embedded server did not start; see {log}. Or pass --no-prefect.") from error
    return EmbeddedServer(url, password, process)
