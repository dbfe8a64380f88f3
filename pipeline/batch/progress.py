"""Progress on standard error: a bar on a terminal, plain lines otherwise."""

from contextvars import ContextVar
from typing import Self

from rich import progress
from rich.console import Console

_LINES = 10
_CURRENT: ContextVar["Progress"] = ContextVar("progress")


class Progress:
    """While it is entered, `current_progress` returns it."""

    def __init__(self, *, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, markup=False, highlight=False, soft_wrap=True)
        self._live = shown and self._console.is_terminal
        columns = (progress.SpinnerColumn(), progress.TextColumn("{task.description}"), progress.BarColumn())
        self._bar = progress.Progress(*columns, progress.TimeElapsedColumn(), console=self._console, transient=True)
        self._task = self._bar.add_task("Starting", total=None)

    def __enter__(self) -> Self:
        self._token = _CURRENT.set(self)
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        _CURRENT.reset(self._token)
        if self._live:
            self._bar.stop()

    def stage(self, doing: str, chunks: int | None = None) -> None:
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(doing, total=chunks)
        if not self._live:
            self._console.print(doing)

    def advance(self) -> None:
        self._bar.advance(self._task)
        done, chunks = int(self._bar.tasks[0].completed), int(self._bar.tasks[0].total or 0)
        if not self._live and chunks > 1 and done % max(chunks // _LINES, 1) == 0:
            self._console.print(f"  {done} of {chunks} chunks")


def current_progress() -> Progress:
    return _CURRENT.get(None) or Progress(shown=False)
