"""Exact valuation: from the cells' coefficients to each policy's premiums and reserves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...schemas.policies import AMOUNT_LIMIT
from ...schemas.reports.reserves import AMOUNTS, GUARANTEES, MEASURES, RESERVES
from ..contracts.assumptions import Assumptions
from ..contracts.cells import Arrangement, arrange
from ..contracts.terms import LABELS, per_product
from ..numerics.arrays import Bools, Floats, Ints, pick, ratio, slices
from ..numerics.caching import cached_property
from .book import Book
from .holding import Holding
from .incomes import Calendar
from .interest_reserve import at_near_rates, capped_at, exceeds, increase
from .plans import BONUS, SIZES, current_premium_factor, sizes_in_use, units
from .sizes import AT_ISSUE, with_sizes_at_issue
from .surrender import Guarantees, guarantees
from .totals import booked_measure


@dataclass(frozen=True, eq=False)
class Valuation:
    """Policies, as `terms.resolve` describes them, with their cells valued."""

    terms: pl.DataFrame
    assumptions: Assumptions
    arrangement: Arrangement
    books: tuple[Book, ...]

    @classmethod
    def of(cls, terms: pl.DataFrame, assumptions: Assumptions) -> Self:
        terms = with_sizes_at_issue(terms, assumptions)
        arrangement, sizes = arrange(terms, assumptions), sizes_in_use(assumptions, terms.columns)
        return cls(terms, assumptions, arrangement, tuple(Book.of(cells, sizes) for cells in arrangement.by_product))

    def column(self, name: str) -> Floats:
        return self.terms[name].to_numpy()

    def per_policy(self, of_book: Callable[[Book], Floats | Bools]) -> Floats:
        """For each policy, the value that a function gives its cell."""
        return self.arrangement.per_policy([of_book(book) for book in self.books])

    @cached_property
    def sizes(self) -> list[Floats]:
        """Each row's `plans.SIZES`, at issue."""
        rows, all_single = len(self.terms), self.terms.select((pl.col("count") == 1).all()).item()
        count = np.broadcast_to(1.0, rows) if all_single else self.column("count")

        def total(name: str) -> Floats:
            if AT_ISSUE[name] not in self.terms.columns:
                return np.broadcast_to(0.0, rows)
            return self.column(AT_ISSUE[name]) if all_single else self.column(AT_ISSUE[name]) * count

        return [total("sum_insured"), count, total("gross_premium"), total("bonus_sum")]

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
    def accrued_per_unit(self) -> Floats | float:
        """Of the income on a sum of 1: the part accrued in arrears, or minus the part paid ahead."""
        if not any(book.product.kind.income for book in self.books):
            return 0.0
        accrued = self.per_policy(Book.income)
        rows = np.flatnonzero(accrued)
        clock = (self.column(name)[rows] for name in ("year_fraction", "payment_period_run"))
        accrued[rows] *= self.calendar(rows).position(*clock)[1]
        return accrued

    def calendar(self, rows: Ints) -> Calendar:
        by_cell = np.hstack([Calendar.of(book.cells) for book in self.books])
        return Calendar(*by_cell.take(self.arrangement.cell[rows], axis=1))

    @cached_property
    def accrued_benefits(self) -> Floats | float:
        """The same for each row's sum insured and bonus."""
        accrued = self.accrued_per_unit
        return accrued * (self.sizes[0] + self.sizes[BONUS]) if isinstance(accrued, np.ndarray) else accrued

    def measure(self, name: str) -> Floats:
        """Each row's net, Zillmer or gross reserve at the balance date, before any floor."""
        return self.at_balance_date([book.reserves(name) for book in self.books])

    def booked_measure(self) -> Floats:
        return self.at_balance_date([book.reserves(book.booked_measure) for book in self.books])

    def at_balance_date(self, reserves: Sequence[tuple[Floats, Floats]]) -> Floats:
        """Each row's reserve, from tV and (t+1)V of each book."""
        amounts = self.interpolate(reserves)
        if isinstance(self.accrued_benefits, np.ndarray):
            amounts += self.accrued_benefits
        return amounts

    def bonus_reserve(self) -> Floats:
        bonus = units(len(SIZES))[BONUS]
        pairs = [(bonus * book.values.now.benefits, bonus * book.values.next.benefits) for book in self.books]
        return self.interpolate(pairs) + self.accrued_per_unit * self.sizes[BONUS]

    def unearned_premium(self) -> Floats:
        run = self.column("premium_period_run")
        instalment = self._gatherer(
            [
                book.premium_due(book.booked_measure)
                / pick(book.cells.contracts.premium_frequency, book.cells.contract)
                for book in self.books
            ]
        )
        return self._by_slice(lambda rows: instalment(rows) * ((run[rows] > 0) - run[rows]))

    def dividend_reserve(self, gross_premium: Floats) -> Floats:
        """tV on an anniversary, and (1-h) (tV + π - dividend at t) + h (t+1)V after it."""
        reserves, h = np.zeros(len(gross_premium)), self.column("year_fraction")
        for number, size in enumerate([*self.sizes[:2], gross_premium, self.sizes[BONUS]]):
            by_book = [
                np.array([of.now[number], of.due[number], of.then[number]]) if of else np.zeros((3, len(book.cells)))
                for book in self.books
                for of in [book.dividends]
            ]
            if any(coefficients.any() for coefficients in by_book):
                now, due, then = self.arrangement.per_policy(by_book)
                reserves += size * ((1 - h) * (now + due * (h > 0)) + h * then)
        return reserves

    def gross_premium(self, net_premium: Floats) -> Floats:
        """The file's, or else the tariff's."""
        plain = all(book.tariff.product.basis.config.has_no_loadings for book in self.books)
        gross = net_premium if plain else self.amounts([book.gross_premium() for book in self.books])
        if "gross_premium" not in self.terms.columns:
            return gross
        factor = self.per_policy(
            lambda book: np.broadcast_to(current_premium_factor(book.tariff.cells), len(book.cells))
        )
        return np.where(self.terms["gross_premium"].is_null().to_numpy(), gross, self.sizes[2] * factor)

    @cached_property
    def measures(self) -> dict[str, Floats]:
        net, *loaded = MEASURES
        figures = {net: self.measure(net)}
        for name in loaded:
            same = all(book.pricing.plans[name] is book.pricing.plans[net] for book in self.books)
            figures[name] = figures[net] if same else self.measure(name)
        return figures

    @cached_property
    def holdings(self) -> list[Holding]:
        cell, found, first = self.arrangement.cell, [], 0
        for book in self.books:
            rows = np.flatnonzero((cell >= first) & (cell < first + len(book.cells)))
            sizes, h = [pick(size, rows) for size in self.sizes], self.column("year_fraction").take(rows)
            found.append(
                Holding(book, rows, cell.take(rows) - first, sizes, h, self.measures[book.booked_measure].take(rows))
            )
            first += len(book.cells)
        return found

    @cached_property
    def guarantees(self) -> list[Guarantees | None]:
        """Of each holding that has surrender values."""
        return [guarantees(of, terms) if (terms := of.book.product.config.surrender) else None for of in self.holdings]

    @cached_property
    def after_floors(self) -> list[Floats]:
        """Each holding's booked measure after its basis's floor and that of the surrender values."""
        pairs = zip(self.holdings, self.guarantees, strict=True)
        return [np.maximum(holding.floored, least.floor) if least else holding.floored for holding, least in pairs]

    @cached_property
    def at_reference_rate(self) -> Floats:
        """Each row's booked measure at its basis's reference rate, before any floor. NaN where that is not lower."""
        strengthened = np.full(len(self.terms), np.nan)
        for holding in self.holdings:
            book, rate = holding.book, holding.book.product.basis.reference_rate
            if (terms := book.product.basis.config.interest_reserve) and rate is not None and exceeds(book, rate).any():
                added = increase(book, at_near_rates(book, [capped_at(rate)], terms.years)[0])
                above = exceeds(book, rate)[holding.cell]
                # A fault must not pass for a rate that is not lower; no report takes an infinite amount.
                strengthened[holding.rows[above]] = np.nan_to_num(holding.measure + holding.amounts(added), nan=np.inf)[
                    above
                ]
        return strengthened

    def _balance_sheet(self) -> dict[str, Floats]:
        """The guaranteed values, and what they and the reference rate add to the reserve."""
        paid_out, paid_up = np.full((2, len(self.terms)), np.nan)
        floored, raised = np.empty((2, len(self.terms)))
        for holding, values, least in zip(self.holdings, self.guarantees, self.after_floors, strict=True):
            floored[holding.rows], raised[holding.rows] = holding.floored, least
            if values:
                paid_out[holding.rows], paid_up[holding.rows] = values.surrender_value, values.paid_up_sum
        reserve = np.fmax(raised, self.at_reference_rate)
        return {
            "surrender_value": paid_out,
            # In the units of the file's sum, which may be this year's; limited, since a cover may cost next to nothing.
            "paid_up_sum": np.minimum(
                paid_up * ratio(self.column("sum_insured"), self.column(AT_ISSUE["sum_insured"])), AMOUNT_LIMIT
            ),
            "surrender_floor": raised - floored,
            "interest_reserve": reserve - raised,
            "reserve": reserve,
        }

    @cached_property
    def reserves(self) -> pl.DataFrame:
        """The columns of `reserves.parquet`, unrounded."""
        figures = self.measures | {"net_premium": self.amounts([book.net_premium() for book in self.books])}
        figures["gross_premium"] = self.gross_premium(figures["net_premium"])
        figures["unearned_premium"] = self.unearned_premium()
        if any(book.dividends for book in self.books):
            figures["dividend_reserve"] = self.dividend_reserve(figures["gross_premium"])
        if "bonus_sum" in self.terms.columns:
            figures["bonus_reserve"] = self.bonus_reserve()
        if any(of.product.config.surrender or of.product.basis.config.interest_reserve for of in self.books):
            figures |= self._balance_sheet()

        absent = {name: pl.lit(None if name in GUARANTEES else 0.0, pl.Float64) for name in AMOUNTS}
        absent["reserve"] = booked_measure(self.assumptions, floored=True, by_code=True)
        frame = self.terms.drop(LABELS).with_columns(
            pl.Series(name, of, nan_to_null=name in GUARANTEES) for name, of in figures.items()
        )
        frame = frame.with_columns(
            **{name: column for name, column in absent.items() if name not in figures},
            basis=per_product(self.assumptions, lambda product: product.basis.name),
            elapsed_years="policy_years",
            year_fraction="policy_fraction",
        )
        return frame.hstack(self.terms[list(LABELS)])[list(RESERVES.columns)]
