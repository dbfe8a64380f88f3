"""The claims that active lives have yet to make. Each begins with the month after the disablement."""

from collections.abc import Iterator

import numpy as np

from ...schemas.kinds import ALIVE, DISABLED
from ..contracts.amounts import income
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.disability import claim_end, claims, termination
from ..numerics.arrays import Floats, Ints
from ..numerics.recursion import policy_years
from .decrements import Decrements, monthly
from .expectations import Batch, Expected
from .timetable import Timing


def future_claims(cells: Cells, decrements: Decrements, *, counted: bool) -> Iterator[Batch]:
    """For cells with one frequency of payment.

    A claim's rates depend on when it began, so this works backwards from the day on which all claims end: what an
    active life expects is the claim that this month may bring, and else what it expects a month later.
    """
    contracts, expenses = cells.contracts, cells.contracts.basis.config.expenses
    streams = {"benefits": ("incomes", 12 // int(contracts.payment_frequency[0]))}
    if expenses.administration_later or expenses.per_policy:
        streams["all_years"] = "expenses", 12
    if counted:
        streams["policies"] = "policies", 1
    end = claim_end(contracts)
    years_left = end[cells.contract] - cells.elapsed
    longest = years_left[np.searchsorted(cells.contract, np.arange(len(contracts)))]
    # The longest first, so that those which are still needed are always the first so many.
    order = np.argsort(-longest, kind="stable")
    place, disabled, stay = np.argsort(order), *_rates(decrements)
    to_come = {name: np.zeros((12 * max(longest.max(), 0), len(order))) for name in streams}

    def year(left: int, wanted: Ints) -> Iterator[Expected]:
        live = order[: np.count_nonzero(longest >= left)]
        onset = end[live] - left
        at = np.minimum(onset, len(stay) - 1), live
        begun, staying = _claim(contracts[live], onset, left, disabled[at]), stay[at]
        columns = slice(None) if np.array_equal(wanted, np.arange(len(live))) else wanted
        for name, (column, period) in streams.items():
            expected = to_come[name][len(to_come[name]) - 12 * left :, : len(live)]
            paid = begun[name == "benefits"][::period]
            # A payment covers no time past the end of the claim.
            share = np.minimum(np.arange(12 * left, 0, -1) / period, 1.0)[None]
            for start in range(12, -1, -1):
                if start < 12:
                    expected[start + 1 :] *= staying
                    due = expected[start + 1 :: period]
                    due += paid[: len(due)]
                if len(wanted) and start < 12 * left:
                    amounts, month = expected[start:, columns], np.arange(12 * left - start)[None]
                    starts = slice(start, start + 1)
                    yield Expected(name, column, starts, amounts, month, Timing.START, share=share[:, start:])

    for left in range(1, longest.max() + 1):
        rows = np.flatnonzero(years_left == left)
        rows = rows[np.argsort(place[cells.contract[rows]], kind="stable")]
        yield rows, year(left, place[cells.contract[rows]])


def _rates(decrements: Decrements) -> tuple[Floats, Floats]:
    """A month's chance of disablement, and that of staying active."""
    return decrements.model.moves[ALIVE][DISABLED], decrements.steps({})[ALIVE, ALIVE]


def _claim(contracts: Contracts, onset: Ints, years: int, chance: Floats) -> tuple[Floats, Floats]:
    """By month of the claim, for a disablement with this chance: those who draw it, and their instalment if due."""
    new = claims(contracts, onset)
    lasting = np.where(chance != 0, 1 - monthly(termination(new, years)), 0.0)
    drawing = np.cumprod(np.vstack([chance, np.repeat(lasting, 12, axis=0)[:-1]]), axis=0)
    instalment = np.repeat(income(new, policy_years(years))[DISABLED] / new.payment_frequency, 12, axis=0)
    return drawing, drawing * instalment * (np.arange(12 * years)[:, None] >= new.waiting_months)
