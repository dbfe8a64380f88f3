"""Timing, peak memory, and the portfolios that the benchmarks share."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

DECKUNG = str(Path(sys.executable).with_name("deckung"))
ENDOWMENTS_CONFIG = """
valuation_date = 2026-12-31
policies = "policies.parquet"
[bases.main]
interest = 0.0175
mortality = { M = "soa:33003", F = "soa:33004" }
[products.KLV]
kind = "endowment"
basis = "main"
"""


class Usage(NamedTuple):
    seconds: float
    gigabytes: float


def fastest(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The best time of each piece of work, taken in turns so that a noisy spell hits all alike."""

    def timed(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return np.min([[timed(work) for work in works] for _ in range(repeats)], axis=0).tolist()


def clocked(work: Callable[..., object], spent: list[float]) -> Callable[..., object]:
    """The same work, adding the time of each call to `spent`."""

    def clocked_work(*arguments: Any) -> object:
        start = time.perf_counter()
        result = work(*arguments)
        spent.append(time.perf_counter() - start)
        return result

    return clocked_work


def in_new_process(work: Callable[[Path], str], config: Path) -> str:
    """So that the work pays for its own imports, and what it patches ends with it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, config).result()


def usage(*command: str | Path) -> Usage:
    """Wall time and peak resident memory of a command, which must succeed. Needs Linux."""
    # Started by a small process, since a child's peak begins at that of its parent.
    watcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    os.sync()
    # An installed program is compiled once, and not at every start.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    watched = [sys.executable, "-c", watcher, *map(str, command)]
    done = subprocess.run(watched, capture_output=True, text=True, env=variables)
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds, kilobytes = map(float, done.stdout.split())
    return Usage(seconds, kilobytes * 1024 / 1e9)


def run_usage(config: Path, *options: str | Path) -> Usage:
    """A whole `deckung run` without Prefect, into `run` beside the config."""
    shutil.rmtree(config.parent / "run", ignore_errors=True)
    return usage(DECKUNG, "run", config, "--no-prefect", "--out", config.parent / "run", *options)


def endowments(size: int, first: int = 0) -> pl.DataFrame:
    """Endowments in force at the end of 2026, issued on any day, at ages 20 to 55, for 10 to 40 years; in no order."""
    random = np.random.default_rng(first)
    age = random.integers(20, 56, size)
    term = random.integers(10, np.minimum(40, 70 - age) + 1)
    return pl.select(
        policy_id=pl.lit(pl.Series(first + random.permutation(size))).cast(pl.String).str.zfill(9),
        product=pl.lit("KLV"),
        sex=pl.Series(["M", "F"]).gather(random.integers(0, 2, size)),
        entry_age=age,
        issue_date=np.datetime64("2026-12-31") - random.integers(0, term * 365 - 1),
        term=term,
        sum_insured=np.ceil(random.lognormal(4, 0.8, size)) * 1000,
    )


def write_endowments(folder: Path, size: int, more_config: str = "") -> Path:
    """A config and a Parquet file of endowments; returns the config's path."""
    folder.mkdir(parents=True, exist_ok=True)
    parts = [endowments(min(1_000_000, size - first), first) for first in range(0, size, 1_000_000)]
    pl.concat(parts).write_parquet(folder / "policies.parquet")
    (folder / "valuation.toml").write_text(ENDOWMENTS_CONFIG + more_config)
    return folder / "valuation.toml"


def write_sample(folder: Path, size: int) -> Path:
    """`deckung init`'s mixed portfolio; returns the config's path."""
    subprocess.run([DECKUNG, "init", folder, "--policies", str(size)], check=True, capture_output=True)
    return folder / "valuation.toml"
