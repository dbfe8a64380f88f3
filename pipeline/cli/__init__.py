"""The command line. Each module or folder here is a command, and holds the function of its own name.

Commands import polars and Prefect inside their functions, so that `--help` is quick.
"""

import io
import pkgutil
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from ...schemas.errors import InputError

BAD_INPUT, OUR_FAULT, INTERRUPTED = 2, 3, 130


def _app() -> App:
    app = App(
        name="deckung",
        help="Value a life insurance portfolio, exactly and in groups.",
        version=lambda: version("deckung"),
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for module in pkgutil.iter_modules(__path__):
        app.command(getattr(import_module(f"{__name__}.{module.name}"), module.name))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 0 done, 1 a check failed, 2 bad config or input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page lacks some signs
    try:
        return _app()(arguments, exit_on_error=False) or 0
    except CycloptsError:
        return BAD_INPUT
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        return 0
    except OSError as error:
        print(f"Stopped by a fault of the machine: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except Exception:
        # Python's own code would be 1, which says that a run was published.
        traceback.print_exc()
        print("This is a fault in Deckung. Please report it with the lines above.", file=sys.stderr)
        return OUR_FAULT
