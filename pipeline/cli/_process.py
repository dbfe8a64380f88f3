"""Settings for a process that is ours alone. In a caller's program they would be an intrusion."""

import atexit
import gc
import os
import sys
from traceback import walk_stack
from types import FrameType

# pandera imports these wherever they are installed, which takes a fifth of a small run. It works without them.
_UNUSED = ("pandas", "hypothesis")


def _is_pandera(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] == "pandera"


class _PanderaWithoutExtras:
    """An import hook that tells pandera, and nobody else, that the unused packages are not there."""

    def find_spec(self, name: str, *_: object) -> None:
        if name in _UNUSED and any(_is_pandera(frame) for frame, _ in walk_stack(sys._getframe(1))):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def tune_process() -> None:
    """To be called before polars is imported, which is when it reads the settings for its allocator."""
    gc.set_threshold(200_000)  # at Python's 700, a tenth of a small run goes into searching the imports for garbage
    atexit.register(gc.freeze)  # spares the last such search, as the interpreter ends
    # polars' allocator keeps freed memory for half a second, in four pools for each core. Kept longer and in fewer,
    # it serves the next chunk, and a large run has half as many page faults.
    pools = max((os.cpu_count() or 1) // 4, 1)
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"narenas:{pools},dirty_decay_ms:5000,muzzy_decay_ms:0")
    sys.meta_path.insert(0, _PanderaWithoutExtras())
