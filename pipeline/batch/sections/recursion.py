"""A seeded sample of the written reserves, valued again by the one-year recursion."""

from math import nan

import numpy as np
import polars as pl

from ....engine.audit.comparison import disagreements
from ....engine.audit.policy import Policy
from ....engine.audit.trace import Trace
from ....schemas.config import Config
from ....schemas.reports.checks import SAMPLE
from ....schemas.reports.reserves import AMOUNTS, RESERVES
from ...folder.draft import Chunk, Draft

_WRITTEN = "written:"


def _per_product(config: Config) -> int:
    return max(config.checks.sample_size // len(config.products), 1)


def _lowest_draws(rows: pl.DataFrame, config: Config) -> pl.DataFrame:
    ordered = rows.sort("draw", "policy_id")
    return ordered.filter(pl.int_range(pl.len()).over("product") < _per_product(config))


def collect(chunk: Chunk) -> None:
    """Keep each product's rows with the lowest hashes. The run's lowest are among them, wherever it was cut."""
    config, reserves = chunk.job.config, chunk.reserves
    draws = reserves["policy_id"].hash(config.checks.sample_seed).to_numpy()
    product, wanted = chunk.valuation.terms["product_code"].to_numpy(), _per_product(config)
    # Only the low draws are sorted, and all those of a product that has too few low ones.
    share = min(50 * config.checks.sample_size / max(len(draws), 1), 1.0)
    low = draws <= np.uint64(int(share * (2**32 - 1)) << 32)
    short = np.bincount(product[low], minlength=len(config.products)) < wanted
    places = np.flatnonzero(low | short[product] if short.any() else low)
    drawn = reserves.select("policy_id", "product")[places].with_columns(place=places, draw=draws[places])
    drawn = _lowest_draws(drawn, config)
    written = reserves.select(pl.col(AMOUNTS).name.prefix(_WRITTEN))[drawn["place"]]
    rows = chunk.screened.policies[drawn["place"]].hstack(written)
    chunk.keep(SAMPLE.name, rows.with_columns(drawn.select("draw", "place"), chunk=chunk.number))


def _read_back(drawn: pl.DataFrame, draft: Draft) -> pl.DataFrame:
    """The sample with its booked reserves as the file has them. Reading all its columns would slow every run."""
    valued = draft.parts("rows").collect()["valued"].cast(pl.Int64)
    index = (valued.cum_sum() - valued).gather(drawn["chunk"]) + drawn["place"]
    in_file = draft.scan(RESERVES).select("reserve").with_row_index().cast({"index": pl.Int64})
    found = dict(in_file.filter(pl.col("index").is_in(index.implode())).collect(engine="streaming").rows())
    return drawn.with_columns(pl.Series(_WRITTEN + "reserve", [found.get(row, nan) for row in index], pl.Float64))


def conclude(draft: Draft) -> None:
    drawn = _lowest_draws(draft.parts(SAMPLE.name).collect(), draft.job.config).sort("policy_id")
    results = []
    for row in _read_back(drawn, draft).iter_rows(named=True):
        written = {name: row.pop(_WRITTEN + name) for name in AMOUNTS}
        trace = Trace(Policy.of(row, draft.job.assumptions))
        columns, own = " ".join(disagreements(trace, written)) or None, trace.figures["reserve"]
        results.append((row["policy_id"], row["product"], written["reserve"], own, written["reserve"] - own, columns))
    sample = pl.DataFrame(results, schema=dict(SAMPLE.columns), orient="row").fill_nan(None)
    draft.write(SAMPLE, sample)

    failed = sample.drop_nulls("disagrees_in")
    detail = f"rows whose premiums or reserves differ from the recursion's, of the {len(sample):,} in {SAMPLE.file}"
    if len(failed):
        detail += f"; `deckung explain` shows why for policy {failed['policy_id'][0]}"
    draft.check("one_year_recursion", 0, len(failed), 0, detail)
