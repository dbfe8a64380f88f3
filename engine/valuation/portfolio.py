"""Exact valuation: from the cells' coefficients to each policy's premiums and reserves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ...schemas.policies import AGE_LIMIT
from ...schemas.reports.reserves import MEASURES, RESERVES
from ..contracts.assumptions import Assumptions, Product
from ..contracts.cells import Arrangement, Cells, arrange
from ..contracts.contract import DEAD, THROUGHOUT
from ..contracts.kinds import kind_of
from ..contracts.terms import per_product
from ..numerics.arrays import Bools, Floats, has_any, pick, ratio, slices
from .dividends import Dividends, dividend_reserves, value_dividends
from .kernel import Values, value_cells
from .premiums import Pricing, has_preliminary_term, price, sizes_in_use


@dataclass(frozen=True, eq=False)
class Book:
    """The valued cells of one product. Its figures are coefficients `[size, cell]`; see `premiums`."""

    cells: Cells
    values: Values
    pricing: Pricing

    @classmethod
    def of(cls, cells: Cells, sizes: int) -> "Book":
        values = value_cells(cells)
        return cls(cells, values, price(cells.contracts, values, sizes))

    @property
    def product(self) -> Product:
        return self.cells.contracts.product

    @property
    def booked_measure(self) -> str:
        return f"{self.product.basis.config.reserve}_reserve"

    @cached_property
    def dividends(self) -> Dividends | None:
        return value_dividends(self)

    def in_preliminary_term(self, measure: str) -> Bools:
        if not has_preliminary_term(self.cells.contracts, measure):
            return np.zeros(len(self.cells), bool)
        return (self.cells.elapsed == 0) & (self.cells.contracts.premium_term > 1)[self.cells.contract]

    def reserves(self, measure: str) -> tuple[Floats, Floats]:
        """tV and (t+1)V."""
        plan = self.pricing.plans[measure][self.cells.contract]
        now, then = plan.reserve(self.values.now), plan.reserve(self.values.next)
        if (preliminary := self.in_preliminary_term(measure)).any():
            now[:, preliminary] = then[:, preliminary] = 0.0
        return now, then

    def premium(self, level: Floats, extra: Floats) -> Floats:
        """A premium with its extra, unless that has ended before it."""
        cells = self.cells
        premium = level.take(cells.contract, axis=-1)
        if has_any(extra):
            premium += extra[:, cells.contract] * (cells.elapsed < cells.contracts.extra_premium_term[cells.contract])
        return premium

    def net_premium(self) -> Floats:
        plan = self.pricing.plans["net_reserve"]
        return self.premium(plan.premium, plan.extra_premium)

    def gross_premium(self) -> Floats:
        return self.premium(self.pricing.gross_premium, self.pricing.gross_extra_premium)

    def premium_due(self, measure: str) -> Floats:
        """The yearly premium of a measure in the current year; 0 after the last one, and for a single premium."""
        cells, plan = self.cells, self.pricing.plans[measure]
        premium = self.premium(plan.premium, plan.extra_premium)
        if (preliminary := self.in_preliminary_term(measure)).any():
            # The first year's premium is just what that year's cover costs.
            shortfall = ratio(plan.reserve(self.values.at_issue), self.values.first_year_premiums)
            premium += shortfall[:, cells.contract] * preliminary
        years = cells.contracts.premium_term * ~cells.contracts.is_single_premium
        return premium * (cells.elapsed < years[cells.contract])

    def premium_instalment(self) -> Floats:
        """One instalment of the booked measure's premium."""
        return self.premium_due(self.booked_measure) / pick(self.cells.contracts.premium_frequency, self.cells.contract)

    def benefit_instalment(self) -> Floats:
        """One instalment, per unit sum, of an income that is being paid; 0 for all other cells."""
        cells, contracts = self.cells, self.cells.contracts
        paying = (contracts.state == kind_of(contracts).pays_in_state) / contracts.payment_frequency
        return paying[cells.contract] * (cells.elapsed >= contracts.deferral[cells.contract])

    def failed(self) -> Bools:
        """The cells that have no value; `diagnosis` says why."""
        contracts, pricing = self.cells.contracts, self.pricing
        unsound = ~np.isfinite(self.values.at_issue.benefits + (pricing.gross_premium + pricing.gross_extra_premium)[0])
        open_ended = np.array([bool(table and not table.is_closed) for table in contracts.basis.tables["mortality"]])
        if open_ended.any():
            unsound |= (contracts.written_term == THROUGHOUT) & open_ended[contracts.sex_code]
        years = contracts.years_in_table.copy()
        if self.product.config.kind == "whole_life":
            unsound |= contracts.term < years
        else:
            # A contract that ends with its table is still in force on its last day.
            years += contracts.written_term == years
        years[contracts.state == DEAD] = AGE_LIMIT + 1
        years[unsound] = 0
        failed = self.cells.elapsed >= years[self.cells.contract]
        return failed | self.dividends.failed if self.dividends else failed


