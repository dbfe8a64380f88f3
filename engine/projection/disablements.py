"""The claims that active lives have yet to make. Each begins with the month after the disablement."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...schemas.kinds import ALIVE, DISABLED
from ..contracts.amounts import income
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.disability import claim_end, claims, termination
from ..numerics.arrays import Floats, Ints, distinct
from ..numerics.recursion import policy_years
from .decrements import Decrements, monthly
from .expectations import Batch, Expected
from .timetable import EVERY_MONTH, Entry, Timing, looked_up

_CLAIM_KEYS = ("sex_code", "class_code", "entry_age", "term", "issue_year", "benefit_growth", "waiting_months")


def future_claims(cells: Cells, decrements: Decrements, *, counted: bool) -> Iterator[Batch]:
    """For cells with one frequency of payment.

    A claim's rates depend on when it began, so this works backwards from the day on which all claims end: what an
    active life expects is the claim that this month may bring, and else what it expects a month later.
    """
    contracts = cells.contracts
    streams = _streams(contracts) | ({"policies": ("policies", 1)} if counted else {})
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
        begun, staying = _claim(claims(contracts[live], onset), left, disabled[at]), stay[at]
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


def claims_at_one_rate(decrements: Decrements, worth: Mapping[str, Floats]) -> list[Entry]:
    """The same as if each claim's present value were paid when it begins. `worth` is as in `values_by_start`."""
    model = decrements.model
    year, contract = np.nonzero(model.in_term)
    possible = claims(model.contracts[contract], year)
    # Contracts that end at one age share their claims, whatever their entry age and rating.
    claim, first = distinct((getattr(possible, name) for name in _CLAIM_KEYS), len(possible))
    new, entries = possible[first], []
    begun = _claim(new, int(new.term.max()), np.ones(len(new)))
    for name, (column, period) in _streams(new).items():
        paid = begun[name == "benefits"][::period]
        paid = paid * worth[column][:: 2 * period][: len(paid), None]
        # Each payment is spread over the months that it covers, since the claim's end cuts the last one short.
        up_to = np.cumsum(np.vstack([np.zeros(len(new)), np.repeat(paid / period, period, axis=0)]), axis=0)
        by_month = np.take_along_axis(up_to, 12 * new.term - np.arange(1, 13)[:, None], axis=0)
        amounts = np.zeros((12, model.years, len(model.contracts)))
        amounts[:, year, contract] = by_month.take(claim, axis=1) * model.moves[ALIVE][DISABLED][year, contract]
        entries.append(Entry(name, column, EVERY_MONTH, Timing.END, looked_up(model, {ALIVE: amounts})))
    return entries


def _streams(contracts: Contracts) -> dict[str, tuple[str, int]]:
    """What a claim pays: for each stream its column, and the months from one payment to the next."""
    expenses = contracts.basis.config.expenses
    costs = {"all_years": ("expenses", 12)} if expenses.administration_later or expenses.per_policy else {}
    return {"benefits": ("incomes", 12 // int(contracts.payment_frequency[0]))} | costs


def _rates(decrements: Decrements) -> tuple[Floats, Floats]:
    """A month's chance of disablement, and that of staying active."""
    return decrements.model.moves[ALIVE][DISABLED], decrements.steps({})[ALIVE, ALIVE]


def _claim(new: Contracts, years: int, chance: Floats) -> tuple[Floats, Floats]:
    """By month of the claim, for a disablement with this chance: those who draw it, and their instalment if due."""
    lasting = np.where(chance != 0, 1 - monthly(termination(new, years)), 0.0)
    drawing = np.cumprod(np.vstack([chance, np.repeat(lasting, 12, axis=0)[:-1]]), axis=0)
    instalment = np.repeat(income(new, policy_years(years))[DISABLED] / new.payment_frequency, 12, axis=0)
    return drawing, drawing * instalment * (np.arange(12 * years)[:, None] >= new.waiting_months)
