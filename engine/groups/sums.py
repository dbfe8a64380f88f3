"""What a chunk hands on to the group methods: whole-number sums for each cell, which add up in any order."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.kinds import Kind
from ...schemas.reports.reserves import MEASURES
from ..contracts.assumptions import Assumptions, Basis
from ..contracts.cells import CELL_COLUMNS, Cells, arrange
from ..contracts.contract import CONTRACT_COLUMNS, RATING_COLUMNS
from ..contracts.streams import Streams
from ..numerics.arrays import Floats, Ints, distinct, run_edges, whole_sums
from ..numerics.caching import cached_property
from ..numerics.money import fixed, from_fixed, rounded
from ..valuation.book import Book
from ..valuation.dividends import DIVIDEND_SIZES
from ..valuation.plans import BONUS, SIZES, sizes_in_use
from ..valuation.portfolio import Valuation
from .commutation import STEP, Commutation, commutation
from .present_values import UnitValues, unit_values
from .statuses import DIVIDEND_RESERVE, INTEREST_RESERVE, PREMIUM, LifeStatus, insured_lives

_KEYS = [name for name in CELL_COLUMNS if name not in RATING_COLUMNS]
_RUN = ("product_code", "sex_code", "interest")
_UNIT: int = pl.select(fixed(pl.lit(1.0))).item()
# Until they are merged, fixed-point sums are in two columns, since the whole would overflow 64 bits.
_FRACTION = " fraction"
# Lives of different sex, interest or entry age whose commutation columns are held at one time.
_LIVES_IN_BATCH = 4096
_ROWS_HELD = 400_000


def measures(assumptions: Assumptions) -> tuple[str, ...]:
    wanted = {
        DIVIDEND_RESERVE: any(product.config.dividend for product in assumptions.products),
        INTEREST_RESERVE: any(product.booked_on.config.interest_reserve for product in assumptions.products),
    }
    return (*MEASURES, *(measure for measure in wanted if wanted[measure]))


def with_all_measures(reserves: pl.DataFrame, valuation: Valuation) -> pl.DataFrame:
    """Rows of `reserves.parquet`, with the one measure that the file lacks."""
    if INTEREST_RESERVE not in measures(valuation.assumptions):
        return reserves
    increase = valuation.at_reference_rate.copy()
    for holding in valuation.holdings:
        increase[holding.rows] -= holding.measure
    return reserves.with_columns(rounded(pl.lit(pl.Series(INTEREST_RESERVE, np.nan_to_num(increase)))))


def cell_sums(valuation: Valuation, reserves: pl.DataFrame, taken: Callable[[Kind], bool]) -> pl.DataFrame:
    """For each cell of standard lives of a kind taken: its key, its `reserves` in cents, and its `_sizes`."""
    assumptions, arrangement, books = valuation.assumptions, valuation.arrangement, valuation.books
    by_book = [~of.cells.contracts.is_rated[of.cells.contract] & taken(of.product.kind) for of in books]
    wanted = np.concatenate([np.empty(0, bool), *by_book])

    def total(whole: Ints | int) -> Ints:
        return whole_sums(whole, arrangement.cell, len(wanted))[wanted]

    sums = {"rows": total(1)}
    for name in (*measures(assumptions), PREMIUM):
        sums[name] = total(np.rint(reserves[name].to_numpy() * 100).astype(np.int64))
    for name, size in _sizes(valuation):
        units = size.astype(np.int64)
        sums[name], sums[name + _FRACTION] = total(units), total(np.rint((size - units) * _UNIT).astype(np.int64))
    terms, policy = valuation.terms, arrangement.policy[wanted]
    keys = {name: terms[name].to_numpy().take(policy) for name in _KEYS if name in terms.columns}
    if "interest" not in keys:
        keys["interest"] = np.array([of.basis.interest for of in assumptions.products])[keys["product_code"]]
    # Most keys, and the sums of a few policies, fit in far fewer bits; a chunk's cells are then a third of the size.
    return pl.DataFrame([of.shrink_dtype() if of.dtype.is_integer() else of for of in pl.DataFrame(keys | sums)])


def entry_ages(sums: pl.DataFrame) -> pl.DataFrame:
    """Of a chunk's `cell_sums`, in fixed point: the policies, and the sum of their entry ages."""
    return sums.select(policies=_whole("count").sum(), years=(_whole("count") * pl.col("entry_age")).sum())


def _whole(size: str) -> pl.Expr:
    return pl.col(size).cast(pl.Int128) * _UNIT + pl.col(size + _FRACTION)


def _sizes(valuation: Valuation) -> Iterator[tuple[str, Floats]]:
    """Each row's sizes, the same weighted by h, and what it holds at face value."""
    h, sizes = valuation.column("year_fraction"), dict(zip(SIZES, valuation.sizes, strict=False))
    weighted = SIZES[: sizes_in_use(valuation.assumptions, valuation.terms.columns)]
    if DIVIDEND_RESERVE in measures(valuation.assumptions):
        of_dividends = DIVIDEND_SIZES if "bonus_sum" in weighted else DIVIDEND_SIZES[:BONUS]
        sizes["gross_premium"], weighted = valuation.reserves["gross_premium"].to_numpy(), (*weighted, *of_dividends)
        yield from ((f"{name}_on_anniversary", sizes[name] * (h == 0)) for name in of_dividends)
    for name, size in sizes.items():
        if name in (*weighted, "count"):
            yield name, size
        if name in weighted:
            yield f"{name}_next", size * h
    if isinstance(valuation.accrued_benefits, np.ndarray):
        yield "accrued", valuation.accrued_benefits


