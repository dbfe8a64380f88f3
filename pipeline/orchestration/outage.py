"""Limits on how long a finished run waits for a server that has gone.

Prefect would try each request and each queued record again and again, for minutes. It has no public way to stop that,
so this is the one file that reaches into its private names.
"""

import asyncio
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
from prefect._internal.concurrency.threads import get_global_loop
from prefect.context import SyncClientContext
from prefect.events.worker import EventsWorker
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

_STATE_SECONDS, _QUEUE_SECONDS, _PROBE_SECONDS = 25.0, 8.0, 5.0
_RETRIES = 3  # after 2, 4 and 8 seconds


class ServerGoneError(httpx.TransportError):
    """The time to record a run's end is over. Prefect does not retry this kind of error."""


class Deadline:
    """A hook for each request to the server, which lets none outlast the deadline, once that is set."""

    def __init__(self) -> None:
        self._end: float | None = None

    def start(self) -> None:
        self._end = self._end or time.monotonic() + _STATE_SECONDS

    def __call__(self, request: httpx.Request) -> None:
        if self._end is None:
            return
        left = self._end - time.monotonic()
        if left <= 0:
            raise ServerGoneError(f"no answer in {_STATE_SECONDS:.0f} seconds")
        # A connection is tried four times for each request.
        request.extensions["timeout"] = httpx.Timeout(left, connect=left / 4).as_dict()


@contextmanager
def limited_patience() -> Iterator[Deadline]:
    """Give the flows run inside a deadline for their requests, and leave no queue for this process's end to wait on."""
    deadline = Deadline()
    fewer_retries = temporary_settings(set_defaults={PREFECT_CLIENT_MAX_RETRIES: _RETRIES})
    with fewer_retries, SyncClientContext.get_or_create() as context:
        hooks = context.client._client.event_hooks["request"]
        hooks.append(deadline)
        try:
            yield deadline
        finally:
            hooks.remove(deadline)
            _empty_queues()


def _empty_queues() -> None:
    """Send the logs and the tasks' records that are still queued, or drop them if the server has gone."""
    if _answers():
        # In a thread of its own, since under a notebook's event loop the call would not wait.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(EventsWorker.drain_all, _QUEUE_SECONDS).result()
        if not _queues() or _answers():
            return
    end = time.monotonic() + _PROBE_SECONDS
    # More than once, since a queue that is cancelled first tries to take leave of the server.
    while (queues := _queues()) and time.monotonic() < end:
        for queue in queues:
            queue.get_loop().call_soon_threadsafe(queue.cancel)
        time.sleep(0.1)


def _queues() -> list[asyncio.Task[object]]:
    tasks = asyncio.all_tasks(get_global_loop().loop)
    return [task for task in tasks if getattr(task.get_coro(), "__qualname__", "") == "_QueueServiceBase._run"]


def _answers() -> bool:
    context = SyncClientContext.get()
    assert context is not None
    # httpx's own method, without Prefect's retries.
    client = context.client._client
    request = client.build_request("GET", f"{get_current_settings().api.url}/health", timeout=_PROBE_SECONDS)
    try:
        return httpx.Client.send(client, request).is_success
    except httpx.HTTPError:
        return False
