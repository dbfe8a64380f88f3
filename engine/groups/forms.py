"""The retrospective and the prospective form of a reserve. Each gathers what its factors leave out in one constant."""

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
    return {
        name: payment for name, payment in PAYMENTS.items() if status.for_dividends or not name.startswith("dividend")
    }


def retrospective_amounts(part: ReservePart) -> Amounts:
    """The payments that have run since issue, and `at_issue`: the value then of all that their factors do not cover."""
    columns, time, amounts = part.columns, part.time, {}
    terms = [part.maturity * columns.at(part.term)]
    for name, (amount, start, end) in part.payments.items():
        flow, sign = PAYMENTS[name]
        running = (start <= time) & (time <= end) & (start < end)
        amounts[name] = amount * running
        at_end = columns.before(flow, end)
        to_come = (at_end - columns.before(flow, start)) * (time < start) if np.any(start) else 0.0
        terms.append(sign * amount * np.where(running, at_end, to_come))
    return amounts | {"at_issue": _net(terms)}


def accumulations(status: LifeStatus, columns: Commutation, time: Ints) -> Amounts:
    """u = (Nx - Nx+t) / Dx+t, -w = -(Mx - Mx+t) / Dx+t and their like, and 1 / tEx. Börlin (1939), eq. 16, 17, 48."""
    sums = {name: -sign * columns.before(flow, time) for name, (flow, sign) in payments_of(status).items()}
    return {name: columns.per_survivor(of, time) for name, of in (sums | {"at_issue": columns.at(0)}).items()}


def prospective_amounts(part: ReservePart) -> Amounts:
    """What is being paid, as if for life, and `at_issue`: the value then of the starts and ends to come."""
    columns, time, amounts = part.columns, part.time, {}
    terms = [part.maturity * columns.at(part.term)]
    for name, (amount, start, end) in part.payments.items():
        flow, sign = PAYMENTS[name]
        amounts[name] = amount * ((start <= time) & (time < end))
        to_start = columns.after(flow, start) * (time < start) if np.any(start) else 0.0
        terms.append(sign * amount * (to_start - columns.after(flow, end) * (time < end)))
    return amounts | {"at_issue": _net(terms)}


def lifelong_values(status: LifeStatus, columns: Commutation, time: Ints) -> Amounts:
    """A, ä and their like to the end of the table, and 1 / tEx."""
    sums = {name: sign * columns.after(flow, time) for name, (flow, sign) in payments_of(status).items()}
    return {name: columns.per_survivor(of, time) for name, of in (sums | {"at_issue": columns.at(0)}).items()}


def _retrospective_factors(groups: Groups, status: LifeStatus) -> Amounts:
    return accumulations(status, groups.columns(status), groups.time)


def _net(terms: Iterable[Floats]) -> Floats:
    net, size = np.zeros(1), np.zeros(1)
    for term in terms:
        net, size = net + term, size + np.abs(term)
    return np.where(np.abs(net) > _CANCELLED * size, net, 0.0)


RETROSPECTIVE = Form(retrospective_amounts, _retrospective_factors)
