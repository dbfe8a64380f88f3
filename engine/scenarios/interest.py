"""A product's sums B_0 to B_3, and what follows from them: Christen's formulas, duration and convexity.

B_p is the coefficient of (-y)^p in the value at the rate i + y (1 + i). It is read off the kernel's values at five
rates close together, so it holds for whatever the kernel values: instalments, payment at death, claims within claims.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import fsum

import polars as pl

from ..contracts.model import OtherRate
from ..contracts.streams import Streams
from ..interest.series import FORMULAS, Sums, relative_shift
from ..numerics.arrays import Floats
from ..numerics.money import fixed, from_fixed
from ..valuation.book import Book
from ..valuation.holding import Holding
from ..valuation.kernel import value_at_rates
from .sides import Sides, repriced, sides

# The step in y. Rounding and truncation then each cost B_3 about 1 part in 10^5, and the lower sums far less.
_STEP = 2.0**-14
# The stream of the whole reserve with premiums that move with the rate. It has both signs, so only Taylor applies.
REPRICED = "repriced"
TAYLOR = tuple(method for method in FORMULAS if method.startswith("taylor"))
SUMS = {"product": pl.String, "stream": pl.String, "interest": pl.Float64, **dict.fromkeys(Sums._fields, pl.Int128)}


def _nudge(steps: int) -> OtherRate:
    return lambda interest: interest + steps * _STEP * (1 + interest)


# The rates on both sides of a contract's own, in rising order.
NUDGES = [_nudge(steps) for steps in (-2, -1, 1, 2)]


def stream_sums(holding: Holding, with_repriced: bool) -> pl.DataFrame:
    """`SUMS`: for each stream and rate, the policies' B_0 to B_3 added up in fixed point."""
    base = holding.book
    cells, wanted = base.cells, Streams._fields if with_repriced else base.booked_streams
    books = [
        Book(cells.on(replace(cells.contracts, interest=rate(cells.contracts.interest))), values, base.pricing)
        for rate, values in zip(NUDGES, value_at_rates(cells, NUDGES, wanted), strict=True)
    ]
    books.insert(len(NUDGES) // 2, base)
    by_rate = [sides(base, book.values.now, book.values.next) for book in books]
    streams = {name: [getattr(side, name) for side in by_rate] for name in Sides._fields}
    if with_repriced:
        streams[REPRICED] = [sides(repriced(of, of.values), of.values.now, of.values.next).reserve for of in books]
    return summed_streams(holding, streams)


def summed_streams(holding: Holding, streams: dict[str, list[Floats]]) -> pl.DataFrame:
    """The same from each stream's coefficients at the rates of `NUDGES`, with those at its own in the middle."""
    cells, rows = holding.book.cells, []
    amounts = {
        f"{stream} {name}": holding.amounts(coefficients)
        for stream, values in streams.items()
        for name, coefficients in _sums(*values)._asdict().items()
    }
    # A premium that has no value a step away leaves its sums blank, and so the formulas too.
    whole, interest = pl.LazyFrame(amounts, nan_to_null=True).select(fixed(pl.all())), cells.contracts.interest
    if interest.min() == interest.max():
        summed = whole.select(complete_sum(amounts), interest=interest[0])
    else:
        rates = interest[cells.contract].take(holding.cell)
        summed = whole.with_columns(interest=rates).group_by("interest").agg(complete_sum(amounts))
    for row in summed.collect(engine="in-memory").iter_rows(named=True):
        for stream in streams:
            sums = (row[f"{stream} {name}"] for name in Sums._fields)
            rows.append((holding.book.product.name, stream, row["interest"], *sums))
    return pl.DataFrame(rows, SUMS, orient="row")


def complete_sum(names: Iterable[str] = Sums._fields) -> pl.Expr:
    """Each of these columns added up; blank if any term is."""
    sums = pl.col(list(names))
    return pl.when(sums.null_count() == 0).then(sums.sum())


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
