"""A product's cells, valued again on a scenario's basis."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...schemas.config.bases import BasisConfig, RiskClass
from ...schemas.config.sensitivities import DECREMENTS, Scenario
from ...schemas.errors import InputError
from ..contracts.assumptions import SEX_CODES, Assumptions, Basis, Product
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT
from ..numerics.arrays import Bools, Ints
from ..valuation.book import Book
from ..valuation.diagnosis import diagnose
from ..valuation.holding import Holding
from ..valuation.kernel import value_cells
from ..valuation.portfolio import Valuation


def changes(scenario: Scenario, product: Product) -> list[str]:
    """Which of "interest", "mortality" and "incidence" a scenario changes for a product."""
    if scenario.products is not None and product.name not in scenario.products:
        return []
    changed = ["interest"] if scenario.interest_shift else []
    bases = [product.booked_on, *[product.basis] * (scenario.premiums == "recalculated")]
    configs = [basis.config.of_class(name) for basis in bases for name in (None, *basis.config.classes)]
    for key in (key for key in DECREMENTS if key in product.kind.tables):
        in_use = [
            table for of in configs for name, table in of.table_choices().items() if name in (key, f"second_{key}")
        ]
        other_table = getattr(scenario, key) and any(getattr(scenario, key) != table for table in in_use)
        if other_table or getattr(scenario, f"{key}_factor") != 1:
            changed.append(key)
    return changed


def on_scenario(product: Product, scenario: Scenario, assumptions: Assumptions) -> Product:
    """A product with the scenario's tables and interest. Contracts, which may have their own rate, are moved apart."""
    changed = changes(scenario, product)
    keys = set(DECREMENTS).intersection(changed)

    def moved(basis: Basis) -> Basis:
        if keys:
            config = basis.config
            classes = {name: of.model_copy(update=_replaced(of, scenario, keys)) for name, of in config.classes.items()}
            config = config.model_copy(update=_replaced(config, scenario, keys) | {"classes": classes})
            basis = assumptions.basis_of(basis.name, config)
        return basis.shifted(scenario.interest_shift) if "interest" in changed else basis

    return replace(
        product, basis=moved(product.basis), reserve_basis=product.reserve_basis and moved(product.reserve_basis)
    )


def _replaced(config: BasisConfig | RiskClass, scenario: Scenario, keys: set[str]) -> dict[str, Any]:
    """A scenario's table stands for that of every class and of the second life, and its factor multiplies theirs."""
    replaced: dict[str, Any] = {}
    for key in keys:
        if table := getattr(scenario, key):
            replaced |= {key: table} | ({"second_mortality": None} if key == "mortality" else {})
        if (factor := getattr(config, f"{key}_factor")) is not None:
            replaced[f"{key}_factor"] = factor * getattr(scenario, f"{key}_factor")
    return replaced


def revalue(valuation: Valuation, holding: Holding, scenario: Scenario) -> Book:
    """The book on the scenario: with new premiums, or else with its old ones and its old values at issue."""
    base = holding.book
    cells = _cells(valuation, holding, scenario)
    if scenario.premiums == "recalculated":
        book = Book.of(cells, base.sizes)
    else:
        # Fixed premiums need no rates for the years that are past.
        cells = cells.on(cells.contracts.as_booked())
        values = replace(value_cells(cells, base.booked_streams), at_issue=base.values.at_issue)
        book = Book(cells, values, base.pricing, base.on_tariff)
    cells, values = book.cells, book.values
    failed = book.failed() | ~np.isfinite(values.now.benefits + values.now.premiums + values.next.benefits)
    if failed.any():
        first = np.arange(len(cells)) == holding.cell[np.argmax(failed[holding.cell])]
        raise refusal(valuation, holding, scenario, failed[holding.cell], diagnose(cells.where(first))[0][1])
    return book


def _cells(valuation: Valuation, holding: Holding, scenario: Scenario) -> Cells:
    cells, old = holding.book.tariff.cells, holding.book.tariff.product
    product = on_scenario(old, scenario, valuation.assumptions)
    contracts, keys = cells.contracts, set(DECREMENTS).intersection(changes(scenario, old))
    lives: list[tuple[str, str, Ints, Any]] = [(key, "sex", contracts.sex_code, np.True_) for key in keys]
    if "mortality" in keys:
        lives.append(("mortality", "second_sex", contracts.second_life().sex_code, contracts.has_second_life))
    for key, column, sexes, insured in lives:
        choice = getattr(scenario, key)
        uncovered = np.array([isinstance(choice, dict) and sex not in choice for sex in SEX_CODES])[sexes] & insured
        if uncovered.any():
            policies = uncovered[cells.contract][holding.cell]
            sex = SEX_CODES[sexes[cells.contract[holding.cell[np.argmax(policies)]]]]
            lacking = (
                f'no table for the sex "{sex}"; name one' if sex else f"a table for each sex, but `{column}` is blank"
            )
            raise refusal(valuation, holding, scenario, policies, f"its `{key}` has {lacking}")
    changed: dict[str, Any] = {"product": product, "interest": cells.contracts.interest + scenario.interest_shift}
    if product.kind.term == "lifelong" and scenario.mortality:
        # A term in the file stood for the end of the old table.
        changed["written_term"] = np.full(len(contracts), THROUGHOUT)
    return cells.on(replace(cells.contracts, **changed))


def refusal(valuation: Valuation, holding: Holding, scenario: Scenario, policies: Bools, reason: str) -> InputError:
    """The error for the first of some policies that a scenario cannot value."""
    policy = valuation.terms["policy_id"][int(holding.rows[np.argmax(policies)])]
    return InputError(
        f'The scenario "{scenario.name}" cannot value policy {policy} of product "{holding.book.product.name}": '
        f"{reason}.\nChange the scenario in [[sensitivities]], or leave this product out of its `products`."
    )