def merge(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The cell sums of all chunks as one frame, in an order that does not depend on the chunks.

    They are added up as they come, so that memory grows with the cells and not with the chunks.
    """
    held: list[pl.DataFrame] = []
    for part in parts:
        if held and sum(map(len, held[1:])) > max(_ROWS_HELD, len(held[0])):
            held = [_added_up(held)]
        held.append(part)
    merged = _added_up(held)
    sizes = [name for name in merged.columns if name + _FRACTION in merged.columns]
    merged = merged.with_columns(map(_whole, sizes))
    merged = merged.drop(name + _FRACTION for name in sizes)
    return merged.sort(list(dict.fromkeys([*_RUN, *(name for name in _KEYS if name in merged.columns)])))


def _added_up(parts: list[pl.DataFrame]) -> pl.DataFrame:
    """In numpy, since polars takes several times as long, and as much memory, over so many keys."""
    rows = pl.concat(parts, how="diagonal_relaxed")

    def column(name: str) -> NDArray[Any]:
        values = rows[name].cast(pl.Int64) if rows[name].dtype.is_integer() else rows[name]
        return values.fill_null(CONTRACT_COLUMNS.get(name, 0)).to_numpy()  # one file may lack it

    keys = {name: column(name) for name in _KEYS if name in rows.columns}
    cell, first = distinct(keys.values(), len(rows))
    sums = {name: whole_sums(column(name), cell, len(first)) for name in rows.columns if name not in keys}
    return pl.DataFrame({name: key.take(first) for name, key in keys.items()} | sums)


@dataclass(frozen=True, eq=False)
class SummedBook:
    """Cells of one product with their sums."""

    book: Book
    sums: pl.DataFrame  # a row for each cell
    _totals: dict[str, Floats] = field(default_factory=dict)
    _columns: dict[tuple[Basis, bool, int], Commutation] = field(default_factory=dict)
    _unit_values: dict[tuple[Basis, bool], UnitValues] = field(default_factory=dict)

    @property
    def cells(self) -> Cells:
        """On the tariff; a status takes them to its own basis."""
        return self.book.tariff.cells

    @cached_property
    def lives(self) -> Cells:
        return insured_lives(self.cells)

    def columns(self, status: LifeStatus) -> Commutation:
        """The commutation columns of each cell, which the measures on one basis share."""
        if (key := (status.basis, status.at_reference_rate, status.state)) not in self._columns:
            lives = self.lives
            self._columns[key] = commutation(status.lives(lives.contracts), lives.contract, lives.elapsed + STEP)
        return self._columns[key]

    def unit_values(self, status: LifeStatus, streams: Collection[str] = Streams._fields) -> UnitValues:
        """Of at least these streams. Measures on one basis share them; only one measure is at the reference rate."""
        if (key := (status.basis, status.at_reference_rate)) not in self._unit_values:
            cells = self.cells.on(status.on_basis(self.cells.contracts))
            self._unit_values[key] = unit_values(cells, streams if status.at_reference_rate else Streams._fields)
        return self._unit_values[key]

    @cached_property
    def at_issue(self) -> Streams:
        """Each cell's streams at issue, on the tariff."""
        values = self.unit_values(LifeStatus(self.cells.contracts.product, PREMIUM)).at_issue
        return Streams(*(values[name] for name in Streams._fields))

    def whole(self, name: str) -> Ints:
        return self.sums[name].to_numpy()

    def total(self, name: str) -> Floats:
        """A fixed-point sum; 0 if no chunk had a use for it."""
        if name not in self._totals:
            number = from_fixed(pl.col(name)) if name in self.sums.columns else pl.zeros(len(self.sums))
            self._totals[name] = self.sums.select(number).to_series().to_numpy()
        return self._totals[name]

    def weights(self, sizes: tuple[str, ...]) -> Floats:
        """`[step, size, cell]`: weighted by 1 - h for the reserve at t, and by h for that at t + 1."""
        whole, later = (np.array([self.total(name + suffix) for name in sizes]) for suffix in ("", "_next"))
        return np.array([whole - later, later])


def summed_books(sums: pl.DataFrame, assumptions: Assumptions) -> Iterator[SummedBook]:
    """The merged cells in batches of bounded size. No group reaches across products, sexes or interest rates."""
    for start, stop in pairwise(run_edges(sums["product_code"].to_numpy()).tolist()):
        for part in _batches(sums.slice(start, stop - start)):
            arrangement = arrange(part, assumptions)
            book = Book.of(arrangement.by_product[0], sizes_in_use(assumptions, sums.columns))
            yield SummedBook(book, part[arrangement.policy])


def _batches(of_product: pl.DataFrame) -> Iterator[pl.DataFrame]:
    runs = of_product.select(pl.struct(_RUN).rle_id()).to_series().to_numpy().astype(np.int64)
    _, lives = distinct([runs, of_product["entry_age"].to_numpy()], len(runs))
    batch = (np.bincount(runs[lives]).cumsum() // _LIVES_IN_BATCH)[runs]
    return (of_product.slice(start, stop - start) for start, stop in pairwise(run_edges(batch).tolist()))
