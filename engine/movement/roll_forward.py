"""What time alone does to the booked measure, from each year's cash flows and rates.

Over a policy year, (t+1)V - tV = premiums - expenses + interest - cost of risk - income. The reserve is linear
between anniversaries, so a part of a year takes its share of each.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from ..contracts.kinds import Lives, kind_of
from ..numerics.arrays import Floats
from ..valuation.portfolio import Book, Valuation

FLOWS = ("premiums", "expenses", "interest", "cost_of_risk", "benefits_paid")
# The columns of `terms.resolve` that move with the balance date.
CLOCK = ("elapsed_years", "year_fraction", "premium_period_run", "payment_period_run")


class _Risk(NamedTuple):
    """Each cell's current policy year, per unit. Values are at the start of the year."""

    leaving: Floats
    claims: Floats
    claim_years: Floats  # the running costs of the claims that begin in the year
    premiums: Floats
    premiums_certain: Floats  # had nobody left
    income: Floats
    income_certain: Floats


def roll_forward(valuation: Valuation, later: pl.DataFrame) -> dict[str, Floats]:
    """Each of `FLOWS` for each row, signed as it changes the reserve, up to the time in `later`, which has `CLOCK`."""
    terms = valuation.terms
    flows = {name: np.zeros(len(terms)) for name in FLOWS}
    first, last = terms["elapsed_years"].to_numpy(), later["elapsed_years"].to_numpy()
    opened, closed = _shares(valuation, terms), _shares(valuation, later)
    for offset in range(int((last - first).max(initial=-1)) + 1):
        year = first + offset
        shares = np.where(year == last, closed, 1.0) - (0.0 if offset else opened)
        rows = np.flatnonzero((year <= last) & (shares[0] > 0))
        if not len(rows):
            continue
        of_year, premiums_earned, income_accrued, income_paid = shares[:, rows]
        in_year = Valuation.of(terms[rows].with_columns(elapsed_years=year[rows]), valuation.assumptions)
        by_book = zip(*map(_whole_year, in_year.books), strict=True)
        premium, expenses, interest, cost_of_risk, income = (in_year.amounts(flow) for flow in by_book)
        # Instalments fall due by the calendar, but the reserve moves by days. The gap is a matter of timing.
        timing = premium * (of_year - premiums_earned) - income * (of_year - income_accrued)
        flows["premiums"][rows] += premium * premiums_earned
        flows["expenses"][rows] -= expenses * of_year
        flows["interest"][rows] += interest * of_year + timing
        flows["cost_of_risk"][rows] -= cost_of_risk * of_year
        flows["benefits_paid"][rows] -= income * income_paid
    return flows


def _shares(valuation: Valuation, clock: pl.DataFrame) -> Floats:
    """How much has run of the policy year: of its days, its premium, and its income as accrued and as paid."""
    fraction, premium_run, payment_run = (clock[name].to_numpy() for name in CLOCK[1:])
    premiums, payments = (
        valuation.terms[name].to_numpy() if name in valuation.terms.columns else 1
        for name in ("premium_frequency", "payment_frequency")
    )
    ahead = valuation.per_policy(lambda book: np.full(len(book.cells), book.product.config.timing == "advance"))
    premium_periods = np.round(fraction * premiums - premium_run)
    payment_periods = np.round(fraction * payments - payment_run)
    return np.array(
        [
            fraction,
            (premium_periods + premium_run) / premiums,
            (payment_periods + payment_run) / payments,
            (payment_periods + ahead * (payment_run > 0)) / payments,
        ]
    )


def _whole_year(book: Book) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The current year's premium, expenses, interest, cost of risk and income, as coefficients `[size, cell]`."""
    cells, contracts, risk = book.cells, book.cells.contracts, _risk(book)
    plan, rate = book.pricing.plans[book.booked_measure][cells.contract], contracts.interest[cells.contract]
    now, then = book.reserves(book.booked_measure)
    premium = book.premium_due(book.booked_measure)
    expenses = np.where(cells.elapsed < contracts.premium_term[cells.contract], plan.cost_paying, plan.cost_paid_up)
    unit = np.eye(len(now), 1)
    income = unit * book.benefit_instalment() * contracts.payment_frequency[cells.contract]

    # Each payment earns, or forgoes, interest from its due date to the end of the year.
    on_premiums = premium * ((1 + rate) * risk.premiums_certain - 1)
    on_income = unit * (1 + rate) * risk.income_certain - income
    interest = rate * (now - expenses) + on_premiums - on_income
    # Those who leave cost their claims and their missing instalments, and release their reserve and their income.
    claims = unit * risk.claims + plan.cost_paid_up * risk.claim_years
    missed = premium * (risk.premiums_certain - risk.premiums) - unit * (risk.income_certain - risk.income)
    return premium, expenses, interest, (1 + rate) * (claims + missed) - risk.leaving * then, income


def _risk(book: Book) -> _Risk:
    figures, kind = np.zeros((len(_Risk._fields), len(book.cells))), kind_of(book.cells.contracts)
    for _, rows, block in book.cells.blocks():
        lives = kind.lives(block.contracts)
        staying = Lives(block.contracts, np.zeros_like(lives.leaving))
        yearly = [lives.leaving, kind.death_benefits(lives), kind.years_in_force(lives) - lives.in_term]
        yearly += [block.contracts.premium_instalments.year(of.carry) for of in (lives, staying)]
        yearly += [kind.on_survival(of) for of in (lives, staying)] if kind.on_survival else []
        figures[: len(yearly), rows] = [values[block.elapsed, block.contract] for values in yearly]
    return _Risk(*figures)
