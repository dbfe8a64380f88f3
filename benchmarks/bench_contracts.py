"""A million mixed contracts, many on two lives, beside a million endowments on the same basis."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from harness import fastest, run_usage, write_endowments

from deckung.pipeline import load_config, value

SIZE = 1_000_000
PRODUCTS = """
[products.MORTGAGE]
kind = "term"
basis = "main"
cover = "loan"
loan_interest = 0.03
lives = "first_death"
[products.ESTATE]
kind = "endowment"
basis = "main"
lives = "last_survivor"
premium_growth = 0.02
[products.COUPLE]
kind = "annuity"
basis = "main"
benefit_growth = 0.02
guarantee_years = 10
survivor_share = 0.6
[products.SAVINGS]
kind = "pure_endowment"
basis = "main"
refund = "gross_premiums"
"""


def mixed(endowments: pl.DataFrame) -> pl.DataFrame:
    """A fifth of each product, so that three in five are on two lives. The pensions start at the endowment's term."""
    random, product = np.random.default_rng(14), pl.col("product")
    names = pl.Series(["KLV", "MORTGAGE", "ESTATE", "COUPLE", "SAVINGS"]).gather(random.integers(0, 5, len(endowments)))
    return endowments.with_columns(product=names).with_columns(
        deferral=pl.when(product == "COUPLE").then("term"),
        term=pl.when(product != "COUPLE").then("term"),
        second_sex=pl.col("sex").replace({"M": "F", "F": "M"}),
        second_entry_age=pl.col("entry_age") + random.integers(-5, 6, len(endowments)),
    )


def measure(scratch: Path) -> Iterator[str]:
    plain, varied = write_endowments(scratch / "plain", SIZE), write_endowments(scratch / "mixed", SIZE, PRODUCTS)
    endowments = pl.read_parquet(plain.with_name("policies.parquet"))
    contracts, configs = mixed(endowments), [load_config(path) for path in (plain, varied)]
    contracts.write_parquet(varied.with_name("policies.parquet"))
    level, other = fastest(lambda: value(endowments, configs[0]), lambda: value(contracts, configs[1]))
    yield f"value: mixed {other:.2f} s, endowments {level:.2f} s: {other / level:.1f} times as long"
    before, after = run_usage(plain), run_usage(varied)
    ratio = after.seconds / before.seconds
    yield f"whole run: {after.seconds:.1f} s, {after.gigabytes:.2f} GB: {ratio:.1f} times as long"
