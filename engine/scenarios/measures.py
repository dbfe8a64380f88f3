"""The figures of a book that model points are to reproduce, by name. Each is a sum over policies."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from ...schemas.config.sensitivities import Scenario
from ...schemas.reports.cashflows import CLAIMS
from ...schemas.reports.reserves import BEST_ESTIMATE
from ..numerics.arrays import Floats
from ..projection.portfolio import Projection
from ..valuation.screening import Screened
from .best_estimates import best_estimates
from .totals import exact_reserves

# Each is a measure for every twelve months, and the sum of these columns of `cashflows.parquet`.
YEARLY = {"premiums": ("premiums",), "expenses": ("expenses",), "claims": CLAIMS}
# The points are tried on it afterwards. No config is likely to hold the same.
UNFITTED = Scenario(
    name="not fitted",
    interest_shift=-0.0075,
    mortality_factor=1.2,
    incidence_factor=1.2,
    lapse_factor=1.3,
    expense_factor=1.1,
)


def in_scenario(name: str, measure: str = "reserve") -> str:
    return f"scenario:{name}:{measure}"


def in_year(flow: str, year: int) -> str:
    """The first twelve months are year 1."""
    return f"{flow}:{year}"


def values(screened: Screened, scenarios: Iterable[Scenario], base: Floats | None = None) -> dict[str, Floats]:
    """Each row's reserve and best estimate, also in some scenarios. `base` spares working out the best estimate."""
    valuation, policies = screened.valuation, screened.policies
    found = {"reserve": valuation.reserves["reserve"].to_numpy()}
    if valuation.assumptions.config.projection:
        base = found[BEST_ESTIMATE] = Projection.of(valuation, policies).best_estimates() if base is None else base
    for scenario in scenarios:
        found[in_scenario(scenario.name)] = exact_reserves(valuation, policies, scenario)
        if base is not None:
            found[in_scenario(scenario.name, BEST_ESTIMATE)] = best_estimates(valuation, policies, scenario, base)
    return found


def by_product(screened: Screened, found: Mapping[str, Floats]) -> dict[str, Floats]:
    """Further measures, for points that are to spare: they make the points resemble the book in more respects."""
    rows, products = screened.valuation.reserves, screened.valuation.assumptions.config.products
    figures = {name: found[name] for name in ("reserve", BEST_ESTIMATE) if name in found}
    figures |= {name: rows[name].to_numpy() for name in ("count", "gross_premium")}
    figures["sum_insured"] = figures["count"] * rows["sum_insured"].to_numpy()
    of_product = {product: (rows["product"] == product).to_numpy() for product in products}
    return {
        f"product:{product}:{name}": of * kept for product, kept in of_product.items() for name, of in figures.items()
    }


def yearly(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """From the columns of the cash flows, each with the years along its first axis."""
    flows = {name: np.sum([columns[part] for part in parts], axis=0) for name, parts in YEARLY.items()}
    return {in_year(name, year): amount for name, by_year in flows.items() for year, amount in enumerate(by_year, 1)}


def summed_by_year(cash_flows: pl.DataFrame, years: int) -> dict[str, Floats]:
    """For `yearly`, from rows of `cashflows.parquet`."""
    year, names = cash_flows["month"].to_numpy() // 12, ("premiums", "expenses", *CLAIMS)
    return {name: np.bincount(year, cash_flows[name].to_numpy(), years).astype(np.float64) for name in names}
