"""`deckung init`'s 10,000 policies, beside what their libraries cost when they do nothing."""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest.mock import patch

from harness import DECKUNG, Usage, run_usage, usage, write_sample

EMPTY_FLOW = "from prefect import flow\n@flow\ndef nothing(): pass\nnothing()"


def quickest(*commands: Callable[[], Usage], repeats: int = 5) -> list[float]:
    turns = [[command().seconds for command in commands] for _ in range(repeats)]
    return [min(seconds) for seconds in zip(*turns, strict=True)]


def measure(scratch: Path) -> Iterator[str]:
    config = write_sample(scratch, 10_000)
    ours, imports, help_text = quickest(
        lambda: run_usage(config),
        lambda: usage(sys.executable, "-c", "import polars, pandera.polars"),
        lambda: usage(DECKUNG, "--help"),
    )
    yield f"deckung --help: {help_text:.2f} s"
    yield f"--no-prefect: {ours:.1f} s, {ours / imports:.1f} times importing polars and pandera ({imports:.2f} s)"
    own_server = {"PREFECT_HOME": str(scratch / "prefect"), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    with patch.dict(os.environ, own_server, DO_NOT_TRACK="1"):
        os.environ.pop("PREFECT_API_URL", None)
        # The first run also makes Prefect's database, and so is never the fastest.
        ours, empty = quickest(
            lambda: usage(DECKUNG, "run", config, "--overwrite"),
            lambda: usage(sys.executable, "-c", EMPTY_FLOW),
            repeats=3,
        )
    yield f"under Prefect: {ours:.1f} s, {ours / empty:.2f} times an empty flow ({empty:.1f} s)"
