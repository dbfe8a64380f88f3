"""The reserve for a rising dividend. Börlin (1939), chapter I.

Figures are coefficients `[size, cell]` of `DIVIDEND_SIZES`, in which the gross premium is the file's or the tariff's.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...schemas.config.dividends import Dividend
from ..contracts.assumptions import Product
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT, Contracts
from ..contracts.model import Model
from ..numerics.arrays import Bools, Floats, Ints, ratio
from ..numerics.recursion import during, policy_years, present_values
from .kernel import Values, anniversaries, value_cells
from .plans import Plan, Premium, Pricing, premium_due, units
from .premiums import acquisition_costs, running_costs

DIVIDEND_SIZES = ("sum_insured", "count", "gross_premium", "bonus_sum")
_SUM_INSURED, _, _GROSS_PREMIUM, _ = units(len(DIVIDEND_SIZES))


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
    known = np.array([table is not None for table in basis.tables["mortality"]])
    covered = known[contracts.table_code]
    return replace(
        contracts,
        product=Product(product.name, product.config, basis, uncorrected=product.uncorrected),
        interest=np.full(len(contracts), basis.config.interest),
        sex_code=np.where(covered, contracts.sex_code, np.argmax(known)),
        class_code=contracts.class_code * covered,
    )


def lapse_rates(contracts: Contracts, years: int) -> Floats | float:
    lapse = contracts.basis.lapse
    return lapse.rates(contracts.entry_age, contracts.written_term, years) if lapse else 0.0


def value_dividends(tariff: Cells, values: Values, pricing: Pricing) -> Dividends | None:
    """The dividends to come less π ä, eq. 1 to 3; or Piccard's variant. None if the product has no plan."""
    plan = tariff.contracts.product.config.dividend
    if plan is None:
        return None
    cells = tariff.on(on_dividend_basis(tariff.contracts))
    level, dividends, annuities = _streams(cells, plan)
    paying = cells.elapsed < cells.contracts.premium_term[cells.contract]
    paid_out = dividend_rate(plan, cells.elapsed) * paying
    base = _GROSS_PREMIUM if plan.base == "gross_premium" else _SUM_INSURED
    if plan.reserve == "piccard":
        base = base * (1 - cells.contracts.basis.config.expenses.collection)
        necessary, (now, then), due = _necessary_less_net(cells, values, pricing)
        now, then, due = now + base * dividends[0], then + base * dividends[1], due - base * paid_out
        premium = np.zeros_like(now)
    else:
        necessary, premium = None, base * level
        now, then = (base * (dividends[step] - level * annuities[step]) for step in (0, 1))
        due = base * (level * paying - paid_out)
    failed = ~np.isfinite(level + now.sum(axis=0))
    for _, lives, _ in _misfits(tariff):
        failed |= lives
    return Dividends(cells.contracts, base, premium, necessary, now, then, due, failed)


def _streams(cells: Cells, plan: Dividend) -> tuple[Floats, Floats, Floats]:
    """For each cell and Π = 1: π, and at t and t + 1 the value of the dividends and of 1 in each premium year."""
    level, values = np.empty(len(cells.contracts)), np.empty((2, 2, len(cells)))
    for rows, cell_rows, block in cells.blocks():
        contracts = block.contracts
        years = max(int(contracts.premium_term.max()), 1)
        paying = during(years, contracts.premium_term)
        staying = (1 - Model.of(contracts).leaving()[:years]) * (1 - lapse_rates(contracts, years))
        carry = np.where(paying, contracts.discount * staying, 0.0)
        dividends = present_values(paying * dividend_rate(plan, policy_years(years)), carry)
        annuities = present_values(paying.astype(np.float64), carry)
        level[rows] = ratio(dividends[0], annuities[0])
        for stream, yearly in zip(values, (dividends, annuities), strict=True):
            stream[:, cell_rows] = yearly.take(anniversaries(block, years))
    return level[cells.contract], values[0], values[1]


def _necessary_less_net(cells: Cells, tariff: Values, pricing: Pricing) -> tuple[Plan, list[Floats], Floats]:
    """Eq. 7 to 10 but for the dividends: Piccard's plan, the difference at t and t + 1, and that of the premiums."""
    contracts, values, net = cells.spread, value_cells(cells), pricing.plans["net_reserve"]
    paying, extra_paying = (cells.elapsed < years for years in (contracts.premium_term, contracts.extra_premium_term))
    extra = _resized(pricing.gross.extra)[:, cells.contract]
    gross, kept = Premium(_GROSS_PREMIUM - extra * extra_paying, extra), 1 - contracts.basis.config.expenses.collection
    premium = kept * gross.level - ratio(acquisition_costs(contracts, gross), values.at_issue.premiums[cells.contract])
    of_cells = net[cells.contract]
    costs, refunded = (
        running_costs(contracts, len(premium)),
        map(_resized, (of_cells.refunded, of_cells.extra_refunded)),
    )
    plan = Plan(premium, kept * extra, np.broadcast_to(0.0, premium.shape), *costs, *refunded)

    differences = [
        plan.reserve(own) - _with_bonus(of_cells.reserve(of_tariff), of_tariff.benefits)
        for own, of_tariff in ((values.now, tariff.now), (values.next, tariff.next))
    ]
    received = (premium + plan.extra_premium * extra_paying - plan.cost_paying) * paying * ~contracts.is_single_premium
    # A missing rate anywhere in the term fails the policy.
    differences[0] += 0 * values.at_issue.benefits[cells.contract]
    return plan, differences, received - _resized(premium_due(cells, net))


def _resized(coefficients: Floats) -> Floats:
    """Coefficients for all of `DIVIDEND_SIZES`. Where they use the file's premium, that is the gross premium."""
    return np.pad(coefficients, ((0, len(DIVIDEND_SIZES) - len(coefficients)), (0, 0)))


def _with_bonus(reserve: Floats, benefits: Floats) -> Floats:
    return np.vstack([_resized(reserve)[:-1], benefits])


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
        ("sex", (contracts.table_code != tariff.table_code)[cells.contract], "has no table for this sex"),
        (
            "term",
            (lifelong & open_ended[contracts.table_code])[cells.contract],
            "has a table that stops short of a life",
        ),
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
    if (missing := np.isnan(Model.of(one).leaving()[:years, 0])).any():
        year = int(np.argmax(missing))
        return "term" if year else "entry_age", f"{name} has no rate for entry age {age} in policy year {year + 1}"
    return None
