"""Lidstone's method: groups of equal remaining term, valued prospectively. Börlin (1939), eq. 15, 18 and II §3."""

import numpy as np

from . import central_age
from .accounts import DIVIDEND_RESERVE, Account
from .forms import legs_of
from .keys import by_select_duration, claims, dying_out, tied_to_entry
from .ledgers import SAVINGS_KINDS, Amounts, Ledger, Portion
from .method import Columns, Form, Method, Reasons, Sheet


def _keys(portion: Portion) -> Columns:
    contracts, contract, elapsed = portion.cells.contracts, portion.cells.contract, portion.cells.elapsed
    return {
        "remaining_term": contracts.term[contract] - elapsed,
        "remaining_premium_term": np.maximum(contracts.premium_term[contract] - elapsed, 0),
    } | by_select_duration(portion)


def _leaves(portion: Portion) -> Reasons:
    yield from tied_to_entry(portion)
    yield from claims(portion)
    yield from dying_out(portion)
    if portion.measure == DIVIDEND_RESERVE and (plan := portion.product.config.dividend):
        cells = portion.cells
        waiting = np.minimum(plan.waiting, cells.contracts.premium_term[cells.contract])
        yield "dividend in its waiting period", cells.elapsed < waiting


def _amounts(ledger: Ledger) -> Amounts:
    """The dividend counts back from where it would stand when the premiums end: the paper's ε_n."""
    premium_term = ledger.cells.contracts.premium_term[ledger.cells.contract]
    legs = ledger.by_age(ledger.entry_age + premium_term).legs
    return {name: leg.amount * (ledger.time < leg.end) for name, leg in legs.items()} | {"maturity": ledger.maturity}


def _factors(sheet: Sheet, account: Account) -> Amounts:
    columns, time = sheet.columns(account), sheet.time
    term, premium_term = (time[0] + sheet.key(name) for name in ("remaining_term", "remaining_premium_term"))
    sums = {"maturity": columns.at(term)}
    for name, (flow, sign) in legs_of(account).items():
        end = premium_term if name.startswith(("premiums", "instalments", "dividend")) else term
        sums[name] = sign * (columns.before(flow, np.maximum(end, time)) - columns.before(flow, time))
    if account.for_dividends:
        sums["dividend_step"] -= (sheet.ages.age + sheet.key("remaining_premium_term")) * sums["dividend_level"]
    return {name: columns.per_survivor(of, time) for name, of in sums.items()}


LIDSTONE = Method(SAVINGS_KINDS, Form(_amounts, _factors), _keys, _leaves, central_age.summarise, central_age.evaluate)
