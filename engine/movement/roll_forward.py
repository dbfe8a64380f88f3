"""What time alone does to the booked measure, from each year's cash flows and rates.

Over a policy year, (t+1)V - tV = premiums - expenses + interest - cost of risk - income. The reserve is linear
between anniversaries, so a part of a year takes its share of each.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ..contracts.amounts import Yearly
from ..contracts.cells import Cells
from ..contracts.model import Model
from ..contracts.streams import Streams, payments
from ..numerics.arrays import Floats
from ..valuation.book import Book
from ..valuation.incomes import Calendar
from ..valuation.kernel import anniversaries, in_states, streams_of
from ..valuation.portfolio import Valuation
from ..valuation.premiums import BONUS, units

# `curve_roll` comes of a curve that starts anew at each anniversary.
FLOWS = ("premiums", "expenses", "interest", "cost_of_risk", "benefits_paid", "curve_roll")
# The columns of `terms.resolve` that move with the balance date.
CLOCK = ("elapsed_years", "year_fraction", "premium_period_run", "payment_period_run")


class _Year(NamedTuple):
    """Each cell's current policy year, per unit."""

    face_value: Streams  # of what is paid in the policy's state
    certain: Streams  # the same at the start of the year, had nobody left
    expected: Streams  # all that the year pays, with the reserves of the states moved to, valued at its start
    at_end: Streams  # the values of those who stay
    leaving: Floats
    interest: Floats


def roll_forward(valuation: Valuation, later: pl.DataFrame) -> dict[str, Floats]:
    """Each of `FLOWS` for each row, signed as it changes the reserve, up to the time in `later`, which has `CLOCK`."""
    terms = valuation.terms
    flows = {name: np.zeros(len(terms)) for name in FLOWS}
    first, last = terms["elapsed_years"].to_numpy(), later["elapsed_years"].to_numpy()
    opened, closed = terms["year_fraction"].to_numpy(), later["year_fraction"].to_numpy()
    for offset in range(int((last - first).max(initial=-1)) + 1):
        year = first + offset
        rows = np.flatnonzero((year <= last) & (np.where(year == last, closed, 1.0) > (0.0 if offset else opened)))
        if not len(rows):
            continue
        in_year = Valuation.of(terms[rows].with_columns(elapsed_years=year[rows]), valuation.assumptions)
        calendar = in_year.calendar(np.arange(len(rows)))
        whole = np.array(np.broadcast_arrays(1.0, 1.0, calendar.whole_year, 0.0))
        shares = np.where((year == last)[rows], _shares(in_year, calendar, later[rows]), whole)
        of_year, earned, paid, accrued = shares - (0.0 if offset else _shares(in_year, calendar, in_year.terms))
        by_book = zip(*map(_whole_year, in_year.books), strict=True)
        premium, expenses, income, interest, cost_of_risk, curve_roll = (in_year.amounts(flow) for flow in by_book)
        # Instalments fall due by the calendar, but the reserve moves by days. The gap is a matter of timing.
        timing = premium * (of_year - earned) - income * (of_year * calendar.whole_year - paid - accrued)
        flows["premiums"][rows] += premium * earned
        flows["expenses"][rows] -= expenses * of_year
        flows["interest"][rows] += interest * of_year + timing
        flows["cost_of_risk"][rows] -= cost_of_risk * of_year
        flows["benefits_paid"][rows] -= income * paid
        flows["curve_roll"][rows] += curve_roll * of_year
    return flows


def _shares(valuation: Valuation, calendar: Calendar, clock: pl.DataFrame) -> Floats:
    """How much has run of the policy year: of its days, its premium, and its income as paid and as accrued."""
    fraction, premium_run, payment_run = (clock[name].to_numpy() for name in CLOCK[1:])
    frequency = valuation.column("premium_frequency") if "premium_frequency" in valuation.terms.columns else 1
    earned = (np.round(fraction * frequency - premium_run) + premium_run) / frequency
    return np.array([fraction, earned, *calendar.position(fraction, payment_run)])


def _whole_year(book: Book) -> tuple[Floats, ...]:
    """The year's premium, expenses, income, interest, cost of risk and curve's roll, as coefficients `[size, cell]`."""
    year, plan = _current_year(book.cells), book.pricing.plans[book.booked_measure][book.cells.contract]
    now, then = book.reserves(book.booked_measure)
    nothing = np.zeros(len(book.cells))
    expenses = plan.outgo(year.face_value._replace(benefits=nothing))
    premium, income = book.premium_due(book.booked_measure), (units(book.sizes)[[0, BONUS]].sum(axis=0)) * book.income()
    # Each payment earns, or forgoes, interest from its due date to the end of the year.
    calendar = Calendar.of(book.cells)
    after_waiting = year.face_value.benefits * (1 - calendar.unpaid / calendar.frequency)
    paid = plan.reserve(year.face_value._replace(benefits=after_waiting))
    interest = year.interest * now + paid - (1 + year.interest) * plan.reserve(year.certain)
    # Those who leave cost their claims and their missing instalments, and release their reserve and their income.
    at_end = plan.reserve(year.at_end)
    at_risk = (1 + year.interest) * (plan.reserve(year.expected) - plan.reserve(year.certain)) - year.leaving * at_end
    return premium, expenses, income, interest, at_risk, (then - at_end) * bool(book.product.basis.path)


def _current_year(cells: Cells) -> _Year:
    if cells.contracts.basis.path:
        cells = Cells.each(replace(cells.spread, path_start=cells.elapsed), cells.elapsed)
    figures = defaultdict[str, Floats](lambda: np.zeros((4, len(cells))))
    leaving, interest = np.zeros((2, len(cells)))
    for _, rows, block in cells.blocks():
        model, state = Model.of(block.contracts), block.contracts.state[block.contract]
        next_year, read = anniversaries(block, model.years)[1], partial(_this_year, block, model.years)
        leaving[rows] = read({of: model.leaving(of) for of in model.moves})
        interest[rows] = read(dict.fromkeys(model.moves, model.interest))
        for name, stream in payments(model).items():
            values = model.present_values(stream)
            certain = stream.instalments.year(model.discount) if stream.instalments else 1.0
            figures[name][:, rows] = (
                read(stream.while_in),
                read({of: amount * certain for of, amount in stream.while_in.items()}),
                read({of: model.flows(stream, of, values) for of in model.moves}),
                in_states(values, state, next_year),
            )
    # A single premium counts as received.
    figures["premiums"] *= ~cells.contracts.is_single_premium[cells.contract]
    face_value, certain_value, expected, at_end = (streams_of(figures, step) for step in range(4))
    return _Year(face_value, certain_value, expected, at_end, leaving, interest)


def _this_year(cells: Cells, years: int, by_state: Mapping[int, Yearly | None]) -> Floats:
    """For each cell, the figure of its state in its current year."""
    found, state = np.zeros(len(cells)), cells.contracts.state[cells.contract]
    for of, yearly in by_state.items():
        if yearly is not None and (rows := state == of).any():
            found[rows] = np.broadcast_to(yearly, (years, len(cells.contracts)))[
                cells.elapsed[rows], cells.contract[rows]
            ]
    return found
