"""The share of a run on 10 million policies that is not spread over workers, and so bounds what more of them can do."""

import time
from collections.abc import Iterator
from pathlib import Path

from harness import clocked, in_new_process, write_endowments, write_sample

from deckung.pipeline import run
from deckung.pipeline.batch import stages

SIZE = 10_000_000
NOT_SPREAD = ("read_extracts", "find_repeated_ids", "write_reports")


def timed_run(config: Path) -> str:
    spent: dict[str, list[float]] = {name: [] for name in NOT_SPREAD}
    for name in NOT_SPREAD:
        setattr(stages, name, clocked(getattr(stages, name), spent[name]))
    start = time.perf_counter()
    run(config, out=config.parent / "run", prefect=False)
    whole = time.perf_counter() - start
    each = ", ".join(f"{name} {sum(seconds):.1f} s" for name, seconds in spent.items())
    return f"{sum(map(sum, spent.values())) / whole:.0%} of {whole:.1f} s; {each}"


def measure(scratch: Path) -> Iterator[str]:
    cases = {"endowments from Parquet": write_endowments, "mixed policies from CSV": write_sample}
    for name, write in cases.items():
        yield f"{SIZE:,} {name}: {in_new_process(timed_run, write(scratch / name, SIZE))}"
