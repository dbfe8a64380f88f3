"""The command line. Each module or folder here is a command, and holds the function of its own name.

A command prints its text and returns its exit code, or nothing for 0. One that passes or fails returns a dict with
`passed` instead, and takes `json`: the dict is then all that goes to standard output.

Commands import polars and Prefect inside their functions, so that `--help` is quick.
"""

import json
import math
import pkgutil
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from importlib.metadata import version
from typing import Any, get_origin, get_type_hints

from cyclopts import App, CycloptsError, Parameter

from ...schemas.errors import InputError
from ..report.console import printable
from ._process import tune_process
from ._streams import lenient_streams

DONE, FAILED, BAD_INPUT, OUR_FAULT, INTERRUPTED = 0, 1, 2, 3, 130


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
        if not module.name.startswith("_"):
            app.command(getattr(import_module(f"{__name__}.{module.name}"), module.name))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 0 done, 1 a check failed, 2 bad config or input, 3 our fault."""
    if arguments is None:
        tune_process()
    app, words = _app(), list(sys.argv[1:] if arguments is None else arguments)
    with lenient_streams() as output:
        as_json = _asks_for_json(app, words)
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            code, answer = _outcome(app, words)
        if as_json:
            print(json.dumps(_finite(answer), indent=2, default=str))
        output.flush()
        if output.fault:
            _complain(f"Could not write to standard output: {output.fault}")
            # A verdict stands without its text. Of any other command, the text is the result.
            return code or (DONE if answer else BAD_INPUT)
        return code


def _asks_for_json(app: App, words: list[str]) -> bool:
    """Decided before the arguments are parsed, so that a mistake in them is answered in JSON too."""
    if not {"--json", "--json=true"} & set(words) or {*app.help_flags, *app.version_flags} & set(words):
        return False
    _, (*_, command), _ = app.parse_commands(words)
    return get_origin(get_type_hints(command.default_command or main).get("return")) is dict


def _outcome(app: App, words: list[str]) -> tuple[int, dict[str, Any]]:
    try:
        answer = app(words, exit_on_error=False)
    except CycloptsError as error:
        return BAD_INPUT, _failure(str(error))  # cyclopts has printed it
    except (InputError, OSError) as error:
        from ..read.files.faults import may_pass

        message = str(error) if isinstance(error, InputError) else f"Stopped by a fault of the machine: {error}"
        _complain(message)
        return BAD_INPUT, _failure(message, retry=may_pass(error))
    except KeyboardInterrupt:
        _complain("Interrupted.")
        return INTERRUPTED, _failure("Interrupted.", retry=True)
    except SystemExit:
        raise
    except BaseException as error:  # a panic of polars is no `Exception`
        # Python's own code would be 1, which says that a run was published.
        _complain(f"{traceback.format_exc()}This is a fault in Deckung. Please report it with the lines above.")
        return OUR_FAULT, _failure(f"A fault in Deckung: {error!r}")
    if isinstance(answer, dict):
        return DONE if answer["passed"] else FAILED, answer
    return answer or DONE, {}


def _failure(message: str, *, retry: bool = False) -> dict[str, Any]:
    return {"passed": False, "error": message, "retry": retry}


def _complain(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity: they become null."""
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
