"""The proof of the run-off against the reserve.

On the tariff's basis and premiums, at an anniversary, with yearly payments and deaths paid at the year's end, the best
estimate is the gross reserve. The one comes from months walked forwards, the other from years walked backwards.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from ..contracts.assumptions import Assumptions
from ..contracts.terms import per_product
from ..valuation.portfolio import Valuation
from .portfolio import Projection

_NOT_THE_TARIFFS = ("gross_premium", "premium_at_issue", "own_premium", "extra_has_ended", "premium_per_sum")


def sample(terms: pl.DataFrame, assumptions: Assumptions, size: int) -> pl.DataFrame:
    """So many rows of each product, evenly spread. Not of disability, whose reserve has claims begin mid-year."""
    rows = terms.filter(per_product(assumptions, lambda product: not product.kind.insures_disability))
    product = rows["product_code"].to_numpy()
    places = [np.flatnonzero(product == code) for code in np.unique(product)]
    chosen = [of[np.linspace(0, len(of) - 1, min(size, len(of))).astype(int)] for of in places]
    return rows[np.concatenate(chosen)] if chosen else rows


def on_the_tariff(terms: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """`best_estimate` and `gross_reserve` of one policy of each row, at its last anniversary."""
    config = assumptions.config
    bases = {name: of.model_copy(update={"death_timing": "end_of_year"}) for name, of in config.bases.items()}
    products = {name: of.model_copy(update={"reserve_basis": None}) for name, of in config.products.items()}
    plain = replace(assumptions, config=config.model_copy(update={"bases": bases, "products": products}))
    yearly = terms.drop(*_NOT_THE_TARIFFS, "premium_frequency", "payment_frequency", strict=False)
    yearly = yearly.with_columns(half_months=0, year_fraction=0.0, payment_period_run=0.0, count=1.0)
    valuation = Valuation.of(yearly.with_columns(policy_id=pl.lit("of the sample")), plain)
    return pl.select(
        product=pl.Series(list(products)).gather(yearly["product_code"]),
        entry_age=yearly["entry_age"],
        elapsed_years=yearly["elapsed_years"],
        sum_insured=yearly["sum_at_issue"],
        best_estimate=Projection(valuation, {of.name: of.basis for of in plain.products}).best_estimates(),
        gross_reserve=valuation.measure("gross_reserve"),
    )
