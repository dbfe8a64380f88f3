"""The two ways to form groups, by elapsed time and by attained age, and the lives that each cannot hold."""

import numpy as np

from ..contracts.contract import ALIVE
from .ledgers import Portion
from .method import Columns, Reasons

# A fund shared among fewer survivors than this keeps too few digits.
FEW_SURVIVORS = 1e-6


def by_elapsed_time(portion: Portion) -> Columns:
    """t, and whatever else but the entry age the rates depend on. Börlin (1939), III §3."""
    cells, keys = portion.cells, {}
    bases = [ledger.account.basis for ledger in portion.ledgers]
    if any(basis.lapse and basis.lapse.by_term for basis in bases):
        keys["term"] = cells.contracts.written_term[cells.contract]
    keys["elapsed_years"] = cells.elapsed
    if any(basis.is_generational for basis in bases):
        keys["issue_year"] = cells.contracts.issue_year[cells.contract]
    if any(basis.selects_at_payment for basis in bases):
        keys["deferral"] = cells.contracts.deferral[cells.contract]
    return keys


def by_select_duration(portion: Portion) -> Columns:
    """min(t, m): with it, the attained age fixes all rates to come."""
    cells = portion.cells
    select_years = np.max([ledger.account.select_years for ledger in portion.ledgers], axis=0)
    return {"select_duration": np.minimum(cells.elapsed, select_years[cells.contracts.sex_code[cells.contract]])}


def tied_to_entry(portion: Portion) -> Reasons:
    """Rates that never come to depend on the attained age alone."""
    bases = [ledger.account.basis for ledger in portion.ledgers]
    yield "generational table", any(basis.is_generational for basis in bases)
    yield "selection from the start of payment", any(basis.selects_at_payment for basis in bases)
    yield "lapses by age or term", any(basis.lapse and (basis.lapse.by_age or basis.lapse.by_term) for basis in bases)


def claims(portion: Portion) -> Reasons:
    yield "claim in payment", (portion.cells.contracts.state != ALIVE)[portion.cells.contract]


def dying_out(portion: Portion, survivors: float = 0.0) -> Reasons:
    """Factors divide by the share of lives who reach the next anniversary, so it must exceed `survivors`."""
    for ledger in portion.ledgers:
        contracts, contract = ledger.cells.contracts, ledger.cells.contract
        time = ledger.term if ledger.account.certain else np.minimum(ledger.cells.elapsed + 1, ledger.term)
        few = ledger.columns.at(time) <= (survivors and survivors * contracts.discount[contract] ** time)
        yield "at the end of the table", few & (ledger.account.certain | (contracts.state == ALIVE)[contract])
