"""The best estimate on a scenario. Premiums and surrender values are the contract's, and stay."""

from dataclasses import replace

import polars as pl

from ...schemas.config.sensitivities import Scenario
from ...schemas.errors import InputError
from ...schemas.reports.reserves import BEST_ESTIMATE
from ..contracts.assumptions import Assumptions, Basis
from ..numerics.arrays import Floats
from ..numerics.money import cents, from_cents
from ..projection.basis import projection_bases
from ..projection.portfolio import Projection
from ..valuation.portfolio import Valuation
from .revaluation import changes, on_scenario

_COSTS = ("collection", "administration", "administration_paid_up", "per_policy")
_BASE = "best_estimate_base"


def moved_bases(scenario: Scenario, assumptions: Assumptions) -> dict[str, Basis]:
    """The projection basis of each product for which the scenario changes it."""
    moved, bases = {}, projection_bases(assumptions)
    for product in assumptions.products:
        if scenario.products is not None and product.name not in scenario.products:
            continue
        projected = replace(product, basis=bases[product.name], reserve_basis=None)
        basis = on_scenario(projected, scenario, assumptions).basis
        if basis.lapse and scenario.lapse_factor != 1:
            rates = {place: min(rate * scenario.lapse_factor, 1.0) for place, rate in basis.lapse.listed.items()}
            basis = replace(basis, lapse=replace(basis.lapse, listed=rates))
        if scenario.expense_factor != 1:
            costs = basis.config.expenses
            scaled = {key: cost * scenario.expense_factor for key in _COSTS if (cost := getattr(costs, key))}
            basis = replace(basis, config=basis.config.model_copy(update={"expenses": costs.model_copy(update=scaled)}))
        if changes(scenario, projected) or basis is not projected.basis:
            moved[product.name] = basis
    return moved


def best_estimates(valuation: Valuation, policies: pl.DataFrame, scenario: Scenario, base: Floats) -> Floats:
    """Each row's; `base` for the products that the scenario leaves alone."""
    bases = moved_bases(scenario, valuation.assumptions)
    if not bases:
        return base
    try:
        values = Projection.of(valuation, policies, bases).best_estimates()
    except InputError as error:
        raise InputError(f'In the scenario "{scenario.name}": {error}') from None
    return pl.Series(values).zip_with(valuation.terms["product"].is_in(list(bases)), pl.Series(base)).to_numpy()


def best_estimate_totals(valuation: Valuation, policies: pl.DataFrame, base: Floats) -> pl.DataFrame:
    """In cents, for each scenario and product."""
    totals = []
    for scenario in valuation.assumptions.config.sensitivities:
        values = {_BASE: base, BEST_ESTIMATE: best_estimates(valuation, policies, scenario, base)}
        rows = pl.DataFrame(values).select(cents(pl.all()).cast(pl.Int128), product=valuation.terms["product"])
        totals.append(rows.group_by("product").sum().with_columns(scenario=pl.lit(scenario.name)))
    return pl.concat(totals)


def with_best_estimates(sensitivities: pl.DataFrame, totals: pl.LazyFrame) -> pl.DataFrame:
    """The rows of `sensitivities.parquet`, with the chunks' totals beside each exact reserve."""
    summed = totals.group_by("scenario", "product").agg(from_cents(pl.col(_BASE, BEST_ESTIMATE).sum())).collect()
    exact = summed.with_columns(method=pl.lit("exact"))
    return sensitivities.join(exact, on=["scenario", "product", "method"], how="left", maintain_order="left")
