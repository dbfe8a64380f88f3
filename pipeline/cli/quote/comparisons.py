"""Saxer's and Börlin's formulas for the quoted life, each beside the exact value."""

from dataclasses import replace
from math import isfinite
from typing import Any

import numpy as np

from ....engine.contracts.assumptions import Assumptions
from ....engine.contracts.contract import Contracts
from ....engine.groups import borch, expansions
from ....engine.scenarios import saxer
from ....engine.scenarios.revaluation import changes, on_scenario
from ....engine.substandard.figures import EXACT
from ....engine.valuation.portfolio import Valuation
from ....schemas.errors import InputError, suggestion
from .life import valued
from .rows import Row, beside_exact, row

# Börlin's own x0.
_MEAN_AGE = 35


def on_other_rates(valuation: Valuation, policy: dict[str, Any], name: str | None) -> list[Row]:
    """The benefits and the first premium on the scenario of this name; without one, on a rated incidence."""
    one = valuation.books[0].cells.contracts
    if name is not None:
        valuation, changed = _on_scenario(one, policy, valuation.assumptions, name)
    elif one.is_rated[0] and one.kind.insures_disability:
        one, changed = one.standard(), ["incidence"]
    else:
        return []
    book = valuation.books[0]
    amounts = {
        ("benefits", EXACT): valuation.amounts([book.pricing.plans["net_reserve"].needed(book.values.at_issue)])[0],
        ("premium", EXACT): valuation.amounts([book.net_premium()])[0],
    }
    per_unit = saxer.new_policy(one, book.cells.contracts, changed)
    amounts |= {key: value * policy["sum_insured"] for key, value in per_unit.items() if isfinite(value)}
    return beside_exact(amounts, [quantity for quantity, _ in amounts])


def _on_scenario(
    one: Contracts, policy: dict[str, Any], assumptions: Assumptions, name: str
) -> tuple[Valuation, list[str]]:
    """The policy on a scenario's basis, and what that changes."""
    config = assumptions.config
    scenarios = {scenario.name: scenario for scenario in config.sensitivities}
    if name not in scenarios:
        known = suggestion(name, scenarios) if scenarios else "Give a config that has [[sensitivities]]."
        raise InputError(f'--scenario: there is no scenario "{name}". {known}')
    scenario = scenarios[name]
    if not (changed := changes(scenario, one.product)):
        raise InputError(f'--scenario: "{name}" changes nothing for the product "{one.product.name}".')
    basis = on_scenario(one.product, scenario, assumptions).basis
    moved = replace(assumptions, config=config.model_copy(update={"bases": config.bases | {basis.name: basis.config}}))
    policy = policy | {"interest": float(one.interest[0]) + scenario.interest_shift}
    return valued(policy, moved, f'This life cannot be quoted on the scenario "{name}"'), changed


def boerlin_series(one: Contracts, time: int, mean_age: int | None) -> list[Row]:
    """The factors of the standard life at t = `time`."""
    table, age, term = one.basis.table(one.table_code[0]), int(one.entry_age[0]), int(one.standard().term[0])
    if not 0 <= time < term:
        raise InputError(f"--series {time}: give the years since issue, from 0 to {term - 1}.")
    if (law := borch.series(table)) is None:
        raise InputError(
            f'--series needs fixed rates that grow with age like A + B c^x, and those of table "{table.name}" do not.'
        )
    mean_age = law.nearest_age(_MEAN_AGE) if mean_age is None else mean_age
    for flag, given in (("--age", age), ("--borch-age", mean_age)):
        if given not in law.ages:
            raise InputError(f"{flag} {given}: the series need an age from {law.ages[0]} to {law.ages[-1]}.")
    waiting = plan.waiting if (plan := one.product.config.dividend) else 0
    with np.errstate(all="ignore"):
        factors = expansions.factors(law, float(one.interest[0]), age, term, time, waiting, mean_age)
    return [
        row(quantity, f"boerlin_{equation}", value, exact)
        for quantity, equation, value, exact in factors
        if isfinite(value - exact)
    ]
