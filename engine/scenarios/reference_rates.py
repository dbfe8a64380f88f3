"""The rows of `interest_reserve.parquet`: Christen's estimates of the interest reserve, and it at other rates.

His sums B_p here count no payment as later than the end of the years at the reference rate.
"""

from collections.abc import Iterator
from math import fsum, isfinite
from typing import Any

import numpy as np
import polars as pl

from ...schemas.reports.interest_reserve import INTEREST_RESERVE
from ..contracts.assumptions import Assumptions
from ..contracts.model import OtherRate
from ..interest.series import FORMULAS, relative_shift
from ..numerics.arrays import Floats
from ..numerics.money import from_cents, total_cents
from ..valuation.holding import Holding
from ..valuation.interest_reserve import at_near_rates, capped_at, exceeds, increase
from ..valuation.portfolio import Valuation
from .interest import NUDGES, SUMS, complete_sum, of_stream, summed_streams
from .sides import Sides, sides

_SHIFTS = (-0.01, 0.0, 0.01)
TOTALS = {"product": pl.String, "reference_rate": pl.Float64, "quantity": pl.String, "exact": pl.Int128}


def reference_totals(valuation: Valuation) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `TOTALS`, in cents, and the `SUMS` of the policies whose basis has an interest reserve."""
    totals: list[tuple[Any, ...]] = []
    sums = [pl.DataFrame(schema=SUMS)]
    for holding, floored in zip(valuation.holdings, valuation.after_floors, strict=True):
        book, basis = holding.book, holding.book.product.basis
        if basis.reference_rate is None or basis.config.interest_reserve is None:
            continue
        rates = [round(basis.reference_rate + shift, 12) for shift in _SHIFTS]
        # The basis's own rate has been valued for the reserves.
        biting = [rate for rate in rates[::2] if exceeds(book, rate).any()]
        nudges = NUDGES if exceeds(book, rates[1]).any() else []
        near_rates: list[OtherRate] = [*map(capped_at, biting), *nudges]
        values = at_near_rates(book, near_rates, basis.config.interest_reserve.years) if near_rates else []
        added = {rate: holding.amounts(increase(book, of)) for rate, of in zip(biting, values, strict=False)}
        added[rates[1]] = valuation.at_reference_rate.take(holding.rows) - holding.measure
        for rate in rates:
            totals += _totals(holding, floored, rate, added.get(rate, 0.0))
        if nudges:
            by_rate = values[len(biting) :]
            by_rate.insert(len(NUDGES) // 2, (book.values.now, book.values.next))
            both = [sides(book, *streams) for streams in by_rate]
            sums.append(summed_streams(holding, {name: [getattr(of, name) for of in both] for name in Sides._fields}))
    return pl.DataFrame(totals, schema=TOTALS, orient="row"), pl.concat(sums)


def _totals(holding: Holding, floored: Floats, rate: float, added: Floats | float) -> list[tuple[Any, ...]]:
    above = exceeds(holding.book, rate)[holding.cell]
    reserve = np.where(above, np.maximum(holding.measure + added, floored), floored)
    figures = {
        "increase": total_cents(np.where(above, added, 0.0)),
        "interest_reserve": total_cents(reserve) - total_cents(floored),
        "reserve": total_cents(reserve),
    }
    return [(holding.book.product.name, rate, quantity, cents) for quantity, cents in figures.items()]


def reference_report(totals: pl.LazyFrame, sums: pl.LazyFrame, assumptions: Assumptions) -> pl.DataFrame:
    keys = ["product", "reference_rate", "quantity"]
    added = totals.group_by(keys, maintain_order=True).sum().collect()
    summed = sums.group_by("product", "stream", "interest").agg(complete_sum()).collect()
    rows = []
    for product in assumptions.products:
        for row in added.filter(product=product.name).iter_rows(named=True):
            rows.append(row | {"method": "exact", "value": row["exact"]})
            own = product.booked_on.reference_rate
            if row["quantity"] == "increase" and own is not None and row["reference_rate"] == round(own, 12):
                rows += [row | estimate for estimate in _estimates(summed.filter(product=product.name), own)]
    amounts = ("value", "exact", "difference")
    report = pl.DataFrame(rows, schema={**INTEREST_RESERVE.columns, **dict.fromkeys(amounts, pl.Int128)})
    return report.with_columns(difference=pl.col("value") - pl.col("exact")).with_columns(from_cents(pl.col(amounts)))


def _estimates(summed: pl.DataFrame, reference_rate: float) -> Iterator[dict[str, Any]]:
    for method, formula in FORMULAS.items() if len(summed) else ():
        benefits, premiums = (
            fsum(formula.value(sums, relative_shift(interest, np.minimum(interest, reference_rate))) - sums.b0)
            for interest, sums in (of_stream(summed, stream) for stream in Sides._fields)
        )
        known = isfinite(benefits - premiums)
        yield {"method": method} | (
            {"value": round(100 * (benefits - premiums))} if known else {"note": formula.condition}
        )
