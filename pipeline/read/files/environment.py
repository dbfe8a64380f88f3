"""The caller's environment variables, which our libraries change as they load."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# What polars, pandera and Dask set, and what we set for Prefect. Any other change is the work of the caller's threads.
_TOUCHED = (
    *("_RJEM_", "POLARS_", "PYARROW_", "SPARK_"),
    *("DASK_", "MALLOC_", "MKL_", "OMP_", "OPENBLAS_", "PYTHONHASHSEED"),
    *("PREFECT_", "DO_NOT_TRACK", "NO_PROXY"),
)
_lock = threading.Lock()
_found: list[dict[str, str]] = []  # one entry for each call under way, each being what the first of them found


def _touched() -> dict[str, str]:
    return {name: value for name, value in os.environ.copy().items() if name.upper().startswith(_TOUCHED)}


@contextmanager
def environment_kept() -> Iterator[None]:
    """Put the variables back afterwards. Of calls that overlap, the last to end does so."""
    with _lock:
        _found.append(_found[0] if _found else _touched())
    try:
        yield
    finally:
        with _lock:
            found = _found.pop()
            if not _found and (now := _touched()) != found:
                for name in now.keys() - found.keys():
                    del os.environ[name]
                os.environ.update(found)
