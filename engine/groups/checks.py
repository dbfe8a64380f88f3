"""The checks of the group methods. Each is judged on the policies that it groups, not on those it carries exact."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from ...schemas.config.grouping import Grouping
from ..numerics.arrays import ratio
from ..numerics.money import cents, from_cents
from ..valuation.plans import SIZES, current_premium_factor
from .statuses import PREMIUM
from .sums import SummedBook

NOT_APPLICABLE = "not applicable"
_HALF_CENT = 0.005
# Float64's share of the error in a premium.
_ARITHMETIC = 1e-11


class Check(NamedTuple):
    name: str
    expected: float
    actual: float
    tolerance: float
    detail: str


def method_checks(groups: pl.DataFrame, policies: float, options: Grouping) -> Iterator[Check]:
    """Each method against exact, for each measure in which it has a group. `policies` counts the whole run's."""
    if groups.is_empty():
        return
    amounts = cents(pl.col("^(exact|grouped|new_business|bound)$"))
    totals = groups.group_by("method", "measure", maintain_order=True).agg(
        from_cents(amounts.sum()), pl.col("policies").sum(), roundings=(pl.col("rows") + 1).sum()
    )
    for line in totals.iter_rows(named=True):
        method, measure, exact, grouped = (line[name] for name in ("method", "measure", "exact", "grouped"))
        share = options.tolerance_of(method)
        detail = f"{method} groups {line['policies']:z,.0f} of {policies:,.0f} policies, and may miss their exact "
        detail += f"{measure} by {share:g} of "
        # A new policy's reserve is near 0, but its error is not: it is that of the benefits and premiums in it.
        detail += "the new policies' benefits" if line["new_business"] > abs(exact) else "it"
        tolerance = max(share * abs(exact), share * line["new_business"], _HALF_CENT * line["roundings"])
        yield Check(f"{method}:{measure}", exact, grouped, tolerance, detail)
        if method == "moments":
            detail = f"moments cannot miss a correct {measure} by more than its bound"
            yield Check(f"moments:{measure}:bound", exact, grouped, line["bound"], detail)


class NetPremiums(NamedTuple):
    by_commutation: float
    written: int  # in cents
    rows: int


def net_premiums(summed: SummedBook) -> NetPremiums:
    """The net premiums of the cells that have one, by the equivalence principle and as they were written."""
    cells, book, streams = summed.cells, summed.book.tariff, summed.at_issue
    premiums = ratio(book.pricing.plans["net_reserve"][cells.contract].needed(streams), streams.premiums)
    premiums = (premiums * summed.weights(SIZES[: book.sizes])).sum(axis=(0, 1)) * current_premium_factor(cells)
    paying = cells.contracts.premium_term[cells.contract] > 0
    return NetPremiums(premiums[paying].sum(), *(int(summed.whole(name)[paying].sum()) for name in (PREMIUM, "rows")))


def premium_check(parts: list[NetPremiums]) -> Check | None:
    """A wrong premium moves the exact reserve and the group value alike, so it needs a check of its own."""
    if not (rows := sum(part.rows for part in parts)):
        return None
    expected, written = sum(part.by_commutation for part in parts), sum(part.written for part in parts) / 100
    detail = f"the net premiums of {rows:,} rows = their benefits over their annuities, from commutation columns"
    return Check("net_premiums", round(expected, 2), written, _HALF_CENT * (rows + 1) + _ARITHMETIC * written, detail)


def not_applicable(reconciliation: pl.DataFrame) -> list[tuple[str, str]]:
    """Each method and measure without a group. It has checked nothing, so it is not among the checks."""
    lines = reconciliation.group_by("method", "measure", maintain_order=True).agg(pl.col("groups").sum())
    return lines.filter(groups=0).select("method", "measure").rows()
