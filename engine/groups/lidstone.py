"""Lidstone's method: groups of equal remaining term, valued prospectively. Börlin (1939), eq. 15, 18 and II §3."""

import numpy as np

from . import central_age
from .forms import payments_of
from .keys import by_select_duration, dying_out, not_plain, tied_to_entry
from .method import Columns, Form, Groups, Method, Reasons
from .payments import Amounts, CellReserves, ReservePart
from .statuses import DIVIDEND_RESERVE, LifeStatus


def _keys(reserves: CellReserves) -> Columns:
    contracts, contract, elapsed = reserves.cells.contracts, reserves.cells.contract, reserves.cells.elapsed
    return {
        "remaining_term": contracts.term[contract] - elapsed,
        "remaining_premium_term": np.maximum(contracts.premium_term[contract] - elapsed, 0),
    } | by_select_duration(reserves)


def _leaves(reserves: CellReserves) -> Reasons:
    yield from tied_to_entry(reserves)
    yield from not_plain(reserves)
    yield from dying_out(reserves)
    book = reserves.summed.book
    if book.on_tariff and reserves.measure in book.pricing.plans:
        has_first = book.pricing.plans[reserves.measure].first_premium[:, book.cells.contract].any(axis=0)
        yield "first year of a full preliminary term", has_first & (book.cells.elapsed == 0)
    if reserves.measure == DIVIDEND_RESERVE and (plan := reserves.product.config.dividend):
        cells = reserves.cells
        waiting = np.minimum(plan.waiting, cells.contracts.premium_term[cells.contract])
        yield "dividend in its waiting period", cells.elapsed < waiting


def _amounts(part: ReservePart) -> Amounts:
    """The dividend counts back from where it would stand when the premiums end: the paper's ε_n."""
    return part.by_age(part.entry_age + part.premium_term) | {"maturity": part.maturity}


def _factors(groups: Groups, status: LifeStatus) -> Amounts:
    columns, time = groups.columns(status), groups.time
    term, premium_term = (time[0] + groups.key(name) for name in ("remaining_term", "remaining_premium_term"))
    sums = {"maturity": columns.at(term)}
    for name, (flow, sign) in payments_of(status).items():
        end = premium_term if name.startswith(("premiums", "instalments", "dividend")) else term
        sums[name] = sign * (columns.before(flow, np.maximum(end, time)) - columns.before(flow, time))
    if status.for_dividends:
        sums["dividend_step"] -= (groups.ages.age + groups.key("remaining_premium_term")) * sums["dividend_level"]
    return {name: columns.per_survivor(of, time) for name, of in sums.items()}


LIDSTONE = Method(
    lambda kind: kind.is_savings, Form(_amounts, _factors), _keys, _leaves, central_age.summarise, central_age.evaluate
)
