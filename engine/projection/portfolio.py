"""A valued portfolio on its projection bases."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...schemas.reports.cashflows import FLOWS
from ..contracts.assumptions import Basis
from ..numerics.arrays import Floats, Ints, pick
from ..numerics.caching import cached_property
from ..valuation.portfolio import Valuation
from .basis import fault, missing_rate, on_basis, projection_bases, refusal, with_lives_for
from .blocks import OVERDUE
from .months import half_months
from .run_off import RunOff
from .volumes import Volumes

# Unrounded. The rate of interest sets the rows of a product apart only where they are discounted at their own.
FLOWS_BY_RATE = {
    "product": pl.String,
    "interest": pl.Float64,
    "month": pl.Int64,
    **dict.fromkeys(("policies", *FLOWS, OVERDUE), pl.Float64),
}


@dataclass(frozen=True, eq=False)
class Projection:
    valuation: Valuation
    bases: Mapping[str, Basis]  # by product; the products that it lacks are left out

    @classmethod
    def of(cls, valuation: Valuation, policies: pl.DataFrame, bases: Mapping[str, Basis] | None = None) -> Self:
        """On the config's bases, unless others are given. `policies` are the valued rows as they were read."""
        bases = projection_bases(valuation.assumptions) if bases is None else bases
        return cls(with_lives_for(valuation, policies, bases.items()), bases)

    @cached_property
    def half_months(self) -> Ints:
        return half_months(self.valuation.terms, self.valuation.assumptions.config.valuation_date)

    def best_estimates(self) -> Floats:
        """Each row's. Raises `InputError` if the basis cannot project one."""
        values = np.zeros(len(self.valuation.terms))
        for rows, run_off in self._run_offs():
            values[rows] = run_off.best_estimates()
            if not (finite := np.isfinite(values[rows])).all():
                cell = int(run_off.volumes.cell[np.argmin(finite)])
                raise self._refusal(rows, run_off, cell, missing_rate(run_off.cells, cell))
        return values

    def cash_flows(self) -> pl.DataFrame:
        """`FLOWS_BY_RATE`, up to the last month in which there is anything."""
        frames, names = [pl.DataFrame(schema=FLOWS_BY_RATE)], list(FLOWS_BY_RATE)[3:]
        for _, run_off in self._run_offs():
            for interest, flows in run_off.cash_flows().items():
                flows["incomes"] += flows[OVERDUE]
                months = np.flatnonzero(np.any([flows[name] for name in names], axis=0)).max(initial=0) + 1
                product, figures = run_off.cells.contracts.product.name, {of: flows[of][:months] for of in names}
                columns = {"product": product, "interest": interest, "month": np.arange(months), **figures}
                frames.append(pl.DataFrame(columns, schema=FLOWS_BY_RATE))
        return pl.concat(frames)

    def yearly_flows(self, years: int) -> dict[str, Floats]:
        """Each of `FLOWS` as `[twelve months, row]`."""
        flows = {name: np.zeros((years, len(self.valuation.terms))) for name in FLOWS}
        for rows, run_off in self._run_offs():
            for name, amounts in run_off.yearly_flows(years).items():
                flows["incomes" if name == OVERDUE else name][:, rows] += amounts
        return flows

    def _run_offs(self) -> Iterator[tuple[slice | Ints, RunOff]]:
        valuation, terms = self.valuation, self.valuation.terms
        cell, stop = valuation.arrangement.cell, 0
        in_file = terms["gross_premium"].is_not_null().to_numpy() if "gross_premium" in terms.columns else None
        for book in (book.tariff for book in valuation.books):
            first, stop = stop, stop + len(book.cells)
            if (basis := self.bases.get(book.product.name)) is None:
                continue
            rows = np.flatnonzero((cell >= first) & (cell < stop)) if len(valuation.books) > 1 else slice(None)
            halves, of_one = self.half_months[rows], valuation.column("sum_at_issue")[rows]
            own = in_file is not None and book.product.basis.config.premium == "contract"
            volumes = Volumes(
                book,
                basis.config.expenses,
                cell[rows] - first,
                [pick(size, rows) for size in valuation.sizes],
                [of_one, valuation.column("premium_at_issue")[rows] if own else np.broadcast_to(0.0, len(of_one))],
                None if in_file is None else in_file[rows],
                halves,
            )
            run_off = RunOff(book.cells.on(on_basis(book.cells.contracts, basis)), (halves + 1) >> 1, volumes)
            if found := fault(run_off.cells):
                raise self._refusal(rows, run_off, *found)
            yield rows, run_off

    def _refusal(self, rows: slice | Ints, run_off: RunOff, cell: int, reason: str) -> Exception:
        row = np.arange(len(self.valuation.terms))[rows][np.argmax(run_off.volumes.cell == cell)]
        return refusal(self.valuation.terms["policy_id"][int(row)], run_off.cells.contracts.product.name, reason)