@dataclass(frozen=True, eq=False)
class Valuation:
    """Policies, as `terms.resolve` describes them, with their cells valued."""

    terms: pl.DataFrame
    assumptions: Assumptions
    arrangement: Arrangement
    books: tuple[Book, ...]

    @classmethod
    def of(cls, terms: pl.DataFrame, assumptions: Assumptions) -> "Valuation":
        arrangement = arrange(terms, assumptions)
        books = tuple(Book.of(cells, sizes_in_use(assumptions)) for cells in arrangement.by_product)
        return cls(terms, assumptions, arrangement, books)

    def column(self, name: str) -> Floats:
        return self.terms[name].to_numpy()

    def per_policy(self, of_book: Callable[[Book], Floats | Bools]) -> Floats:
        """For each policy, the value that a function gives its cell."""
        return self.arrangement.per_policy([of_book(book) for book in self.books])

    @cached_property
    def sizes(self) -> list[Floats]:
        """Each row's sum insured, count and file premium, in the order of `premiums.SIZES`."""
        all_single = self.terms.select((pl.col("count") == 1).all()).item()
        count = np.broadcast_to(1.0, len(self.terms)) if all_single else self.column("count")
        sizes = [self.column("sum_insured") if all_single else self.column("sum_insured") * count, count]
        if "gross_premium" in self.terms.columns:
            sizes.append(self.terms["gross_premium"].fill_null(0.0).to_numpy() * count)
        return sizes

    def amounts(self, coefficients: Sequence[Floats]) -> Floats:
        """Each row's amount, from the coefficients of each book."""
        return self._by_slice(self._gatherer(coefficients))

    def interpolate(self, pairs: Sequence[tuple[Floats, Floats]]) -> Floats:
        """(1 - h) times each row's amount at t plus h times that at t + 1."""
        start, rise = self._gatherer([now for now, _ in pairs]), self._gatherer([then - now for now, then in pairs])
        h = self.column("year_fraction")
        return self._by_slice(lambda rows: rise(rows) * h[rows] + start(rows))

    def _gatherer(self, coefficients: Sequence[Floats]) -> Callable[[slice], Floats]:
        """A function from some rows to their amounts."""
        by_size = coefficients[0] if len(coefficients) == 1 else np.hstack(coefficients or [np.empty((1, 0))])
        others = [pair for pair in zip(by_size[1:], self.sizes[1:], strict=False) if pair[0].any()]

        def gather(rows: slice) -> Floats:
            cell = self.arrangement.cell[rows]
            amounts = by_size[0].take(cell)
            amounts *= self.sizes[0][rows]
            for coefficient, size in others:
                amounts += coefficient.take(cell) * size[rows]
            return amounts

        return gather

    def _by_slice(self, amounts_of: Callable[[slice], Floats]) -> Floats:
        amounts = np.empty(len(self.terms))
        for rows in slices(len(amounts)):
            amounts[rows] = amounts_of(rows)
        return amounts

    @cached_property
    def accrued_benefits(self) -> Floats | float:
        """Of an income's current instalment: the part accrued in arrears, or minus the part paid ahead."""
        if all(kind_of(book.cells.contracts).pays_in_state is None for book in self.books):
            return 0.0
        run = self.column("payment_period_run")
        ahead = self.per_policy(lambda book: np.full(len(book.cells), book.product.config.timing == "advance"))
        return self.per_policy(Book.benefit_instalment) * self.sizes[0] * (run - ahead * (run > 0))

    def measure(self, name: str) -> Floats:
        """Each row's net, Zillmer or gross reserve at the balance date, before any floor."""
        reserves = self.interpolate([book.reserves(name) for book in self.books])
        if isinstance(self.accrued_benefits, np.ndarray):
            reserves += self.accrued_benefits
        return reserves

    def unearned_premium(self) -> Floats:
        run = self.column("premium_period_run")
        instalment = self._gatherer([book.premium_instalment() for book in self.books])
        return self._by_slice(lambda rows: instalment(rows) * ((run[rows] > 0) - run[rows]))

    @cached_property
    def reserves(self) -> pl.DataFrame:
        """The columns of `reserves.parquet`, unrounded."""
        net, *loaded = MEASURES
        figures = {net: self.measure(net)}
        for name in loaded:
            same = all(book.pricing.plans[name] is book.pricing.plans[net] for book in self.books)
            figures[name] = figures[net] if same else self.measure(name)
        figures["net_premium"] = self.amounts([book.net_premium() for book in self.books])
        plain = all(book.product.basis.config.has_no_loadings for book in self.books)
        gross = figures["net_premium"] if plain else self.amounts([book.gross_premium() for book in self.books])
        figures["tariff_premium"] = gross
        figures["unearned_premium"] = self.unearned_premium()

        def of_basis(key: str) -> pl.Expr:
            return per_product(self.assumptions, lambda product: getattr(product.basis.config, key))

        booked = pl.coalesce(pl.when(of_basis("reserve") == name.split("_")[0]).then(name) for name in MEASURES)
        in_file = pl.col("gross_premium") * pl.col("count") if "gross_premium" in self.terms.columns else None
        frame = self.terms.with_columns(pl.Series(name, values) for name, values in figures.items())
        frame = frame.with_columns(
            basis=per_product(self.assumptions, lambda product: product.basis.name),
            gross_premium=pl.coalesce(in_file, "tariff_premium"),
            dividend_reserve=pl.lit(0.0),
            reserve=pl.when(of_basis("floor")).then(booked.clip(lower_bound=0.0)).otherwise(booked),
        )
        if any(book.dividends for book in self.books):
            frame = frame.with_columns(dividend_reserve=dividend_reserves(self, frame["gross_premium"].to_numpy()))
        return frame.select(*RESERVES.columns)
