"""What a chunk hands on to the group methods: whole-number sums for each cell, which add up in any order."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl

from ...schemas.reports.reserves import MEASURES
from ..contracts.assumptions import Assumptions
from ..contracts.cells import CELL_COLUMNS, arrange
from ..contracts.contract import CONTRACT_COLUMNS, RATING_COLUMNS
from ..numerics.arrays import Floats, Ints, distinct, run_edges
from ..numerics.money import fixed, from_fixed
from ..valuation.book import Book
from ..valuation.dividends import DIVIDEND_SIZES
from ..valuation.portfolio import Valuation
from ..valuation.premiums import BONUS, SIZES, sizes_in_use
from .statuses import DIVIDEND_RESERVE

_KEYS = [name for name in CELL_COLUMNS if name not in RATING_COLUMNS]
_RUN = ("product_code", "sex_code", "interest")
_UNIT: int = pl.select(fixed(pl.lit(1.0))).item()
# Lives of different sex, interest or entry age whose commutation columns are held at one time.
_LIVES_IN_BATCH = 4096


def measures(assumptions: Assumptions) -> tuple[str, ...]:
    has_dividends = any(product.config.dividend for product in assumptions.products)
    return (*MEASURES, DIVIDEND_RESERVE) if has_dividends else MEASURES


def cell_sums(valuation: Valuation, reserves: pl.DataFrame, kinds: set[str]) -> pl.DataFrame:
    """For each cell of standard lives of these kinds: its key, its rounded `reserves` in cents, and its `_sizes`."""
    assumptions, arrangement, books = valuation.assumptions, valuation.arrangement, valuation.books
    contracts = [book.cells.contracts for book in books]
    plain = [~of.is_rated & of.is_level & (of.class_code == 0) & (of.product.config.kind in kinds) for of in contracts]
    wanted = np.concatenate(
        [np.empty(0, bool), *(of[book.cells.contract] for of, book in zip(plain, books, strict=True))]
    )
    wanted[arrangement.cell[valuation.sizes[BONUS] > 0]] = False

    def total(whole: Ints | int) -> Ints:
        totals = np.zeros(len(wanted), np.int64)
        np.add.at(totals, arrangement.cell, whole)
        return totals[wanted]

    def fixed_total(numbers: Floats) -> pl.Series:
        # In two parts, since the whole would overflow 64 bits.
        units = numbers.astype(np.int64)
        fractions = np.rint((numbers - units) * _UNIT).astype(np.int64)
        return pl.Series(total(units)).cast(pl.Int128) * pl.Series([_UNIT]) + pl.Series(total(fractions))

    in_cents = (*measures(assumptions), "net_premium")
    sums = pl.DataFrame(
        {"rows": total(1)}
        | {name: total(np.rint(reserves[name].to_numpy() * 100).astype(np.int64)) for name in in_cents}
        | {name: fixed_total(size) for name, size in _sizes(valuation)}
    )
    terms, policy = valuation.terms, arrangement.policy[wanted]
    keys = {name: terms[name].to_numpy().take(policy) for name in _KEYS if name in terms.columns}
    if "interest" not in keys:
        keys["interest"] = np.array([of.basis.config.interest for of in assumptions.products])[keys["product_code"]]
    narrow = {name: key.astype(np.int32) if key.dtype.kind == "i" else key for name, key in keys.items()}
    return pl.DataFrame(narrow).hstack(sums)


def _sizes(valuation: Valuation) -> Iterator[tuple[str, Floats]]:
    """Each row's sizes, the same weighted by h, and what it holds at face value."""
    h, sizes = valuation.column("year_fraction"), dict(zip(SIZES, valuation.sizes, strict=False))
    weighted = SIZES[: sizes_in_use(valuation.assumptions, ())]
    if DIVIDEND_RESERVE in measures(valuation.assumptions):
        sizes["gross_premium"], weighted = valuation.reserves["gross_premium"].to_numpy(), (*weighted, *DIVIDEND_SIZES)
        yield from ((f"{name}_on_anniversary", sizes[name] * (h == 0)) for name in DIVIDEND_SIZES)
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
        yield SummedBook(Book.of(arrangement.by_product[0], sizes_in_use(assumptions, ())), part[arrangement.policy])
