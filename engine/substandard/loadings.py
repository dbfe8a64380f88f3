"""The rows of `loadings.parquet`: each rated policy's figures, each beside its exact value."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ..contracts.amounts import premium_factor
from ..contracts.contract import GROSS_REFUND, RATING_COLUMNS
from ..numerics.arrays import Floats
from ..numerics.money import cents, from_cents
from ..valuation import sizes
from ..valuation.book import Book
from ..valuation.portfolio import Valuation
from .figures import EXACT, EXTRA_PREMIUM, EXTRA_RESERVE, FIGURES, figures

# Contracts, and policies, that are worked on at once. A policy has up to a dozen rows.
BATCH = 50_000

_QUANTITIES, _METHODS = (pl.Series(names) for names in zip(*FIGURES, strict=True))
_EXACT_FIGURE = np.array([FIGURES.index((quantity, EXACT)) for quantity, _ in FIGURES])
_IS_PREMIUM, _IS_RESERVE = (_QUANTITIES.eq(name).to_numpy() for name in (EXTRA_PREMIUM, EXTRA_RESERVE))


def loadings(valuation: Valuation) -> Iterator[pl.DataFrame]:
    """The rows in batches, in the order of the policies. None if no policy is rated."""
    if not any(book.cells.contracts.is_rated.any() for book in valuation.books):
        return
    is_rated = valuation.per_policy(lambda book: book.cells.contracts.is_rated[book.cells.contract]).astype(bool)
    rated = valuation if is_rated.all() else Valuation.of(valuation.terms.filter(is_rated), valuation.assumptions)
    extra_reserve = _extra_reserve(rated)
    rated = with_sizes_per_sum(rated)
    size = rated.sizes[0] * rated.per_policy(extra_premium_factor)

    starts = np.cumsum([0, *(len(book.cells.contracts) for book in rated.books)])
    by_contract = np.empty((starts[-1], len(FIGURES)))
    for book, start in zip(rated.books, starts, strict=False):
        for first in range(0, len(book.cells.contracts), BATCH):
            contracts = book.tariff.cells.contracts[first : first + BATCH]
            by_contract[start + first : start + first + len(contracts)] = figures(contracts)
    numbers = [book.cells.contract + start for book, start in zip(rated.books, starts, strict=False)]
    contract = rated.arrangement.per_policy(numbers)

    for first in range(0, len(contract), BATCH):
        batch = slice(first, first + BATCH)
        by_policy = by_contract[contract[batch]]
        by_policy[:, _IS_PREMIUM] *= size[batch, None]
        by_policy[:, _IS_RESERVE] = extra_reserve[batch, None]
        yield _rows(rated.terms["policy_id"][batch], by_policy)


def standard_valuation(rated: Valuation) -> Valuation:
    """The same policies without their ratings."""
    return Valuation.of(rated.terms.drop(RATING_COLUMNS, strict=False), rated.assumptions)


def with_sizes_per_sum(valuation: Valuation) -> Valuation:
    """The valuation as `exact.net_premium` needs it: a refund of gross premiums returns the costs per policy too."""
    terms = valuation.terms
    if "refund" not in terms.columns or not (terms["refund"] == GROSS_REFUND).any():
        return valuation
    terms = sizes.with_sizes_per_sum(terms, pl.col("refund") == GROSS_REFUND, valuation.assumptions)
    return Valuation.of(terms, valuation.assumptions)


def extra_premium_factor(book: Book) -> Floats:
    """The premium's factor in this year, or in the last one that has the extra premium."""
    contracts = book.tariff.cells.spread
    year = np.clip(book.cells.elapsed, 0, np.maximum(contracts.extra_premium_term - 1, 0))
    return np.broadcast_to(premium_factor(contracts, year), len(contracts))


def _extra_reserve(rated: Valuation) -> Floats:
    standard = standard_valuation(rated)
    extra = rated.measure("net_reserve") - standard.measure("net_reserve")
    return np.where(standard.per_policy(Book.failed), np.nan, extra)


def _rows(ids: pl.Series, by_policy: Floats) -> pl.DataFrame:
    # A figure is left out where it has no exact value, as when the table covers the rated age but not the true one.
    known = np.isfinite(by_policy)
    policy, figure = np.nonzero(known & known[:, _EXACT_FIGURE])
    rows = pl.DataFrame(
        {
            "policy_id": ids.gather(policy),
            "quantity": _QUANTITIES.gather(figure),
            "method": _METHODS.gather(figure),
            "value": by_policy[policy, figure],
            "exact": by_policy[policy, _EXACT_FIGURE[figure]],
        }
    )
    is_amount = pl.lit(pl.Series((_IS_PREMIUM | _IS_RESERVE)[figure]))
    value, exact = pl.col("value"), pl.col("exact")
    value_cents, exact_cents = (cents(pl.when(is_amount).then(column)) for column in (value, exact))
    return rows.with_columns(
        value=pl.coalesce(from_cents(value_cents), value),
        exact=pl.coalesce(from_cents(exact_cents), exact),
        difference=pl.coalesce(from_cents(value_cents - exact_cents), value - exact),
    )
