"""A product's cells, valued again on a scenario's basis."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...schemas.config.sensitivities import DECREMENTS, Scenario
from ...schemas.errors import InputError
from ..contracts.assumptions import SEX_CODES, Assumptions, Product
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT
from ..contracts.kinds import KINDS
from ..numerics.arrays import Bools
from ..valuation.diagnosis import diagnose
from ..valuation.kernel import value_cells
from ..valuation.portfolio import Book
from .holdings import Holding, repriced


def changes(scenario: Scenario, product: Product) -> list[str]:
    """Which of "interest", "mortality" and "incidence" a scenario changes for a product."""
    if scenario.products is not None and product.name not in scenario.products:
        return []
    changed = ["interest"] if scenario.interest_shift else []
    for key in (key for key in DECREMENTS if key in KINDS[product.config.kind].tables):
        other_table = getattr(scenario, key) not in (None, getattr(product.basis.config, key))
        if other_table or getattr(scenario, f"{key}_factor") != 1:
            changed.append(key)
    return changed


def on_scenario(product: Product, scenario: Scenario, assumptions: Assumptions) -> Product:
    """A product with the scenario's tables. Interest is left to the contracts, which may have their own."""
    config, keys = product.basis.config, {}
    for key in set(DECREMENTS).intersection(changes(scenario, product)):
        factor = f"{key}_factor"
        keys[key] = getattr(scenario, key) or getattr(config, key)
        keys[factor] = getattr(config, factor) * getattr(scenario, factor)
    if not keys:
        return product
    return replace(product, basis=assumptions.basis_of(product.basis.name, config.model_copy(update=keys)))


def revalue(holding: Holding, scenario: Scenario) -> Book:
    """The book on the scenario: with new premiums, or else with its old ones and its old values at issue."""
    base = holding.book
    cells = _cells(holding, scenario)
    values = value_cells(cells)
    if scenario.premiums == "recalculated":
        book = repriced(replace(base, cells=cells), values)
    else:
        # Fixed premiums need no rates for the years that are past.
        book = Book(cells, replace(values, at_issue=base.values.at_issue), base.pricing)
    failed = book.failed() | ~np.isfinite(values.now.benefits + values.now.premiums + values.next.benefits)
    if failed.any():
        first = np.arange(len(cells)) == holding.cell[np.argmax(failed[holding.cell])]
        raise refusal(holding, scenario, failed[holding.cell], diagnose(cells.where(first))[0][1])
    return book


def _cells(holding: Holding, scenario: Scenario) -> Cells:
    cells, old = holding.book.cells, holding.book.product
    product = on_scenario(old, scenario, holding.valuation.assumptions)
    sexes = cells.contracts.sex_code
    for key in set(DECREMENTS).intersection(changes(scenario, old)):
        uncovered = np.array([table is None for table in product.basis.tables[key]])[sexes]
        if uncovered.any():
            policies = uncovered[cells.contract][holding.cell]
            sex = SEX_CODES[sexes[cells.contract[holding.cell[np.argmax(policies)]]]]
            lacking = f'no table for the sex "{sex}"; name one' if sex else "a table for each sex, but `sex` is blank"
            raise refusal(holding, scenario, policies, f"its `{key}` has {lacking}")
    changed: dict[str, Any] = {"product": product, "interest": cells.contracts.interest + scenario.interest_shift}
    if product.config.kind == "whole_life" and scenario.mortality:
        # A term in the file stood for the end of the old table.
        changed["written_term"] = np.full(len(sexes), THROUGHOUT)
    return cells.on(replace(cells.contracts, **changed))


def refusal(holding: Holding, scenario: Scenario, policies: Bools, reason: str) -> InputError:
    """The error for the first of some policies that a scenario cannot value."""
    policy = holding.policy_ids()[int(np.argmax(policies))]
    return InputError(
        f'The scenario "{scenario.name}" cannot value policy {policy} of product "{holding.book.product.name}": '
        f"{reason}.\nChange the scenario in [[sensitivities]], or leave this product out of its `products`."
    )
