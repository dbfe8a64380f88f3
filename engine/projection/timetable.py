"""The payments of a contract, each with the months of the policy year in which it falls."""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import DEAD, DISABLED
from ..contracts import amounts
from ..contracts.amounts import Yearly
from ..contracts.model import Model, Payments
from ..contracts.streams import payments
from ..numerics.arrays import Floats, Ints, has_any
from .decrements import Decrements, State

EVERY_MONTH, YEARLY = slice(0, 12), slice(0, 1)
# The column of `cashflows.parquet` for each stream of `streams.payments` that is an actual payment, but the benefits.
_COLUMNS = {
    **dict.fromkeys(("premiums", "extra_premiums"), "premiums"),
    **dict.fromkeys(("paying_years", "all_years"), "expenses"),
    **dict.fromkeys(("refunds", "extra_refunds", "deductions"), "death_claims"),
    "policies": "policies",
}


class Timing(IntEnum):
    """When a month's payment is made. The first three are half months from its start."""

    START, MIDDLE, END, NEXT_ANNIVERSARY = range(4)


class Entry(NamedTuple):
    """Payments of one stream that go to one column."""

    stream: str  # each policy's `volumes` say what it holds of it
    column: str
    months: slice
    timing: Timing
    # From places in a flattened `[policy year, contract]` and their cells, to what 1 in each state at the start of a
    # month can expect of it. The first axis is of `months`, or of length 1 where they are alike.
    amounts: Callable[[Ints, Ints], Mapping[State, Floats]]


def looked_up(model: Model, by_state: Mapping[State, Yearly]) -> Callable[[Ints, Ints], dict[State, Floats]]:
    """`Entry.amounts`, for amounts that depend on the contract and the year alone."""
    shape = (model.years, len(model.contracts))
    flat = {
        state: np.broadcast_to(amount, np.broadcast_shapes(np.shape(amount), shape)).reshape(-1, shape[0] * shape[1])
        for state, amount in by_state.items()
    }
    return lambda places, cells: {state: amount.take(places, axis=1) for state, amount in flat.items()}


def timetable(decrements: Decrements, *, counted: bool) -> tuple[list[Entry], dict[str, Yearly]]:
    """All but the surrenders and future claims; and for `Decrements.steps`, the streams that go on after a death."""
    model = decrements.model
    streams = payments(model) | ({"policies": _in_force(model)} if counted else {})
    entries, after_death = [], {}
    for name, stream in streams.items():
        if name not in (*_COLUMNS, "benefits"):
            continue
        key: dict[int, State] = {state: state for state in decrements.before_lapses}
        if DEAD not in key and DEAD in {*stream.while_in, *stream.at_term} and np.any(stream.after_death):
            key[DEAD], after_death[name] = name, stream.after_death
        for column, months, timing, by_state in _parts(decrements, name, stream):
            if paid := {key[state]: amount for state, amount in by_state.items() if state in key and np.any(amount)}:
                entries.append(Entry(name, column, months, timing, looked_up(model, paid)))
    return entries, after_death


def _parts(
    decrements: Decrements, name: str, stream: Payments
) -> Iterator[tuple[str, slice, Timing, Mapping[int, Yearly]]]:
    model, contracts = decrements.model, decrements.model.contracts
    yearly = {state: model.within_term(amount) for state, amount in stream.while_in.items()}
    if name == "benefits":
        yield from _incomes(decrements, stream)
        matures = model.year == contracts.term
        yield "maturities", YEARLY, Timing.START, {state: matures * paid for state, paid in stream.at_term.items()}
    elif _COLUMNS[name] == "premiums":
        for months, share in _instalments(contracts.premium_frequency):
            share *= ~contracts.is_single_premium
            yield "premiums", months, Timing.START, {state: paid * share for state, paid in yearly.items()}
    else:
        yield _COLUMNS[name], EVERY_MONTH if name == "policies" else YEARLY, Timing.START, yearly

    on_death: dict[int, Yearly] = {}
    for (state, target), amount in stream.on_move.items():
        if target != DISABLED:
            on_death[state] = on_death.get(state, 0.0) + model.within_term(model.moves[state][target] * amount)
    immediate = contracts.basis.config.death_timing == "immediate"
    yield "death_claims", EVERY_MONTH, Timing.MIDDLE if immediate else Timing.NEXT_ANNIVERSARY, on_death


def _instalments(frequency: Ints, *, arrears: bool = False) -> Iterator[tuple[slice, Floats]]:
    """For each frequency in use, its months, and each contract's instalment of a yearly 1."""
    for often in np.unique(frequency).tolist():
        yield slice((12 // often - 1) * arrears, 12, 12 // often), (frequency == often) / often


def _incomes(decrements: Decrements, stream: Payments) -> Iterator[tuple[str, slice, Timing, Mapping[int, Yearly]]]:
    model, contracts = decrements.model, decrements.model.contracts
    yearly, arrears = amounts.income(contracts, model.year), contracts.product.config.timing == "arrears"
    if arrears:
        # Paid at the month's end, in the state that its deaths have led to.
        def worth(target: int, state: int) -> Yearly:
            return yearly.get(target, 0.0) * (stream.after_death if target == DEAD != state else 1.0)

        moves = decrements.before_lapses.items()
        yearly = yearly | {state: sum(chance * worth(to, state) for to, chance in of.items()) for state, of in moves}
    for months, share in _instalments(contracts.payment_frequency, arrears=arrears) if yearly else ():
        if decrements.state == DISABLED:
            month, frequency = np.arange(12)[months, None, None], contracts.payment_frequency
            waited = month * frequency >= 12 * amounts.unpaid_instalments(contracts, model.year)
            # An instalment covers no time past the end of the claim.
            share = np.clip(amounts.year_length(contracts, model.year) - month / 12, 0.0, share) * waited
        by_state = {state: amount * share for state, amount in yearly.items()}
        yield "incomes", months, Timing.END if arrears else Timing.START, by_state


def _in_force(model: Model) -> Payments:
    """1 for each policy that can still bring a benefit."""
    contracts = model.contracts
    counted: dict[int, Yearly] = dict.fromkeys(amounts.living(contracts).costs, 1.0)
    if DISABLED in model.moves:
        counted[DISABLED] = np.arange(12)[:, None, None] < 12 * amounts.year_length(contracts, model.year) - 1e-9
    if has_any(contracts.guarantee_years):
        counted[DEAD] = (model.year < contracts.deferral + contracts.guarantee_years) & (contracts.guarantee_years > 0)
        return Payments(counted, after_death=model.year >= contracts.deferral)
    return Payments(counted | ({DEAD: 1.0} if DEAD in model.moves else {}))
