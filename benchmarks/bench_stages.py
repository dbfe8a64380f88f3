"""The share of a run on 10 million policies that is not spread over workers, and so bounds what more of them can do."""

import shutil
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl
from harness import clocked, in_new_process, write_endowments, write_sample

from deckung.pipeline import load_config, run
from deckung.pipeline.batch import stages
from deckung.pipeline.read.config import changed

SIZE = 10_000_000
NOT_SPREAD = ("read_extracts", "find_repeated_ids", "write_reports")


def timed_run(config: Path, **settings: object) -> str:
    spent: dict[str, list[float]] = {name: [] for name in (*NOT_SPREAD, "value_chunk", "value_groups")}
    for name in spent:
        setattr(stages, name, clocked(getattr(stages, name), spent[name]))
    book, start = changed(load_config(config), **settings), time.perf_counter()
    run(book, out=config.parent / "run", prefect=False)
    whole, alone = time.perf_counter() - start, sum(sum(spent[name]) for name in NOT_SPREAD)
    shutil.rmtree(config.parent / "run")
    each = ", ".join(f"{name} {sum(seconds):.1f} s" for name, seconds in spent.items())
    # With a core for each worker, chunks enough for all, and no time on the network. The slowest lot cannot be cut.
    chunks, lots = sum(spent["value_chunk"]), spent["value_groups"]
    more = ", ".join(
        f"{workers} workers {alone + chunks / workers + max(*lots, sum(lots) / workers):.1f} s" for workers in (16, 64)
    )
    return f"{alone / whole:.0%} of {whole:.1f} s; {each}, the slowest lot {max(lots):.1f} s; at best {more}"


def measure(scratch: Path) -> Iterator[str]:
    endowments, mixed = write_endowments(scratch / "endowments", SIZE), write_sample(scratch / "mixed", SIZE)
    typed = pl.scan_csv(mixed.with_name("policies.csv"), infer_schema_length=100_000, try_parse_dates=True)
    typed.sink_parquet(mixed.with_name("policies.parquet"))
    parquet = {"policies": "policies.parquet"}
    cases = {
        "endowments from Parquet": (endowments, {}),
        "mixed policies from CSV": (mixed, {}),
        "mixed policies from Parquet": (mixed, parquet),
        "mixed policies from Parquet, partitioned": (mixed, parquet | {"execution": {"partitioned": True}}),
    }
    for name, (config, settings) in cases.items():
        yield f"{SIZE:,} {name}: {in_new_process(partial(timed_run, **settings), config)}"
