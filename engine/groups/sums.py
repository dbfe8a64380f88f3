"""What a chunk hands on to the group methods: whole-number sums for each cell, which add up in any order."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl

from ...schemas.kinds import Kind
from ...schemas.reports.reserves import MEASURES
from ..contracts.assumptions import Assumptions, Basis
from ..contracts.cells import CELL_COLUMNS, Cells, arrange
from ..contracts.contract import CONTRACT_COLUMNS, RATING_COLUMNS
from ..contracts.streams import Streams
from ..numerics.arrays import Floats, Ints, distinct, run_edges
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
# Lives of different sex, interest or entry age whose commutation columns are held at one time.
_LIVES_IN_BATCH = 4096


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
        totals = np.zeros(len(wanted), np.int64)
        np.add.at(totals, arrangement.cell, whole)
        return totals[wanted]

    def fixed_total(numbers: Floats) -> pl.Series:
        # In two parts, since the whole would overflow 64 bits.
        units = numbers.astype(np.int64)
        fractions = np.rint((numbers - units) * _UNIT).astype(np.int64)
        return pl.Series(total(units)).cast(pl.Int128) * pl.Series([_UNIT]) + pl.Series(total(fractions))

    in_cents = (*measures(assumptions), PREMIUM)
    sums = pl.DataFrame(
        {"rows": total(1)}
        | {name: total(np.rint(reserves[name].to_numpy() * 100).astype(np.int64)) for name in in_cents}
        | {name: fixed_total(size) for name, size in _sizes(valuation)}
    )
    terms, policy = valuation.terms, arrangement.policy[wanted]
    keys = {name: terms[name].to_numpy().take(policy) for name in _KEYS if name in terms.columns}
    if "interest" not in keys:
        keys["interest"] = np.array([of.basis.interest for of in assumptions.products])[keys["product_code"]]
    narrow = {name: key.astype(np.int32) if key.dtype.kind == "i" else key for name, key in keys.items()}
    return pl.DataFrame(narrow).hstack(sums)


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


def merge(parts: pl.LazyFrame) -> pl.DataFrame:
    """The cell sums of all chunks as one frame, in an order that does not depend on the chunks."""
    keys = [name for name in _KEYS if name in parts.collect_schema()]
    # One file may lack a column that another has.
    defaults = (pl.col(name).fill_null(CONTRACT_COLUMNS[name]) for name in keys if name in CONTRACT_COLUMNS)
    merged = parts.with_columns(defaults).group_by(keys).sum().collect(engine="streaming")
    return merged.sort(list(dict.fromkeys([*_RUN, *keys])))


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
    if sums.is_empty():
        return
    runs = sums.select(pl.struct(_RUN).rle_id()).to_series().to_numpy().astype(np.int64)
    _, lives = distinct([runs, sums["entry_age"].to_numpy()], len(sums))
    batch = (np.bincount(runs[lives]).cumsum() // _LIVES_IN_BATCH)[runs]
    cuts = np.union1d(run_edges(batch), run_edges(sums["product_code"].to_numpy()))
    for start, stop in pairwise(cuts.tolist()):
        part = sums.slice(start, stop - start).cast({pl.Int32: pl.Int64})
        arrangement = arrange(part, assumptions)
        yield SummedBook(
            Book.of(arrangement.by_product[0], sizes_in_use(assumptions, sums.columns)), part[arrangement.policy]
        )
