"""A book cut down to the rows that its run-off can tell apart, each with the sizes of its policies added up.

The sums are whole numbers, and the rows are sorted. So the cash flows depend neither on chunks nor on threads.
"""

import polars as pl

from ..contracts.assumptions import Assumptions
from ..contracts.cells import CELL_COLUMNS
from ..contracts.contract import CONTRACT_COLUMNS
from ..contracts.terms import per_product
from ..numerics.money import fixed, from_fixed
from ..valuation.plans import SIZES
from ..valuation.portfolio import Valuation
from .basis import projection_bases
from .portfolio import Projection
from .surrenders import depends_on_size

# The columns that a row may lack, since its file did.
_ABSENT = CONTRACT_COLUMNS | {"premium_in_file": False, "own_sum": 0.0, "own_premium_size": 0.0}
_ROWS_IN_A_SHELF = 1_000_000


def condense(projection: Projection) -> pl.DataFrame:
    valuation, terms = projection.valuation, projection.valuation.terms
    rows = terms.select(name for name in CELL_COLUMNS if name in terms.columns)
    # They are ages, years and codes.
    rows = rows.with_columns(pl.selectors.integer().cast(pl.Int32), half_months=pl.Series(projection.half_months))
    if "gross_premium" in terms.columns:
        rows = rows.with_columns(premium_in_file=terms["gross_premium"].is_not_null())
    by_size = {
        of.name for of in valuation.assumptions.products if depends_on_size(of) and projection.bases[of.name].lapse
    }
    if by_size:
        apart = per_product(valuation.assumptions, lambda of: of.name in by_size)
        own = {"own_sum": pl.col("sum_at_issue") * apart}
        if "own_premium" in terms.columns:
            own["own_premium_size"] = pl.col("premium_at_issue") * pl.col("own_premium") * apart
        rows = rows.hstack(terms.select(**own))
    named = zip(SIZES, valuation.sizes, strict=True)
    sizes = pl.DataFrame({name: size for name, size in named if name == "count" or size.any()})
    return rows.hstack(sizes.select(fixed(pl.all()))).group_by(rows.columns).sum()


def shelves(condensed: pl.DataFrame, rows: int) -> list[pl.DataFrame]:
    """The condensed rows in parts that are projected one by one, to bound the memory. `rows` are those of the book."""
    count = count_shelves(rows)
    shelf = (pl.col("entry_age") * 7 + pl.col("written_term") * 3 + pl.col("elapsed_years") // 8).abs() % count
    return [condensed.filter(shelf == number) for number in range(count)] if count > 1 else [condensed]


def count_shelves(rows: int) -> int:
    return max(rows // _ROWS_IN_A_SHELF, 1)


def as_terms(parts: pl.LazyFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The condensed rows of any chunks together, as terms of policies with a `count`."""
    names = parts.collect_schema().names()
    keys = [name for name in names if name not in SIZES]
    usual = _ABSENT | {"interest": per_product(assumptions, lambda product: product.basis.interest)}
    filled = parts.with_columns(pl.col(name).fill_null(usual[name]) for name in keys if name in usual)
    summed = filled.group_by(keys).sum().collect(engine="streaming").sort(sorted(keys))
    # A count too small for the fixed point keeps its sums, by standing for the least that there is.
    summed = summed.with_columns(pl.col("count").clip(1))

    def of_one(name: str) -> pl.Expr:
        return from_fixed(pl.col(name)) / from_fixed(pl.col("count")) if name in names else pl.lit(0.0)

    sizes = {"sum_at_issue": of_one("sum_insured"), "premium_at_issue": of_one("file_premium")}
    if "premium_in_file" in names:
        sizes["gross_premium"] = pl.when("premium_in_file").then(of_one("file_premium"))
    if "bonus_sum" in names:
        sizes["bonus_at_issue"] = of_one("bonus_sum")
    return summed.with_columns(
        pl.selectors.by_dtype(pl.Int32).cast(pl.Int64), **sizes, count=from_fixed(pl.col("count"))
    )


def project(terms: pl.DataFrame, assumptions: Assumptions) -> Projection:
    """Of `as_terms`."""
    return Projection(Valuation.of(terms, assumptions), projection_bases(assumptions))
