"""The distinct cells of a portfolio: a contract at a number of elapsed years. Each is valued once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import polars as pl

from ..numerics.arrays import Bools, Ints, distinct, gathered, row_keys, run_edges, runs
from ..numerics.caching import cached_property
from .assumptions import Assumptions
from .contract import CONTRACT_COLUMNS, Contracts

# Rates in one block. Smaller ones fit the cache better, but keep threads waiting on each other for the interpreter.
_BLOCK_SIZE = 2**18
# Cells are in this order, so that the kernel meets long runs of one table, one term and one shape of rating.
_LEADING = ("product_code", "survivor_share", "sex_code", "written_term", "rating_years", "wears_off")
CELL_COLUMNS = tuple(dict.fromkeys((*_LEADING, *CONTRACT_COLUMNS, "elapsed_years")))


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of one product. `contract` indexes `contracts` and never falls."""

    contracts: Contracts
    contract: Ints
    elapsed: Ints

    @classmethod
    def each(cls, contracts: Contracts, elapsed: Ints | int = 0) -> Self:
        """One cell for each contract."""
        return cls(contracts, np.arange(len(contracts)), np.broadcast_to(elapsed, len(contracts)))

    def __len__(self) -> int:
        return len(self.contract)

    @cached_property
    def spread(self) -> Contracts:
        """Each cell's contract."""
        return self.contracts[self.contract]

    def where(self, kept: Bools) -> Self:
        used, contract = np.unique(self.contract[kept], return_inverse=True)
        return type(self)(self.contracts[used], contract, self.elapsed[kept])

    def on(self, contracts: Contracts) -> Self:
        """The same cells, with each contract replaced: by its standard form, or itself on another basis."""
        return replace(self, contracts=contracts)

    def blocks(self) -> Iterator[tuple[slice, slice, Self]]:
        """Runs of contracts small enough to hold year by year: their rows, their cells' rows, and their cells."""
        states = 4 if self.contracts.has_second_life.any() else 1
        cuts = _cuts(self.contracts.term, _BLOCK_SIZE // states)
        if len(cuts) == 2:  # with all that these contracts have worked out already
            yield slice(0, cuts[1]), slice(0, len(self)), self
            return
        cell_cuts = np.searchsorted(self.contract, cuts)
        for block in range(len(cuts) - 1):
            rows, cell_rows = slice(*cuts[block : block + 2]), slice(*cell_cuts[block : block + 2])
            cells = type(self)(self.contracts[rows], self.contract[cell_rows] - rows.start, self.elapsed[cell_rows])
            yield rows, cell_rows, cells


def _cuts(term: Ints, size: int) -> Ints:
    """Where each block starts, and where the last ends."""
    edges = run_edges(term)
    if len(edges) - 1 <= 2 * (term.sum() // size + 1):
        # Each block can have one term, and then needs no masks.
        spans = pairwise(edges)
        cuts = np.concatenate([np.arange(start, stop, size // max(term[start], 1)) for start, stop in spans])
    else:
        ends = np.cumsum(term)
        cuts = np.searchsorted(ends, np.arange(0, ends[-1], size))
    return np.unique([0, *cuts, len(term)])


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A portfolio's cells, product by product. Through all of them, in order, runs the number `cell`."""

    by_product: tuple[Cells, ...]
    cell: Ints  # for each policy
    policy: Ints  # for each cell, one of its policies

    def per_policy(self, by_product: list[Any]) -> Any:
        """For each policy its cell's value, from one array over the cells of each product."""
        return np.concatenate(by_product, axis=-1).take(self.cell, axis=-1) if by_product else np.empty(0)


def arrange(terms: pl.DataFrame, assumptions: Assumptions) -> Arrangement:
    """Find the cells of policies that `terms.resolve` has described and screening has let through."""
    columns = {name: terms[name].to_numpy() for name in CELL_COLUMNS if name in terms.columns}
    elapsed = columns.pop("elapsed_years")
    key, _ = row_keys(columns.values(), len(terms))
    cell, policy = distinct([key, elapsed], len(terms))
    contract, starts = runs(key.take(policy))
    first, elapsed = policy.take(starts), elapsed.take(policy)
    columns = gathered(columns, first)

    codes = columns.pop("product_code")
    cuts = np.searchsorted(codes, np.arange(len(assumptions.products) + 1, dtype=codes.dtype))
    by_product = []
    for product, start, stop in zip(assumptions.products, cuts, cuts[1:], strict=False):
        if stop > start:
            contracts = Contracts.of(product, stop - start, **{name: of[start:stop] for name, of in columns.items()})
            rows = slice(*np.searchsorted(contract, [start, stop]))
            by_product.append(Cells(contracts, contract[rows] - start, elapsed[rows]))
    return Arrangement(tuple(by_product), cell, policy)
