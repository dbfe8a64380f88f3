"""The reserve for a rising dividend. Börlin (1939), chapter I.

Figures are coefficients `[size, cell]` of a policy's sum insured, count and gross premium: `DIVIDEND_SIZES`.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...schemas.config.dividends import Dividend
from ..contracts.assumptions import SEX_CODES, Product
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT, Contracts
from ..contracts.kinds import kind_of
from ..numerics.arrays import Bools, Floats, Ints, ratio
from ..numerics.recursion import during, policy_years, present_values
from .kernel import anniversaries, value_cells
from .premiums import Plan

if TYPE_CHECKING:
    from .portfolio import Book, Valuation

DIVIDEND_SIZES = ("sum_insured", "count", "gross_premium")
_SUM_INSURED, _COUNT, _GROSS_PREMIUM = np.eye(3)[:, :, None]


@dataclass(frozen=True, eq=False)
class Dividends:
    """The dividend reserve of a book's cells, and the yearly amounts that it is made of."""

    contracts: Contracts  # on the dividend's basis
    base: Floats  # Π, less any collection costs that a dividend saves
    premium: Floats  # π, up to the premium term
    necessary: Plan | None  # for Piccard's reserve: her premium and costs, for each cell
    now: Floats  # tV
    then: Floats  # (t+1)V
    due: Floats  # what the t-th anniversary adds to tV: π less the dividend
    failed: Bools


def dividend_rate(plan: Dividend, time: Ints) -> Floats:
    """ε at an anniversary within the premium term."""
    return np.where(time >= plan.waiting, plan.initial + plan.step * (time - plan.waiting), 0.0)


def on_dividend_basis(contracts: Contracts) -> Contracts:
    """The contracts on the dividend's own basis, with that basis's interest, if there is one."""
    product, basis = contracts.product, contracts.product.dividend_basis
    if basis is None:
        return contracts
    # A life whose sex the basis lacks is rejected; until then it stands in with one that it has.
    known = np.array([basis.covers(code) for code in range(len(SEX_CODES))])
    return replace(
        contracts,
        product=Product(product.name, product.config, basis),
        interest=np.full(len(contracts), basis.config.interest),
        sex_code=np.where(known[contracts.sex_code], contracts.sex_code, np.argmax(known)),
    )


def lapse_rates(contracts: Contracts, years: int) -> Floats | float:
    lapse = contracts.basis.lapse
    return lapse.rates(contracts.entry_age, contracts.written_term, years) if lapse else 0.0


def value_dividends(book: "Book") -> Dividends | None:
    """The dividends to come less π ä, eq. 1 to 3; or Piccard's variant. None if the product has no plan."""
    plan = book.product.config.dividend
    if plan is None:
        return None
    cells = book.cells.on(on_dividend_basis(book.cells.contracts))
    level, dividends, annuities = _streams(cells, plan)
    paying = cells.elapsed < cells.contracts.premium_term[cells.contract]
    paid_out = dividend_rate(plan, cells.elapsed) * paying
    base = _GROSS_PREMIUM if plan.base == "gross_premium" else _SUM_INSURED
    if plan.reserve == "piccard":
        base = base * (1 - cells.contracts.basis.config.expenses.collection)
        necessary, (now, then), due = _necessary_less_net(book, cells)
        now, then, due = now + base * dividends[0], then + base * dividends[1], due - base * paid_out
        premium = np.zeros_like(now)
    else:
        necessary, premium = None, base * level
        now, then = (base * (dividends[step] - level * annuities[step]) for step in (0, 1))
        due = base * (level * paying - paid_out)
    failed = ~np.isfinite(level + now.sum(axis=0))
    for _, lives, _ in _misfits(book.cells):
        failed |= lives
    return Dividends(cells.contracts, base, premium, necessary, now, then, due, failed)


def _streams(cells: Cells, plan: Dividend) -> tuple[Floats, Floats, Floats]:
    """For each cell and Π = 1: π, and at t and t + 1 the value of the dividends and of 1 in each premium year."""
    level, values = np.empty(len(cells.contracts)), np.empty((2, 2, len(cells)))
    for rows, cell_rows, block in cells.blocks():
        contracts = block.contracts
        years = max(int(contracts.premium_term.max()), 1)
        paying = during(years, contracts.premium_term)
        staying = (1 - kind_of(contracts).lives(contracts).leaving[:years]) * (1 - lapse_rates(contracts, years))
        carry = np.where(paying, contracts.discount * staying, 0.0)
        dividends = present_values(paying * dividend_rate(plan, policy_years(years)), carry)
        annuities = present_values(paying.astype(np.float64), carry)
        level[rows] = ratio(dividends[0], annuities[0])
        for stream, yearly in zip(values, (dividends, annuities), strict=True):
            stream[:, cell_rows] = yearly.take(anniversaries(block, years))
    return level[cells.contract], values[0], values[1]


