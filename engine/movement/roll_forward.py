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
from ..contracts.contract import THROUGHOUT
from ..contracts.model import Model
from ..contracts.streams import Streams, payments
from ..numerics.arrays import Bools, Floats, Ints, distinct
from ..numerics.recursion import policy_years
from ..valuation.book import Book
from ..valuation.incomes import Calendar
from ..valuation.kernel import anniversaries, in_states, streams_of
from ..valuation.plans import BONUS, units
from ..valuation.portfolio import Valuation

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


class Rolled(NamedTuple):
    """For each row. One whose terms would have ended it by the later date stays where it was."""

    flows: dict[str, Floats]  # each of `FLOWS`, signed as it changes the reserve
    measure: Floats  # the booked one, at the later date
    in_force: Bools


def roll_forward(valuation: Valuation, later: pl.DataFrame) -> Rolled:
    """Let time pass up to that in `later`, which has the columns of `CLOCK` and the policy's own time in force."""
    terms, term = valuation.terms, valuation.column("written_term")
    first = terms["elapsed_years"].to_numpy()
    years = np.maximum(later["elapsed_years"].to_numpy() - first, 0)
    books, cells = _in_coming_years(valuation, int(years.max(initial=0)) + 1)

    def after(years: Ints | int, clock: pl.DataFrame) -> Valuation:
        arrangement = replace(valuation.arrangement, cell=cells[years, valuation.arrangement.cell])
        return Valuation(terms.with_columns(clock), valuation.assumptions, arrangement, books)

    expired = (later["policy_years"] + later["policy_fraction"]).to_numpy() > np.where(term == THROUGHOUT, np.inf, term)
    in_force = ~(expired | after(years, later).per_policy(Book.failed).astype(bool))
    later = later.select(pl.when(pl.Series(in_force)).then(name).otherwise(terms[name]).alias(name) for name in CLOCK)
    years *= in_force

    flows, by_book = {name: np.zeros(len(terms)) for name in FLOWS}, list(zip(*map(_whole_year, books), strict=True))
    for year in range(len(cells) if books else 0):
        in_year = after(year, terms.select(CLOCK))
        calendar = in_year.calendar(np.arange(len(terms)))
        whole = np.array(np.broadcast_arrays(1.0, 1.0, calendar.whole_year, 0.0))
        shares = np.where(year == years, _shares(in_year, calendar, later), whole)
        of_year, earned, paid, accrued = shares - (0.0 if year else _shares(in_year, calendar, terms))
        premium, expenses, income, interest, cost_of_risk, curve_roll = (in_year.amounts(flow) for flow in by_book)
        # Instalments fall due by the calendar, but the reserve moves by days. The gap is a matter of timing.
        timing = premium * (of_year - earned) - income * (of_year * calendar.whole_year - paid - accrued)
        of_flows = {
            "premiums": premium * earned,
            "expenses": -expenses * of_year,
            "interest": interest * of_year + timing,
            "cost_of_risk": -cost_of_risk * of_year,
            "benefits_paid": -income * paid,
            "curve_roll": curve_roll * of_year,
        }
        passed = (year <= years) & (of_year > 0)
        for name, amounts in of_flows.items():
            flows[name] += np.where(passed, amounts, 0.0)
    return Rolled(flows, after(years, later).booked_measure(), in_force)


def _in_coming_years(valuation: Valuation, years: int) -> tuple[tuple[Book, ...], Ints]:
    """Books of every cell in this year and the next ones, and `[years on, cell]` the place of each in them."""
    books, places, first = [], [np.empty((years, 0), np.int64)], 0
    for book in valuation.books:
        contract = np.tile(book.cells.contract, years)
        elapsed = (book.cells.elapsed + policy_years(years)).ravel()
        place, one = distinct([contract, elapsed], len(contract))
        books.append(Book.of(Cells(book.tariff.cells.contracts, contract[one], elapsed[one]), book.sizes))
        places.append(first + place.reshape(years, -1))
        first += len(one)
    return tuple(books), np.hstack(places)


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
        if yearly is not None and (rows := (state == of) & (cells.elapsed < years)).any():
            found[rows] = np.broadcast_to(yearly, (years, len(cells.contracts)))[
                cells.elapsed[rows], cells.contract[rows]
            ]
    return found
