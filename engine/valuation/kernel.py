"""The kernel: the present values, per unit, of all that a contract pays and receives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.kinds import Lives, kind_of
from ..numerics.arrays import Floats, Ints
from ..numerics.recursion import during, present_values


class Streams(NamedTuple):
    """Present values at an anniversary. A stream that the contracts have no use for is 0."""

    benefits: Floats
    premiums: Floats  # ä(x+t : k-t), in instalments
    extra_premiums: Floats  # the same over the extra premium's years, where those are fewer
    paying_years: Floats  # ä(x+t : k-t), yearly
    all_years: Floats  # ä(x+t : n-t), yearly


@dataclass(frozen=True, eq=False)
class Values:
    """The streams of some cells: at issue and a year on for each contract, at t and t + 1 for each cell."""

    at_issue: Streams
    after_one_year: Streams
    first_year_premiums: Floats  # the first year's share of `at_issue.premiums`
    now: Streams
    next: Streams


def yearly_flows(lives: Lives) -> dict[str, Floats]:
    """What each stream that is in use pays in each year, valued at the start of that year."""
    contracts, expenses = lives.contracts, lives.contracts.basis.config.expenses
    if contracts.premium_term.min() >= lives.years:
        paying = np.broadcast_to(1.0, lives.leaving.shape)
    else:
        paying = during(lives.years, contracts.premium_term).astype(np.float64)
    in_instalments = (contracts.premium_frequency > 1).any()
    premiums = paying * contracts.premium_instalments.year(lives.carry) if in_instalments else paying
    flows = {"benefits": kind_of(contracts).benefits(lives), "premiums": premiums}
    shorter = contracts.extra_premium_term < contracts.premium_term
    if shorter.any():
        flows["extra_premiums"] = premiums * during(lives.years, contracts.extra_premium_term * shorter)
    if expenses.administration_paid_up not in (None, expenses.administration):
        flows["paying_years"] = paying
    if expenses.administration or expenses.administration_paid_up or expenses.per_policy:
        flows["all_years"] = kind_of(contracts).years_in_force(lives)
    return flows


def yearly_values(lives: Lives, flows: dict[str, Floats]) -> dict[str, Floats]:
    """Each stream's present value `[anniversary, contract]`."""
    at_term = kind_of(lives.contracts).at_term
    return {
        name: present_values(flow, lives.carry, at_term if name == "benefits" else 0.0) for name, flow in flows.items()
    }


def value_cells(cells: Cells) -> Values:
    """Value cells, block by block. Where a rate is missing or negative, the values at issue are NaN."""
    count = len(Streams._fields)
    early = np.zeros((2, count, len(cells.contracts)))
    current = np.zeros((2, count, len(cells)))
    first_year_premiums = np.empty(len(cells.contracts))
    for rows, cell_rows, block in cells.blocks():
        lives = kind_of(block.contracts).lives(block.contracts)
        flows = yearly_flows(lives)
        first_year_premiums[rows] = flows["premiums"][0]
        places = anniversaries(block, lives.years)
        for name, values in yearly_values(lives, flows).items():
            stream = Streams._fields.index(name)
            early[:, stream, rows] = values[:2]
            for step in (0, 1):
                values.take(places[step], out=current[step, stream, cell_rows], mode="clip")
    # A single premium counts as received from the first day.
    current[0, Streams._fields.index("premiums"), cells.contracts.is_single_premium[cells.contract]] = 0.0
    return Values(Streams(*early[0]), Streams(*early[1]), first_year_premiums, *(Streams(*at) for at in current))


def value_contracts(contracts: Contracts) -> Values:
    return value_cells(Cells.each(contracts))


def anniversaries(cells: Cells, years: int) -> Ints:
    """Where each cell's t and t + 1 are in a flattened array `[anniversary, contract]`."""
    return np.minimum(cells.elapsed + np.array([[0], [1]]), years) * len(cells.contracts) + cells.contract