def _necessary_less_net(book: "Book", cells: Cells) -> tuple[Plan, list[Floats], Floats]:
    """Eq. 7 to 10 but for the dividends: Piccard's plan, the difference at t and t + 1, and that of the premiums."""
    contracts, contract, expenses = cells.contracts, cells.contract, cells.contracts.basis.config.expenses
    values = value_cells(cells)
    paying, extra_paying = (cells.elapsed < k[contract] for k in (contracts.premium_term, contracts.extra_premium_term))
    extra = _resized(book.pricing.gross_extra_premium)[:, contract]
    level = _GROSS_PREMIUM - extra * extra_paying

    base = _SUM_INSURED
    if expenses.acquisition_base != "sum_insured":
        cap = 1 if expenses.acquisition_base == "premium" else expenses.premium_sum_years
        years, extra_years = (k.clip(0, cap)[contract] for k in (contracts.premium_term, contracts.extra_premium_term))
        base = level * years + extra * extra_years
    acquisition = expenses.acquisition * base + expenses.acquisition_per_policy * _COUNT
    kept = 1 - expenses.collection
    paid_up = expenses.administration if expenses.administration_paid_up is None else expenses.administration_paid_up
    costs = (rate * _SUM_INSURED + expenses.per_policy * _COUNT for rate in (expenses.administration, paid_up))
    premium = kept * level - ratio(acquisition, values.at_issue.premiums[contract])
    plan = Plan(premium, kept * extra, *(np.broadcast_to(cost, premium.shape) for cost in costs))

    net = book.reserves("net_reserve")
    differences = [plan.reserve(at) - _resized(of) for at, of in zip((values.now, values.next), net, strict=True)]
    received = (premium + plan.extra_premium * extra_paying - plan.cost_paying) * paying
    received *= ~contracts.is_single_premium[contract]
    # A missing rate anywhere in the term fails the policy.
    differences[0] += 0 * values.at_issue.benefits[contract]
    return plan, differences, received - _resized(book.premium_due("net_reserve"))


def _resized(coefficients: Floats) -> Floats:
    """Coefficients of a figure that does not depend on the file's premium, for `DIVIDEND_SIZES`."""
    return np.pad(coefficients, ((0, len(DIVIDEND_SIZES) - len(coefficients)), (0, 0)))


def dividend_reserves(valuation: "Valuation", gross_premium: Floats) -> Floats:
    """Each row's reserve: tV on an anniversary, and (1-h) (tV + π - dividend at t) + h (t+1)V after it."""
    reserves, h = np.zeros(len(gross_premium)), valuation.column("year_fraction")
    for number, size in enumerate([*valuation.sizes[:2], gross_premium]):
        by_book = [
            np.array([of.now[number], of.due[number], of.then[number]]) if of else np.zeros((3, len(book.cells)))
            for book in valuation.books
            for of in [book.dividends]
        ]
        if any(coefficients.any() for coefficients in by_book):
            now, due, then = valuation.arrangement.per_policy(by_book)
            reserves += size * ((1 - h) * (now + due * (h > 0)) + h * then)
    return reserves


def _misfits(cells: Cells) -> list[tuple[str, Bools, str]]:
    """Where the dividend's own basis cannot hold a life, whatever its rates: the column, the cells and the reason."""
    tariff, basis = cells.contracts, cells.contracts.product.dividend_basis
    plan = tariff.product.config.dividend
    if basis is None or plan is None:
        return []
    contracts = on_dividend_basis(tariff)
    needed = (tariff.term if plan.reserve == "piccard" else tariff.premium_term)[cells.contract]
    lifelong = tariff.written_term == THROUGHOUT
    if plan.reserve != "piccard":
        lifelong = lifelong & (tariff.written_premium_term == THROUGHOUT)
    open_ended = np.array([not (table and table.is_closed) for table in basis.tables["mortality"]])
    outlived = (cells.elapsed >= contracts.years_in_table[cells.contract]) & (cells.elapsed < needed)
    return [
        ("sex", (contracts.sex_code != tariff.sex_code)[cells.contract], "has no table for this sex"),
        ("term", (lifelong & open_ended[contracts.sex_code])[cells.contract], "has a table that stops short of a life"),
        ("entry_age", outlived, "has a table on which nobody lives to this policy's present age"),
    ]


def dividend_fault(one: Contracts, elapsed: int) -> tuple[str, str] | None:
    """The column at fault and the reason, if the dividend's own basis cannot value a contract."""
    basis, plan = one.product.dividend_basis, one.product.config.dividend
    if basis is None or plan is None:
        return None
    name = f'the dividend basis "{basis.name}"'
    for column, lives, reason in _misfits(Cells.each(one, elapsed)):
        if lives[0]:
            return column, f"{name} {reason}"
    one = on_dividend_basis(one)
    years = int((one.term if plan.reserve == "piccard" else one.premium_term)[0])
    if not years:
        return None
    age = int(one.entry_age[0])
    if basis.lapse and np.isnan(lapse_rates(one, years)).any():
        term = int(one.written_term[0])
        if not basis.lapse.terms & {term, None}:
            wanted = "a lifelong contract" if term == THROUGHOUT else f"term {term}"
            return "term", f'lapse table "{basis.lapse.name}" has no rates for {wanted}. Add rows with a blank term'
        return "entry_age", f'lapse table "{basis.lapse.name}" lacks rates for entry age {age}. Extend it'
    if (missing := np.isnan(kind_of(one).lives(one).leaving[:years, 0])).any():
        year = int(np.argmax(missing))
        return "term" if year else "entry_age", f"{name} has no rate for entry age {age} in policy year {year + 1}"
    return None
