"""A Dask cluster for the workers' tasks: one that is running, or one started here for the run."""

import ctypes
import logging
import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path

from ...schemas.config.execution import Execution
from ...schemas.errors import InputError
from .exchange import has_access

_CONNECT_SECONDS, _WORKER_SECONDS = 15, 120
# With other versions of these, a worker could come to other cents.
_MUST_MATCH = ("deckung", "polars", "numpy")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@contextmanager
def cluster_for(execution: Execution, folder: Path | str) -> Iterator[str]:
    """The address of a cluster whose workers run this software and see the job's folder or bucket."""
    import dask.config
    from distributed import Client, KilledWorker, LocalCluster

    with ExitStack() as stack:
        # A forked worker inherits polars' locks and hangs.
        stack.enter_context(dask.config.set({"distributed.worker.multiprocessing-method": "spawn"}))
        address = execution.address
        if address is None:
            local = LocalCluster(
                n_workers=execution.workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                env={"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"},
            )
            address = stack.enter_context(local).scheduler_address
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"There is no Dask scheduler with a worker at {address}: {error}") from error
        here = _setting(folder)
        for worker, there in client.run(_setting, folder, on_error="return").items():
            # A worker that has just died is the scheduler's concern.
            if there != here and not isinstance(there, OSError):
                raise InputError(f"The Dask worker {worker} has {there}, but needs {here}.")
        client.run(_keep_freed_memory, on_error="ignore")
        try:
            yield address
        except KilledWorker as error:
            raise InputError(
                "A task killed one worker after another. Give them more memory. A lower chunk_rows makes a chunk "
                "smaller, but not the sums from which a product's groups are valued."
            ) from error


def _setting(folder: Path | str) -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in _MUST_MATCH)
    return f"{packages} and {'access' if has_access(folder) else 'no access'} to {folder}"


def _keep_freed_memory() -> None:
    """Dask has glibc hand every freed array back to the system, and fetching it again doubles a chunk's time.

    These are the limits that glibc would come to by itself; see mallopt(3).
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 64 * 2**20)
