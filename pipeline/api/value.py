"""Valuation of a frame: no files written, no Prefect."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl

from ...engine.contracts.duplicates import duplicate_problems, id_hashes, repeated_hashes, repeated_ids
from ...engine.projection.portfolio import Projection
from ...engine.valuation.screening import screen
from ...schemas.config import Config
from ...schemas.errors import InputError
from ...schemas.reports.reserves import BEST_ESTIMATE
from ..read.assumptions import load_assumptions
from ..read.config import load_config
from ..read.extracts.parsing import parse_frame

_REASONS_SHOWN = 10


def value(policies: pl.DataFrame | pl.LazyFrame, config: Config | str | Path) -> pl.DataFrame:
    """Value policies exactly, and return the columns of `reserves.parquet`, unrounded.

    With a `[projection]` in the config, `best_estimate` is among them.

    The frame has our own columns, codes and units, so of `[input]` only the defaults and formats apply.
    Policies that are out of scope are left out. Raises `InputError` if a run would reject a row.
    """
    if not isinstance(policies, pl.DataFrame | pl.LazyFrame):
        raise TypeError(f"value takes a polars frame, not {type(policies)}. From pandas: polars.from_pandas(frame).")
    config = config if isinstance(config, Config) else load_config(config)
    as_ours = config.input.for_own_columns()
    frame = policies.collect() if isinstance(policies, pl.LazyFrame) else policies
    assumptions, rows = load_assumptions(config), config.execution.chunk_rows
    typed, unread = parse_frame(frame, config.model_copy(update={"input": as_ours}))
    ids = typed["policy_id"]

    def value_chunk(start: int) -> tuple[pl.DataFrame, pl.DataFrame]:
        found = unread.filter(unread["index"].is_between(start, start + rows - 1)) if len(unread) else unread
        screened = screen(typed.slice(start, rows), assumptions, _moved(found, -start))
        reserves = screened.valuation.reserves
        if config.projection:
            values = Projection.of(screened.valuation, screened.policies).best_estimates()
            reserves = reserves.with_columns(pl.Series(BEST_ESTIMATE, values))
        return reserves, _moved(screened.problems, start)

    with ThreadPoolExecutor(config.execution.workers) as pool:
        chunks = pool.map(value_chunk, range(0, max(len(typed), 1), rows))
        repeats = duplicate_problems(ids, repeated_ids([ids], repeated_hashes(id_hashes(ids))))
        reserves, problems = zip(*chunks, strict=True)
    rejected = pl.concat([repeats, *problems]).filter(outcome="rejected")
    if not rejected.is_empty():
        raise InputError(_refusal(rejected.sort("index", maintain_order=True), ids))
    return pl.concat(reserves)


def _moved(problems: pl.DataFrame, rows: int) -> pl.DataFrame:
    return problems.with_columns((pl.col("index").cast(pl.Int64) + rows).cast(pl.UInt32)) if len(problems) else problems


def _refusal(rejected: pl.DataFrame, ids: pl.Series) -> str:
    lines = [f"{rejected['index'].n_unique():,} of {len(ids):,} policies cannot be valued:"]
    for index, _, column, shown, reason in rejected.head(_REASONS_SHOWN).iter_rows():
        lines.append(f"row {index + 1} (policy {ids[index]}), {column} = {shown or 'blank'}: {reason}")
    return "\n".join(lines + ["..."] * (len(rejected) > _REASONS_SHOWN))
