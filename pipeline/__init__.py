"""Everything that touches the world. What it exports is the Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..schemas.moved import keep_old_paths
from .read.files.environment import environment_kept

if TYPE_CHECKING:
    from ..schemas.errors import InputError
    from .api.rebase import rebase
    from .api.run import run
    from .api.value import value
    from .folder.result import RunResult
    from .read.config import load_config

keep_old_paths()

__all__ = ["InputError", "RunResult", "load_config", "rebase", "run", "value"]

# Imported on first use, so that the command line starts without polars.
_HOMES = {
    "InputError": "deckung.schemas.errors",
    "RunResult": "deckung.pipeline.folder.result",
    "load_config": "deckung.pipeline.read.config",
    "rebase": "deckung.pipeline.api.rebase",
    "run": "deckung.pipeline.api.run",
    "value": "deckung.pipeline.api.value",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with environment_kept():
        return getattr(import_module(_HOMES[name]), name)
