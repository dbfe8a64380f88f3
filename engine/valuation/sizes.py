"""A policy's amounts as they were at issue, which is what the kernel's factors multiply."""

import numpy as np
import polars as pl

from ...schemas.kinds import DISABLED
from ..contracts.amounts import cover, growth
from ..contracts.assumptions import Assumptions
from ..contracts.cells import Cells, arrange
from ..contracts.contract import GROSS_REFUND
from ..contracts.terms import given, per_product
from ..numerics.arrays import Floats
from .plans import current_premium_factor

AT_ISSUE = {"sum_insured": "sum_at_issue", "gross_premium": "premium_at_issue", "bonus_sum": "bonus_at_issue"}


def with_sizes_at_issue(terms: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The terms with the columns of `AT_ISSUE`. Terms that have them keep them, also at another time in force."""
    if AT_ISSUE["sum_insured"] in terms.columns:
        return terms
    sizes = {AT_ISSUE[name]: pl.col(name).fill_null(0.0) for name in AT_ISSUE if name in terms.columns}
    if any(product.config.amounts == "current" for product in assumptions.products) and len(terms):
        arrangement = arrange(terms, assumptions)
        of_sums, of_premium = map(pl.Series, arrangement.per_policy(list(map(_factors, arrangement.by_product))))
        sizes = {name: size / (of_premium if "premium" in name else of_sums) for name, size in sizes.items()}
    terms = terms.hstack(terms.select(**sizes))
    if "refund" not in terms.columns:
        return terms
    # Two figures are not linear in the premium: a refund less the income, and the allowance of an adjusted premium.
    capped = per_product(assumptions, lambda of: getattr(of.config.surrender, "method", None) == "adjusted_premium")
    needed = given(terms, "refund_less_income").fill_null(False) | capped
    return with_sizes_per_sum(terms, needed & (pl.col("refund") == GROSS_REFUND), assumptions)


def with_sizes_per_sum(terms: pl.DataFrame, needed: pl.Expr, assumptions: Assumptions) -> pl.DataFrame:
    """With the count and the file's premium per unit sum, only where needed: each value makes a contract of its own."""
    per_sum = needed.cast(pl.Float64) / pl.col("sum_at_issue").clip(1e-9)
    expenses = per_product(
        assumptions, lambda of: (costs := of.basis.config.expenses).per_policy + costs.acquisition_per_policy
    )
    ratios = {"count_per_sum": per_sum * (expenses > 0)}
    if "own_premium" in terms.columns:
        ratios["premium_per_sum"] = per_sum * pl.col("premium_at_issue") * pl.col("own_premium")
    return terms.with_columns(**ratios)


def _factors(cells: Cells) -> Floats:
    """What this year's sums and this year's premium are, per unit at issue."""
    factors = np.ones((2, len(cells)))
    if cells.contracts.product.config.amounts == "current":
        year = np.minimum(cells.elapsed, cells.spread.term - 1)
        if cells.contracts.kind.insures_disability:
            year = year * (cells.spread.state == DISABLED)  # the annuity grows only in a claim
        factors[0], factors[1] = growth(cells.spread, year) * cover(cells.spread, year), current_premium_factor(cells)
    # A premium that a schedule has taken to 0 is blank: the rules reject any other.
    return np.where(factors > 0, factors, 1.0)
