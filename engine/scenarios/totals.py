"""What a chunk hands on for the scenarios: whole-number totals, which add up in any order."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ...schemas.config.sensitivities import Scenario
from ..contracts.time_in_force import time_in_force
from ..numerics.arrays import Floats
from ..numerics.money import total_cents
from ..valuation.book import Book
from ..valuation.holding import Holding
from ..valuation.kernel import Values
from ..valuation.portfolio import Valuation
from . import saxer
from .interest import SUMS, stream_sums
from .revaluation import changes, on_scenario, refusal, revalue
from .sides import repriced, sides

# `base` and `value` are in cents. `undefined` counts the rows for which a method has no value.
TOTALS = {
    **dict.fromkeys(("scenario", "product", "method"), pl.String),
    **dict.fromkeys(("base", "value"), pl.Int128),
    "undefined": pl.Int64,
}
# An amount whose cents no longer fit a whole number of 64 bits.
_TOO_LARGE = 9e16


def scenario_totals(valuation: Valuation, policies: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `TOTALS` and the `SUMS` of valued policies. Raises `InputError` if a scenario cannot value one."""
    scenarios = valuation.assumptions.config.sensitivities
    totals: list[dict[str, Any]] = []
    sums = [pl.DataFrame(schema=SUMS)]
    valuation = _by_year_of_issue(valuation, policies)
    for holding in valuation.holdings:
        product, base = holding.book.tariff.product, total_cents(holding.measure)
        for scenario in scenarios:
            row = {"scenario": scenario.name, "product": product.name, "base": base}
            if not changes(scenario, product):
                totals.append(row | {"method": "exact", "value": base, "undefined": 0})
                continue
            for method, reserves in _reserves(valuation, holding, scenario):
                defined = np.abs(reserves) < _TOO_LARGE
                if method == "exact" and not defined.all():
                    raise refusal(valuation, holding, scenario, ~defined, f"its reserve would pass {_TOO_LARGE:g}")
                value, undefined = total_cents(reserves[defined]), int(np.count_nonzero(~defined))
                totals.append(row | {"method": method, "value": value, "undefined": undefined})
        moving = (of for of in scenarios if of.premiums == "recalculated" and changes(of, product) == ["interest"])
        sums.append(stream_sums(holding, with_repriced=any(moving) and not product.reserve_basis))
    return pl.DataFrame(totals, schema=TOTALS), pl.concat(sums)


def exact_reserves(valuation: Valuation, policies: pl.DataFrame, scenario: Scenario) -> Floats:
    """Each row's booked measure on a scenario, before any floor."""
    valuation, reserves = _by_year_of_issue(valuation, policies), np.empty(len(policies))
    for holding in valuation.holdings:
        moved = changes(scenario, holding.book.tariff.product)
        reserves[holding.rows] = next(_reserves(valuation, holding, scenario))[1] if moved else holding.measure
    return reserves


def _reserves(valuation: Valuation, holding: Holding, scenario: Scenario) -> Iterator[tuple[str, Floats]]:
    """Each policy's reserve on a scenario: exactly, and by each method that works policy by policy."""
    base, book, product = holding.book, revalue(valuation, holding, scenario), holding.book.tariff.product
    before, recalculated = sides(base, base.values.now, base.values.next).reserve, scenario.premiums == "recalculated"

    def reserves(priced: Book, values: Values) -> Floats:
        # Only the change is added, so that what does not change keeps every bit.
        return holding.measure + holding.amounts(sides(priced, values.now, values.next).reserve - before)

    yield "exact", reserves(book, book.values)
    if (methods := saxer.methods(product, changes(scenario, product))) and not (recalculated and product.reserve_basis):
        for method, values in saxer.scaled_values(base.cells, base.values, book.cells.contracts, methods).items():
            yield method, reserves(repriced(book, values) if recalculated else base, values)


def _by_year_of_issue(valuation: Valuation, policies: pl.DataFrame) -> Valuation:
    """The valuation, with cells that know their year of issue if only a scenario's table asks for it."""
    assumptions = valuation.assumptions
    if not any(
        on_scenario(book.tariff.product, scenario, assumptions).is_generational > book.tariff.product.is_generational
        for scenario in assumptions.config.sensitivities
        for book in valuation.books
    ):
        return valuation
    year = time_in_force(policies, assumptions.config.valuation_date)["issue_year"]
    return Valuation.of(valuation.terms.with_columns(policies.select(issue_year=year)), assumptions)
