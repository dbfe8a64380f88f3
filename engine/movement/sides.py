"""The two sides of a movement: what it needs of the earlier run's rows, and of the later one's."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.policies import AGE_LIMIT
from ..contracts.assumptions import Assumptions
from ..numerics.arrays import Floats
from ..valuation.totals import booked_measure

# The parts of a written reserve that come on top of the booked measure.
ADDED = ("floors", "interest_reserve")
# The later side's booked measure, unrounded and before any floor.
MEASURE = "measure"


@dataclass(frozen=True, eq=False)
class Side:
    """Some rows of one run: policy columns, what `with_written` adds and, on the later side, `MEASURE`."""

    rows: pl.DataFrame
    assumptions: Assumptions
    uncorrected: bool = False  # whether the run is of format 1, some of whose figures have since been corrected


def _written(assumptions: Assumptions) -> list[pl.Expr]:
    measure, floored = (booked_measure(assumptions, floored=floored) for floored in (False, True))
    # A run of format 1 has neither, but may have carried columns of these names.
    in_use = any(of.config.surrender or of.booked_on.config.interest_reserve for of in assumptions.products)
    surrender, interest = (pl.col(name) if in_use else pl.lit(0.0) for name in ("surrender_floor", "interest_reserve"))
    has_floor = any(of.booked_on.config.floor for of in assumptions.products)
    added = (floored - measure if has_floor else pl.lit(0.0)) + surrender, interest
    return [pl.col("count"), pl.col("reserve"), *map(pl.Expr.alias, added, ADDED)]


def written_columns(assumptions: Assumptions) -> set[str]:
    """The columns of the reserves that `with_written` reads."""
    return {name for figure in _written(assumptions) for name in figure.meta.root_names()}


def with_written(policies: pl.DataFrame, reserves: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The policies with their `count`, their `reserve` as it was written, and the parts of it that are `ADDED`."""
    written = reserves.select(_written(assumptions))
    return policies.drop("file", "row", "booked_reserve", strict=False).with_columns(written)


def closing_columns(old: Assumptions, new: Assumptions, has_counts: bool) -> tuple[str, ...] | None:
    """The policy columns that the later side needs; None for all. A few will do unless it has to be valued again."""
    few = ("product", "sum_insured", "issue_date", "elapsed_years", "elapsed_months")
    return few if value_alike(old, new) and not has_counts else None


def value_alike(old: Assumptions, new: Assumptions) -> bool:
    """Whether no policy can have another measure on one than on the other."""

    def figures(of: Assumptions) -> list[Floats]:
        phases = [phase for table in of.tables.values() for phase in (table, table.deferred) if phase]
        return [*(phase.layers() for phase in phases), *(curve.forwards(AGE_LIMIT) for curve in of.curves.values())]

    if any(getattr(old.config, key) != getattr(new.config, key) for key in ("bases", "products", "ratings")):
        return False
    before, after = figures(old), figures(new)
    same = (np.array_equal(one, other, equal_nan=True) for one, other in zip(before, after, strict=True))
    return (list(old.tables), list(old.curves), len(before)) == (
        list(new.tables),
        list(new.curves),
        len(after),
    ) and all(same)
