"""A new policy's table of guaranteed values: the policy valued at each of its anniversaries."""

import polars as pl

from ..valuation.book import Book
from ..valuation.portfolio import Valuation


def guaranteed_values(new: Valuation) -> pl.DataFrame:
    """The surrender value and the paid-up sum at the end of each `year`, unrounded. No rows without `surrender`."""
    one = new.books[0].tariff.cells.contracts
    # An annuity cannot be surrendered once it has started.
    last = one.deferral[0] - 1 if one.product.pays_until_start else one.term[0]
    if not one.product.config.surrender or last < 1:
        return pl.DataFrame()
    years = pl.int_range(1, last + 1, eager=True)
    # The terms keep their year of issue and their amounts at issue.
    terms = new.terms[[0] * len(years)].with_columns(elapsed_years=years, policy_years=years)
    later = Valuation.of(terms, new.assumptions)
    table = later.reserves.select("surrender_value", "paid_up_sum").insert_column(0, years.alias("year"))
    # Nobody reaches the end of a lifelong contract.
    return table.filter(later.per_policy(Book.failed) == 0)
