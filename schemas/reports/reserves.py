"""The reports that account for every row read: valued or not, and why."""

import polars as pl

from .report import Report

MEASURES = ("net_reserve", "zillmer_reserve", "gross_reserve")
# Blank for a product without `surrender`.
GUARANTEES = ("surrender_value", "paid_up_sum")
# Format 1 had none of these, so a config may carry a column of such a name. Ours then has `_SUFFIX` after it.
SINCE_FORMAT_2 = ("bonus_reserve", *GUARANTEES, "surrender_floor", "interest_reserve")
AMOUNTS = (
    "net_premium",
    "gross_premium",
    *MEASURES,
    "unearned_premium",
    "dividend_reserve",
    "reserve",
    *SINCE_FORMAT_2,
)
# A further amount, in a run with a `[projection]`. A carried column may have this name too.
BEST_ESTIMATE = "best_estimate"
_SUFFIX = "_deckung"

RESERVES = Report(
    "reserves",
    {
        **dict.fromkeys(("policy_id", "product", "basis", "sex"), pl.String),
        **dict.fromkeys(("entry_age", "term", "elapsed_years"), pl.Int64),
        **dict.fromkeys(("year_fraction", "count", "sum_insured", *AMOUNTS), pl.Float64),
    },
    nullable=("sex", "term", *GUARANTEES),
)

# The valued policies as they were read, in the order of the reserves. The extract's policy columns follow.
POLICIES = Report("policies", {"file": pl.String, "row": pl.Int64, "policy_id": pl.String})

REJECTS = Report(
    "rejects",
    {
        "file": pl.String,
        "row": pl.Int64,
        **dict.fromkeys(("policy_id", "outcome", "column", "value", "reason"), pl.String),
        "row_sum_insured": pl.Float64,
    },
    nullable=("policy_id", "value", "row_sum_insured"),
)


def with_carried(reserves: pl.DataFrame, carried: pl.DataFrame) -> pl.DataFrame:
    """The rows of `reserves.parquet` as written. A carried column keeps its name, even if that is one of ours."""
    taken = {name.casefold() for name in carried.columns}
    return reserves.rename({name: name + _SUFFIX for name in reserves.columns if name in taken}).hstack(carried)


def under_own_names(written: pl.LazyFrame) -> pl.LazyFrame:
    """A written report with our columns under their plain names, in place of any carried ones that had taken those."""
    names = written.collect_schema().names()
    moved = {name + _SUFFIX: name for name in (*SINCE_FORMAT_2, BEST_ESTIMATE) if name + _SUFFIX in names}
    return written.drop(moved.values(), strict=False).rename(moved) if moved else written
