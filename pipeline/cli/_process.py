"""Settings for a process that is ours alone. In a caller's program they would be an intrusion."""

import atexit
import gc
import sys
from traceback import walk_stack

# pandera imports these wherever they are installed, which takes a fifth of a small run. It works without them.
_UNUSED = ("pandas", "hypothesis")


class _PanderaWithoutExtras:
    """An import hook that tells pandera, and nobody else, that the unused packages are not there."""

    def find_spec(self, name: str, *_: object) -> None:
        callers = (frame.f_globals.get("__package__") or "" for frame, _ in walk_stack(sys._getframe()))
        if name in _UNUSED and any(caller.partition(".")[0] == "pandera" for caller in callers):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def tune_process() -> None:
    # At Python's 700, a tenth of a small run goes into searching the imports for garbage, and as much again at exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _PanderaWithoutExtras())
