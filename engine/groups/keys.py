"""The two ways to form groups, by elapsed time and by attained age, and the lives that each cannot hold."""

import numpy as np

from ...schemas.kinds import ALIVE
from .method import Columns, Reasons
from .payments import CellReserves

# A fund shared among fewer survivors than this keeps too few digits.
FEW_SURVIVORS = 1e-6


def by_elapsed_time(reserves: CellReserves) -> Columns:
    """t, and whatever else but the entry age the rates depend on. Börlin (1939), III §3."""
    cells, keys = reserves.cells, {}
    bases = [part.status.basis for part in reserves.parts]
    if any(basis.lapse and basis.lapse.by_term for basis in bases):
        keys["term"] = cells.contracts.written_term[cells.contract]
    keys["elapsed_years"] = cells.elapsed
    if any(basis.is_generational for basis in bases):
        keys["issue_year"] = cells.contracts.issue_year[cells.contract]
    if any(basis.selects_at_payment for basis in bases):
        keys["deferral"] = cells.contracts.deferral[cells.contract]
    return keys


def by_select_duration(reserves: CellReserves) -> Columns:
    """min(t, m): with it, the attained age fixes all rates to come."""
    cells = reserves.cells
    select_years = np.max([part.status.select_years for part in reserves.parts], axis=0)
    return {"select_duration": np.minimum(cells.elapsed, select_years[cells.contracts.sex_code[cells.contract]])}


def tied_to_entry(reserves: CellReserves) -> Reasons:
    """Rates that never come to depend on the attained age alone."""
    bases = [part.status.basis for part in reserves.parts]
    yield "generational table", any(basis.is_generational for basis in bases)
    yield "selection from the start of payment", any(basis.selects_at_payment for basis in bases)
    yield "lapses by age or term", any(basis.lapse and (basis.lapse.by_age or basis.lapse.by_term) for basis in bases)


def claims(reserves: CellReserves) -> Reasons:
    yield "claim in payment", (reserves.cells.contracts.state != ALIVE)[reserves.cells.contract]


def dying_out(reserves: CellReserves, survivors: float = 0.0) -> Reasons:
    """Factors divide by the share of lives who reach the next anniversary, so it must exceed `survivors`."""
    for part in reserves.parts:
        contracts, contract = part.cells.contracts, part.cells.contract
        time = part.term if part.status.certain else np.minimum(part.cells.elapsed + 1, part.term)
        few = part.columns.at(time) <= (survivors and survivors * contracts.discount[contract] ** time)
        yield "at the end of the table", few & (part.status.certain | (contracts.state == ALIVE)[contract])
