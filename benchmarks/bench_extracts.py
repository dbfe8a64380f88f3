"""A run from text files, against the same run from Parquet; and what the checks of the input add to a run."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

import polars as pl
from harness import in_new_process, run_usage, write_endowments

SIZE, CHECKED = 10_000_000, 1_000_000
UNREAD = ("name", "address", "agent", "region", "fund", "currency", "surrender_value", "paid_to")


def measure(scratch: Path) -> Iterator[str]:
    yield from cost_of_checks(scratch)
    yield from text_against_parquet(scratch)


def cost_of_checks(scratch: Path) -> Iterator[str]:
    """The same million policies with eight columns that are not read, with the checks and without."""
    config = write_endowments(scratch / "checks", CHECKED)
    number = pl.int_range(CHECKED).shuffle(seed=0)
    policies = pl.read_parquet(config.with_name("policies.parquet")).with_columns(
        name=pl.format("Insured {}", number),
        address=pl.format("{} Mill Lane", number % 5_000),
        agent=number % 700,
        region=pl.format("R{}", number % 12),
        fund=number % 3,
        currency=pl.lit("EUR"),
        surrender_value=number * 0.37,
        paid_to=pl.date(2026, 1 + number % 12, 1 + number % 28),
    )
    policies.write_parquet(config.with_name("policies.parquet"))
    policies.write_csv(config.with_name("policies.csv"))
    for name in ("policies.parquet", "policies.csv"):
        checked, unchecked = in_new_process(partial(_processor_times, name), config).split()
        more = float(checked) / float(unchecked) - 1
        yield f"{CHECKED:,} policies from {name}: {checked} s of processor time, {more:+.1%} for the checks"


def _processor_times(name: str, path: Path) -> str:
    from deckung.pipeline import load_config, run
    from deckung.pipeline.batch.sections import extracts

    def seconds(**settings: object) -> float:
        config, start = load_config(path), time.process_time()
        config = config.model_copy(update={"input": config.input.model_copy(update=settings)})
        assert run(config, policies=[path.with_name(name)], overwrite=True, prefect=False).passed
        return time.process_time() - start

    def unchecked() -> float:
        with patch.multiple(extracts, collect=lambda chunk: None, conclude=lambda draft: None):
            return seconds(ignore=UNREAD)

    # Each goes first in turn, since a run pays for the memory that the one before it gave back.
    turns = [(seconds(), unchecked()) if turn % 2 else (unchecked(), seconds())[::-1] for turn in range(8)]
    return " ".join(f"{min(times):.2f}" for times in zip(*turns, strict=True))


def text_against_parquet(scratch: Path) -> Iterator[str]:
    config = write_endowments(scratch / "extracts", SIZE)
    policies = pl.scan_parquet(config.with_name("policies.parquet"))
    clean, german = config.with_name("clean.csv"), config.with_name("german.csv")
    policies.sink_csv(clean)
    digits = pl.col("sum_insured").cast(pl.Int64).cast(pl.String)
    policies.with_columns(
        pl.col("sex").replace({"M": "m", "F": "w"}),
        sum_insured=digits.str.reverse().str.replace_all(r"(\d{3})\B", "$1.").str.reverse() + ",00",
    ).sink_csv(german, separator=";", date_format="%d.%m.%Y", line_terminator="\r\n")

    parquet = run_usage(config)
    yield f"{SIZE:,} endowments from Parquet: {parquet.seconds:.1f} s, {parquet.gigabytes:.2f} GB"
    for name, path in {"a clean CSV": clean, "a German CSV": german}.items():
        used = run_usage(config, "--policies", path)
        yield f"from {name}: {used.seconds:.1f} s ({used.seconds / parquet.seconds:.2f} times), {used.gigabytes:.2f} GB"
