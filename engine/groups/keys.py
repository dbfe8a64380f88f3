"""The keys by which groups are formed, and the lives that each way of grouping cannot hold."""

import numpy as np

from ...schemas.kinds import DEAD
from .method import Columns, Reasons
from .payments import CellReserves
from .statuses import OWN

# A fund shared among fewer survivors than this keeps too few digits.
FEW_SURVIVORS = 1e-6


def by_elapsed_time(reserves: CellReserves) -> Columns:
    """t, and whatever else but the entry age the rates depend on. Börlin (1939), III §3."""
    lives, keys = reserves.summed.lives, {}
    bases = [part.status.basis for part in reserves.parts]
    if any(basis.lapse and basis.lapse.by_term for basis in bases):
        keys["term"] = lives.contracts.written_term[lives.contract]
    keys["elapsed_years"] = lives.elapsed
    if any(basis.is_generational for basis in bases):
        keys["issue_year"] = lives.contracts.issue_year[lives.contract]
    if any(basis.selects_at_payment for basis in bases):
        keys["deferral"] = lives.contracts.deferral[lives.contract]
    return keys


def by_select_duration(reserves: CellReserves) -> Columns:
    """min(t, m): with it, the attained age fixes all rates to come."""
    cells = reserves.cells
    select_years = np.max([part.status.select_years for part in reserves.parts], axis=0)
    return {"select_duration": np.minimum(cells.elapsed, select_years[cells.contracts.table_code[cells.contract]])}


def tied_to_entry(reserves: CellReserves) -> Reasons:
    """Rates that never come to depend on one attained age alone."""
    bases = [part.status.basis for part in reserves.parts]
    yield "generational table", any(basis.is_generational for basis in bases)
    yield "selection from the start of payment", any(basis.selects_at_payment for basis in bases)
    yield "lapses by age or term", any(basis.lapse and (basis.lapse.by_age or basis.lapse.by_term) for basis in bases)
    yield "two lives", reserves.cells.contracts.has_second_life[reserves.cells.contract]


def not_plain(reserves: CellReserves) -> Reasons:
    """What one policy at a central age cannot stand for."""
    contracts, contract = reserves.cells.contracts, reserves.cells.contract
    yield "two lives", contracts.has_second_life[contract]
    yield "varying amounts or a refund", ~contracts.is_level[contract]
    yield "claim in payment", (contracts.state == DEAD)[contract]


def dying_out(reserves: CellReserves, survivors: float = 0.0) -> Reasons:
    """Factors divide by the share of lives who reach the next anniversary, so it must exceed `survivors`."""
    cells = reserves.cells
    for part in reserves.parts:
        contracts = part.status.on_basis(cells.contracts)
        # A policy at its term has no next anniversary.
        time = np.minimum(part.time, part.time[0] + contracts.term[cells.contract] - cells.elapsed)
        few = (part.columns.at(time) <= (survivors and survivors * contracts.discount[cells.contract] ** time))[1]
        if part.status.state == OWN:
            yield "at the end of the table", few & (contracts.state != DEAD)[cells.contract]
        elif few.any():
            yield "at the end of the table", few & np.any([*part.values, *part.past.values()], axis=(0, 1))
