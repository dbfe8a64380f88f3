"""Guaranteed surrender values and paid-up sums, on the tariff's basis. They follow VVG § 169, or the US rule."""

from typing import NamedTuple

import numpy as np

from ...schemas.config.surrender import Surrender
from ..contracts.amounts import claim_states, living
from ..contracts.cells import Cells
from ..contracts.streams import Streams
from ..numerics.arrays import Bools, Floats, Ints, ratio
from .book import Book
from .holding import Holding
from .plans import BONUS, units
from .premiums import acquisition_costs, per_sum

# The US expense allowance is 1 % of the sum, and 125 % of the net premium up to 4 % of the sum.
_OF_SUM, _OF_PREMIUM, _PREMIUM_CAP = 0.01, 1.25, 0.04


class Guarantees(NamedTuple):
    """For each row of a product."""

    surrender_value: Floats
    paid_up_sum: Floats  # at issue's level, like the sum that the kernel's factors multiply
    floor: Floats  # the least reserve that may be booked; minus infinity where there is none


def guarantees(holding: Holding, terms: Surrender) -> Guarantees:
    book, cell = holding.book.tariff, holding.cell
    cells, times = book.cells, (book.values.now, book.values.next)
    sum_insured, count = holding.sizes[:2]
    minimum = holding.amounts(
        np.array([minimum_value(book, terms, at, cells.elapsed + step) for step, at in enumerate(times)])
    )
    gross = holding.amounts(np.array(book.reserves("gross_reserve"))[:, :BONUS]) if terms.charge else 0.0
    charged = charge(terms, minimum, sum_insured - gross, sum_insured, count, cells.elapsed[cell])
    charged *= (cells.elapsed < cells.contracts.term[cells.contract])[cell]
    paid_out, minimum = np.maximum(minimum - charged, 0.0), np.maximum(minimum, 0.0)

    cost = book.product.basis.config.expenses.administration_later if terms.paid_up_cost is None else terms.paid_up_cost
    price = holding.between(*(at.benefits + cost * at.all_years for at in times))
    paid_up = np.where(
        pays_premiums(cells)[cell], ratio(paid_out if terms.charge_paid_up else minimum, price), sum_insured
    )

    bonus, allowed = holding.between(*(at.benefits for at in times)) * holding.sizes[BONUS], may_surrender(book)[cell]
    return Guarantees((paid_out + bonus) * allowed, paid_up, np.where(allowed & terms.floor, minimum + bonus, -np.inf))


def minimum_value(book: Book, terms: Surrender, streams: Streams, time: Ints) -> Floats:
    """The value before the charge and without the bonus, as coefficients `[size, cell]`, at one anniversary."""
    contracts, contract, at_issue = book.cells.contracts, book.cells.contract, book.values.at_issue
    unpaid = ratio(streams.premiums, at_issue.premiums[contract])
    if terms.method == "adjusted_premium":
        net = book.pricing.plans["net_reserve"][contract]
        premium = per_sum(book.pricing.plans["net_reserve"].premium, contracts)[contract]
        allowance = units(book.sizes)[0] * (_OF_SUM + _OF_PREMIUM * np.minimum(premium, _PREMIUM_CAP))
        return net.needed(streams) - net.income(streams) - allowance * unpaid

    expenses, gross = book.product.basis.config.expenses, book.pricing.plans["gross_reserve"][contract]
    costs = spread = acquisition_costs(contracts, book.pricing.reserved)[:, contract]
    if isinstance(expenses.zillmer, int | float):
        spread = acquisition_costs(contracts, book.pricing.reserved, min(expenses.zillmer, expenses.acquisition))[
            :, contract
        ]
    if terms.spread == "annuity":
        uncharged = ratio(streams.spread_premiums, at_issue.spread_premiums[contract])
    else:
        years = np.minimum(terms.spread_years, contracts.premium_term)[contract].astype(np.float64)
        uncharged = ratio(np.maximum(years - time, 0.0), years)
    uncharged = uncharged * pays_premiums(book.cells)
    return gross.needed(streams) - gross.income(streams) + spread * uncharged + (costs - spread) * unpaid


def charge(
    terms: Surrender, minimum: Floats, at_risk: Floats, sum_insured: Floats, count: Floats, year: Ints
) -> Floats:
    """What is withheld on surrender, from rows that stand for `count` policies each."""
    base = {"sum_at_risk": at_risk, "reserve": minimum, "sum_insured": sum_insured}[terms.charge_base]
    most = np.inf if terms.charge_max is None else terms.charge_max * count
    limited = np.clip(terms.charge * base, terms.charge_min * count, most)
    return limited * np.take(terms.charge_schedule, year, mode="clip") if terms.charge_schedule else limited


def pays_premiums(cells: Cells) -> Bools:
    """Whether any premium is still to come."""
    contracts = cells.contracts
    paying = ~contracts.is_single_premium & np.isin(contracts.state, living(contracts).premiums)
    return cells.elapsed < (contracts.premium_term * paying)[cells.contract]


def may_surrender(book: Book) -> Bools:
    """A claim may not, nor may an annuity that has started."""
    contracts, contract = book.cells.contracts, book.cells.contract
    allowed = ~np.isin(contracts.state, claim_states(contracts))[contract]
    return allowed & (book.cells.elapsed < contracts.deferral[contract]) if book.product.pays_until_start else allowed
