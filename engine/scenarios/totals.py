"""What a chunk hands on for the scenarios: whole-number totals, which add up in any order."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ...schemas.config.sensitivities import Scenario
from ..contracts.time_in_force import time_in_force
from ..numerics.arrays import Floats
from ..numerics.money import cents
from ..valuation.kernel import Values
from ..valuation.portfolio import Valuation
from . import saxer
from .holdings import Holding, holdings, repriced, sides
from .interest import SUMS, stream_sums
from .revaluation import changes, on_scenario, refusal, revalue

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
    for holding in holdings(_by_year_of_issue(valuation, policies)):
        product, base = holding.book.product, _in_cents(holding.base)
        for scenario in scenarios:
            row = {"scenario": scenario.name, "product": product.name, "base": base}
            if not changes(scenario, product):
                totals.append(row | {"method": "exact", "value": base, "undefined": 0})
                continue
            for method, reserves in _reserves(holding, scenario):
                defined = np.abs(reserves) < _TOO_LARGE
                if method == "exact" and not defined.all():
                    raise refusal(holding, scenario, ~defined, f"its reserve would pass {_TOO_LARGE:g}")
                value, undefined = _in_cents(reserves[defined]), int(np.count_nonzero(~defined))
                totals.append(row | {"method": method, "value": value, "undefined": undefined})
        moving = (of for of in scenarios if of.premiums == "recalculated" and changes(of, product) == ["interest"])
        sums.append(stream_sums(holding, with_repriced=any(moving)))
    return pl.DataFrame(totals, schema=TOTALS), pl.concat(sums)


def _reserves(holding: Holding, scenario: Scenario) -> Iterator[tuple[str, Floats]]:
    """Each policy's reserve on a scenario: exactly, and by each method that works policy by policy."""
    base, book = holding.book, revalue(holding, scenario)
    before = sides(base, base.values).reserve

    def reserves(values: Values) -> Floats:
        priced = repriced(book, values) if scenario.premiums == "recalculated" else base
        # Only the change is added, so that what does not change keeps every bit.
        return holding.base + holding.amounts(sides(priced, values).reserve - before)

    yield "exact", reserves(book.values)
    if methods := saxer.methods(base.product, changes(scenario, base.product)):
        for method, values in saxer.scaled_values(base.cells, base.values, book.cells.contracts, methods).items():
            yield method, reserves(values)


def _in_cents(amounts: Floats) -> int:
    return int(pl.DataFrame({"amount": amounts}).select(cents(pl.col("amount")).cast(pl.Int128).sum()).item())


def _by_year_of_issue(valuation: Valuation, policies: pl.DataFrame) -> Valuation:
    """The valuation, with cells that know their year of issue if only a scenario's table asks for it."""
    assumptions = valuation.assumptions
    if not any(
        on_scenario(book.product, scenario, assumptions).basis.is_generational > book.product.basis.is_generational
        for scenario in assumptions.config.sensitivities
        for book in valuation.books
    ):
        return valuation
    year = time_in_force(policies, assumptions.config.valuation_date)["issue_year"]
    return Valuation.of(valuation.terms.with_columns(policies.select(issue_year=year)), assumptions)
