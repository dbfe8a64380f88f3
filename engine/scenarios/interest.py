"""A product's sums B_0 to B_3, and what follows from them: Christen's formulas, duration and convexity.

B_p is the coefficient of (-y)^p in the value at the rate i + y (1 + i). It is read off the kernel's values at five
rates close together, so it holds for whatever the kernel values: instalments, payment at death, claims within claims.
"""

from dataclasses import replace
from math import fsum

import polars as pl

from ..interest.series import FORMULAS, Sums, relative_shift
from ..numerics.arrays import Floats
from ..numerics.money import fixed, from_fixed
from ..valuation.book import Book
from ..valuation.holding import Holding
from ..valuation.kernel import value_cells
from .sides import Sides, repriced, sides

# The step in y. Rounding and truncation then each cost B_3 about 1 part in 10^5, and the lower sums far less.
_STEP, NUDGES = 2.0**-14, range(-2, 3)
# The stream of the whole reserve with premiums that move with the rate. It has both signs, so only Taylor applies.
REPRICED = "repriced"
TAYLOR = tuple(method for method in FORMULAS if method.startswith("taylor"))
SUMS = {"product": pl.String, "stream": pl.String, "interest": pl.Float64, **dict.fromkeys(Sums._fields, pl.Int128)}


def stream_sums(holding: Holding, with_repriced: bool) -> pl.DataFrame:
    """`SUMS`: for each stream and rate, the policies' B_0 to B_3 added up in fixed point."""
    base = holding.book
    books = [_nudged(base, steps, with_repriced) if steps else base for steps in NUDGES]
    by_rate = [sides(base, book.values.now, book.values.next) for book in books]
    streams = {name: [getattr(side, name) for side in by_rate] for name in Sides._fields}
    if with_repriced:
        streams[REPRICED] = [sides(repriced(of, of.values), of.values.now, of.values.next).reserve for of in books]
    return summed_streams(holding, streams)


def summed_streams(holding: Holding, streams: dict[str, list[Floats]]) -> pl.DataFrame:
    """The same from each stream's coefficients at the rates of `NUDGES`."""
    base = holding.book
    interest = base.cells.contracts.interest
    one_rate = interest.min() == interest.max()
    parts = []
    for stream, values in streams.items():
        amounts = pl.DataFrame(dict(zip(Sums._fields, map(holding.amounts, _sums(*values)), strict=True)))
        # A premium that has no value a step away leaves its sums blank, and so the formulas too.
        whole = amounts.select(fixed(pl.all().fill_nan(None)))
        if one_rate:
            summed = whole.select(complete_sum()).with_columns(interest=interest[0])
        else:
            rates = interest[base.cells.contract].take(holding.cell)
            summed = whole.with_columns(interest=rates).group_by("interest").agg(complete_sum())
        parts.append(summed.with_columns(product=pl.lit(base.product.name), stream=pl.lit(stream)).select(*SUMS))
    return pl.concat(parts)


def complete_sum() -> pl.Expr:
    """Each of B_0 to B_3 added up; blank if any term is."""
    sums = pl.col(Sums._fields)
    return pl.when(sums.null_count() == 0).then(sums.sum())


def nudged_rate(interest: Floats, steps: int) -> Floats:
    return interest + steps * _STEP * (1 + interest)


def _nudged(book: Book, steps: int, for_pricing: bool) -> Book:
    contracts = book.cells.contracts
    cells = book.cells.on(replace(contracts, interest=nudged_rate(contracts.interest, steps)))
    return Book(cells, value_cells(cells) if for_pricing else value_cells(cells, book.booked_streams), book.pricing)


def _sums(far_below: Floats, below: Floats, value: Floats, above: Floats, far_above: Floats) -> Sums:
    """Central differences, each 0 to the last bit where the value does not depend on the rate."""
    odd, far_odd = below - above, far_below - far_above
    even, far_even = (below - value) + (above - value), (far_below - value) + (far_above - value)
    return Sums(
        value,
        (8 * odd - far_odd) / (12 * _STEP),
        (16 * even - far_even) / (24 * _STEP**2),
        (far_odd - 2 * odd) / (12 * _STEP**3),
    )


def of_stream(summed: pl.DataFrame, stream: str) -> tuple[Floats, Sums]:
    rows = summed.filter(stream=stream).with_columns(from_fixed(pl.col(Sums._fields)))
    return rows["interest"].to_numpy(), Sums(*(rows[name].to_numpy() for name in Sums._fields))


def estimated_changes(summed: pl.DataFrame, shift: float, recalculated: bool) -> dict[str, float]:
    """By method, the change in one product's reserve, from its `SUMS`. NaN where the method's condition fails."""

    streams = {name: of_stream(summed, name) for name in ([REPRICED] if recalculated else Sides._fields)}

    def change(method: str, stream: str) -> float:
        interest, sums = streams[stream]
        return fsum(FORMULAS[method].value(sums, relative_shift(interest, interest + shift)) - sums.b0)

    if recalculated:
        return {method: change(method, REPRICED) for method in TAYLOR}
    return {method: change(method, "benefits") - change(method, "premiums") for method in FORMULAS}


def durations(summed: pl.DataFrame, stream: str) -> dict[str, float | None]:
    """A stream's value V, Macaulay's duration B_1/B_0, the modified duration -V'/V and the convexity V''/V."""
    interest, sums = of_stream(summed, stream)
    value, discount = fsum(sums.b0), 1 / (1 + interest)
    weighted = {"duration": sums.b1, "modified_duration": sums.b1 * discount, "convexity": 2 * sums.b2 * discount**2}
    return {"present_value": value} | {name: fsum(by) / value if value else None for name, by in weighted.items()}
