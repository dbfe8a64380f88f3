"""Whole runs of up to 100 million policies, beside polars copying their files. Needs 20 GB of disk."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from bench_groups import variant
from harness import Usage, run_usage, usage, write_endowments, write_sample

MILLION = 1_000_000
COPY = "import sys, polars; polars.scan_parquet(sys.argv[1]).sink_parquet(sys.argv[2], compression=sys.argv[3])"
CONVERT = "import sys, polars; polars.scan_csv(sys.argv[1], infer_schema_length=100_000).sink_parquet(sys.argv[2])"


def best_run(config: Path, *options: str | Path, repeats: int = 2) -> Usage:
    runs = [run_usage(config, *options) for _ in range(repeats)]
    return Usage(min(run.seconds for run in runs), max(run.gigabytes for run in runs))


def beside_copy(name: str, config: Path, run: Usage) -> str:
    files = config.parent / "run" / "reserves.parquet", config.parent / "copy.parquet"
    default, alike = (
        min(usage(sys.executable, "-c", COPY, *files, codec).seconds for _ in range(2)) for codec in ("zstd", "snappy")
    )
    return (
        f"{name}: {run.seconds:.1f} s, {run.gigabytes:.2f} GB; {run.seconds / default:.1f} times a copy with polars' "
        f"defaults ({default:.1f} s), {run.seconds / alike:.1f} times one with the file's own codec ({alike:.1f} s)"
    )


def measure(scratch: Path) -> Iterator[str]:
    runs = {}
    for millions in (1, 10, 100):
        config = write_endowments(scratch / "book", millions * MILLION)
        runs[millions] = run = best_run(config, repeats=1 if millions == 100 else 2)
        if millions != 10:
            yield f"{millions} million endowments: {run.seconds:.1f} s, {run.gigabytes:.2f} GB"
            continue
        yield beside_copy("10 million endowments", config, run)
        csv = config.parent / "policies.csv"
        pl.scan_parquet(csv.with_suffix(".parquet")).sink_csv(csv)
        text = best_run(config, "--policies", csv)
        yield f"  from CSV: {text.seconds:.1f} s, {text.gigabytes:.2f} GB; {text.seconds / run.seconds:.2f} times that"
    for small, large in ((1, 10), (10, 100)):
        seconds, gigabytes = (
            (more - less) / (large - small) for less, more in zip(runs[small], runs[large], strict=True)
        )
        yield f"from {small} to {large} million: {seconds:.2f} s a million, {gigabytes * 1000:.0f} bytes a policy"
    for millions in (1, 10):
        shutil.rmtree(scratch / "book")
        config = write_sample(scratch / "book", millions * MILLION)
        run = best_run(config)
        yield beside_copy(f"{millions} million of init's policies, from CSV", config, run)
        csv, reserves, copy = map(config.parent.joinpath, ("policies.csv", "run/reserves.parquet", "copy.parquet"))
        steps = (CONVERT, csv, copy), (COPY, reserves, copy, "zstd")
        floor = sum(min(usage(sys.executable, "-c", *step).seconds for _ in range(2)) for step in steps)
        yield f"  {run.seconds / floor:.1f} times polars turning the CSV into Parquet, plus that copy ({floor:.1f} s)"
        earlier, later = (config.parent / "run").rename(config.parent / "earlier"), ("--date", "2027-12-31")
        turns = [(run_usage(config, *later), run_usage(config, *later, "--previous", earlier)) for _ in range(2)]
        without, moved = map(min, zip(*turns, strict=True))
        times = moved.seconds / without.seconds
        yield f"  a year on, with --previous: {times:.2f} times as long as without, {moved.gigabytes:.2f} GB"
    bare = run_usage(variant(config, "bare", []))
    yield f"  without scenarios and group methods: {bare.seconds:.1f} s, {bare.seconds / floor:.1f} times polars"
    config.write_text(config.read_text() + '\n[execution]\nrunner = "dask"\n')
    yield f"  on a local Dask cluster: {run_usage(config).seconds / run.seconds:.2f} times as long as on threads"
