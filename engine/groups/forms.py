"""The retrospective and the prospective form of a reserve.

Each takes one year's amounts as if they were level, and gathers all that this leaves out in one constant, as Karup did
for premiums that end early. So the term, and every term that varies an amount, need no place in a group's key.
"""

from collections.abc import Iterable

import numpy as np

from ..numerics.arrays import Floats, Ints
from .commutation import Commutation, Flow
from .method import Form, Groups
from .payments import PAYMENTS, Amounts, ReservePart
from .statuses import LifeStatus

# Terms that cancel to this share of their size are equal but for rounding, as a net premium and its benefits are.
_CANCELLED = 1e-13


def payments_of(status: LifeStatus) -> dict[str, tuple[Flow, int]]:
    """The payments that a status may have."""
    return {name: of for name, of in PAYMENTS.items() if status.for_dividends or not name.startswith("dividend")}


def retrospective_amounts(part: ReservePart) -> Amounts:
    """Last year's amounts, as if paid since issue, and `at_issue`."""
    since_issue = (
        -PAYMENTS[name][1] * amount * part.columns.before(PAYMENTS[name][0], part.time)
        for name, amount in part.past.items()
    )
    return part.past | {"at_issue": _left_out(part, since_issue)}


def accumulations(status: LifeStatus, columns: Commutation, time: Ints) -> Amounts:
    """u = (Nx - Nx+t) / Dx+t, -w = -(Mx - Mx+t) / Dx+t and their like, and 1 / tEx. Börlin (1939), eq. 16, 17, 48."""
    sums = {name: -sign * columns.before(flow, time) for name, (flow, sign) in payments_of(status).items()}
    return {name: columns.per_survivor(of, time) for name, of in (sums | {"at_issue": columns.at(0)}).items()}


def prospective_amounts(part: ReservePart, coming: Amounts) -> Amounts:
    """The coming year's amounts, as if paid for life, and `at_issue`."""
    for_life = (
        PAYMENTS[name][1] * amount * part.columns.after(PAYMENTS[name][0], part.time) for name, amount in coming.items()
    )
    return coming | {"at_issue": _left_out(part, for_life)}


def lifelong_values(status: LifeStatus, columns: Commutation, time: Ints) -> Amounts:
    """A, ä and their like to the end of the table, and 1 / tEx."""
    sums = {name: sign * columns.after(flow, time) for name, (flow, sign) in payments_of(status).items()}
    return {name: columns.per_survivor(of, time) for name, of in (sums | {"at_issue": columns.at(0)}).items()}


def _retrospective_factors(groups: Groups, status: LifeStatus) -> Amounts:
    return accumulations(status, groups.columns(status), groups.time)


def _left_out(part: ReservePart, covered: Iterable[Floats]) -> Floats:
    """The value at issue of the part's reserve, less that of the amounts which the factors cover."""
    survivors = part.columns.at(part.time)
    net, size = np.zeros(part.time.shape), np.zeros(part.time.shape)
    for term in (*(value * survivors for value in part.values), *(-term for term in covered)):
        net += term
        size += np.abs(term)
    return np.where(np.abs(net) > _CANCELLED * size, net, 0.0)


RETROSPECTIVE = Form(retrospective_amounts, _retrospective_factors)
