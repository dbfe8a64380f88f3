"""From the flows at each rate of interest to the rows of `cashflows.parquet`, their present value and duration."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...schemas.reports.cashflows import CASHFLOWS, CLAIMS, FLOWS
from ..contracts.assumptions import Assumptions
from ..numerics.money import cents, from_cents, rounded
from .basis import discount_factors, projection_bases
from .blocks import OVERDUE
from .portfolio import FLOWS_BY_RATE
from .timetable import Timing


def added(frames: Iterable[pl.DataFrame], *keys: str) -> pl.DataFrame:
    """Flows summed by some keys, row after row: polars would add them in an order that varies."""
    rows = pl.concat([pl.DataFrame(schema=FLOWS_BY_RATE), *frames]).sort(keys, maintain_order=True)
    group = rows.select(pl.struct(keys).rle_id()).to_series().to_numpy()
    sums = {name: np.bincount(group, rows[name].to_numpy()) for name in ("policies", *FLOWS, OVERDUE)}
    return rows.select(keys).unique(maintain_order=True).hstack(pl.DataFrame(sums).cast(pl.Float64))


def cash_flow_rows(flows: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """In the config's order of products. The net cash flow is that of the rounded amounts."""
    rows = added([flows], "product", "month").with_columns(rounded(pl.col(FLOWS)))
    net = cents(pl.col("premiums")) - pl.sum_horizontal(cents(pl.col(*CLAIMS, "expenses")))
    order = pl.col("product").cast(pl.Enum(list(assumptions.config.products)))
    return rows.with_columns(net_cash_flow=from_cents(net)).sort(order, "month").select(*CASHFLOWS.columns)


class Discounted(NamedTuple):
    """Present values, and the same with each payment times its years from the balance date."""

    paid: float = 0.0  # claims and expenses
    premiums: float = 0.0
    paid_years: float = 0.0
    premium_years: float = 0.0

    @classmethod
    def total(cls, parts: Iterable["Discounted"]) -> "Discounted":
        return cls(*map(sum, zip(*parts, strict=True)))

    def figures(self) -> dict[str, float | None]:
        """Macaulay's durations. That of the net flow is left out where it has no present value to speak of."""
        net = self.paid - self.premiums
        is_sizeable = abs(net) > 1e-6 * self.paid
        return {
            "present_value_paid": round(self.paid, 2),
            "present_value_premiums": round(self.premiums, 2),
            "duration_paid": round(self.paid_years / self.paid, 6) if self.paid else None,
            "duration_premiums": round(self.premium_years / self.premiums, 6) if self.premiums else None,
            "duration": round((self.paid_years - self.premium_years) / net, 6) if is_sizeable else None,
        }


def discounted(flows: pl.DataFrame, assumptions: Assumptions) -> dict[str, Discounted]:
    """By product, in the config's order. Each column's timing is taken from the config, as a reader would."""
    bases, found = projection_bases(assumptions), dict[str, Discounted]()
    for (product, interest), rows in flows.group_by("product", "interest", maintain_order=True):
        basis, arrears = bases[product], assumptions.config.products[product].timing == "arrears"
        delays = dict.fromkeys((*FLOWS, OVERDUE), Timing.START) | {
            "death_claims": Timing.MIDDLE if basis.config.death_timing == "immediate" else Timing.START,
            "incomes": Timing.END if arrears else Timing.START,
            "surrenders": Timing.END,
        }
        factors, rows = discount_factors(basis, interest), rows.with_columns(pl.col("incomes") - pl.col(OVERDUE))
        sums = {}
        for name, delay in delays.items():
            halves = 2 * rows["month"].to_numpy() + delay
            values = rows[name].to_numpy() * factors[halves]
            sums[name] = np.array([values.sum(), (values * halves).sum() / 24])
        (premiums, premium_years), (paid, paid_years) = (
            sums.pop("premiums").tolist(),
            np.sum([*sums.values()], 0).tolist(),
        )
        own = Discounted(paid, premiums, paid_years, premium_years)
        found[product] = Discounted.total([found.get(product, Discounted()), own])
    return {name: found[name] for name in bases if name in found}


def summary(by_product: Mapping[str, Discounted]) -> dict[str, Any]:
    """The manifest's entry."""
    products = [{"product": name, **of.figures()} for name, of in by_product.items()]
    return {**Discounted.total(by_product.values()).figures(), "products": products}
