"""A reserve as a few payments: each a yearly amount of the policy, paid on one flow between two anniversaries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts.assumptions import Product
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.instalments import immediate_payment
from ..numerics.arrays import Bools, Floats, Ints, ratio
from ..valuation.dividends import DIVIDEND_SIZES
from ..valuation.premiums import SIZES, Plan
from .commutation import Commutation, Flow, commutation
from .statuses import DIVIDEND_RESERVE, LifeStatus, statuses
from .sums import SummedBook

SAVINGS_KINDS = ("endowment", "pure_endowment", "terme_fixe")
LEVEL_KINDS = (*SAVINGS_KINDS, "term", "whole_life", "family_income", "annuity")

# For each payment: its flow, and whether the insurer pays or receives it.
PAYMENTS: dict[str, tuple[Flow, int]] = {
    "benefits": ("deaths", 1),
    "income": ("annuity", 1),
    "income_instalments": ("decrement", -1),
    "costs": ("annuity", 1),
    "premiums": ("annuity", -1),
    "instalments": ("decrement", 1),
    "dividends": ("dividends", 1),
    "dividend_level": ("annuity", 1),
    "dividend_step": ("ages", 1),
}
# Between anniversaries a policy counts at t, step 0, and at t + 1, step 1.
STEP = np.array([[0], [1]])
# By name, `[step, cell]`.
Amounts = dict[str, Floats]


class Payment(NamedTuple):
    amount: Floats  # [step, cell]
    start: Ints | int
    end: Ints


@dataclass(frozen=True, eq=False)
class ReservePart:
    """The payments of one status, and its sum at the term, for each cell."""

    status: LifeStatus
    cells: Cells  # on the status's basis
    columns: Commutation
    payments: dict[str, Payment]
    maturity: Floats

    @property
    def time(self) -> Ints:
        return self.cells.elapsed + STEP

    @property
    def term(self) -> Ints:
        return self.cells.contracts.term[self.cells.contract]

    @property
    def entry_age(self) -> Ints:
        return self.cells.contracts.entry_age[self.cells.contract]

    @property
    def benefits_at_issue(self) -> Floats:
        """`[step, cell]`: the value at issue of all that the policyholder is paid."""
        value = self.maturity * self.columns.at(self.term)
        for name, (amount, start, end) in self.payments.items():
            if name not in ("costs", "premiums", "instalments"):
                flow, sign = PAYMENTS[name]
                value = value + sign * amount * (self.columns.before(flow, end) - self.columns.before(flow, start))
        return value

    def by_age(self, origin: Ints | int) -> "ReservePart":
        """With the dividend as its level at the age `origin`, plus its step for each year of age beyond that."""
        payments, plan = dict(self.payments), self.status.product.config.dividend
        if plan and (payment := payments.pop("dividends", None)):
            level = plan.initial + plan.step * (origin - self.entry_age - plan.waiting)
            start = np.minimum(plan.waiting, payment.end)
            payments["dividend_level"] = Payment(payment.amount * level, start, payment.end)
            payments["dividend_step"] = Payment(payment.amount * plan.step, start, payment.end)
        return replace(self, payments=payments)


@dataclass(frozen=True, eq=False)
class CellReserves:
    """One measure of a summed book: what a method is given to group."""

    summed: SummedBook
    measure: str
    shared: dict[tuple[bool, bool], Commutation]  # with the book's other measures
    _amounts: dict[Callable[[ReservePart], Amounts], Amounts] = field(default_factory=dict)

    @property
    def product(self) -> Product:
        return self.summed.book.product

    @property
    def cells(self) -> Cells:
        return self.summed.book.cells

    @cached_property
    def parts(self) -> list[ReservePart]:
        return [self._part(status) for status in statuses(self.product, self.measure)]

    def amounts(self, form: Callable[[ReservePart], Amounts]) -> Amounts:
        """The amounts of all statuses in one form, which the methods that use it share."""
        if form not in self._amounts:
            named = ((part.status.prefix + name, of) for part in self.parts for name, of in form(part).items())
            self._amounts[form] = {name: amount for name, amount in named if amount.any()}
        return self._amounts[form]

    @cached_property
    def accrued(self) -> Floats:
        """What the reserve between anniversaries holds at face value."""
        if self.measure != DIVIDEND_RESERVE:
            return self.summed.total("accrued")
        assert self.summed.book.dividends is not None
        on_anniversary = np.array([self.summed.total(f"{size}_on_anniversary") for size in DIVIDEND_SIZES])
        return (self.summed.book.dividends.due * (self.summed.weights(DIVIDEND_SIZES)[0] - on_anniversary)).sum(axis=0)

    @cached_property
    def new_business(self) -> Floats:
        """The value at issue of the benefits of policies in their first year. It runs off over the second."""
        is_new = self.cells.elapsed + STEP <= 1
        return np.abs((np.sum([part.benefits_at_issue for part in self.parts], axis=0) * is_new).sum(axis=0))

    def net_premiums(self) -> tuple[Floats, Bools]:
        """Of the net reserve: each cell's premium by the equivalence principle, and the cells that have one."""
        contracts, contract, columns = self.cells.contracts, self.cells.contract, self.parts[0].columns
        alpha, beta = (part[contract] for part in contracts.premium_instalments)
        years = contracts.premium_term[contract]
        annuity = alpha * columns.before("annuity", years) - beta * columns.before("decrement", years)
        benefits = np.sum([part.benefits_at_issue for part in self.parts], axis=(0, 1))
        return ratio(benefits, annuity), (contracts.state == ALIVE)[contract] & (years > 0)

    def _part(self, status: LifeStatus) -> ReservePart:
        book, contract = self.summed.book, self.cells.contract
        cells = self.cells.on(status.hold(self.cells.contracts))
        if status.for_dividends:
            assert book.dividends is not None
            weights, plan = self.summed.weights(DIVIDEND_SIZES), book.dividends.necessary
            if plan is None:
                # After the last dividend the fund is empty; at any age but their own its parts would not cancel.
                weights = weights * (cells.elapsed < cells.contracts.premium_term[contract])
        else:
            measure, sign = ("net_reserve", -1) if self.measure == DIVIDEND_RESERVE else (self.measure, 1)
            plan = book.pricing.plans[measure][contract]
            weights = self.summed.weights(SIZES[: len(plan.premium)]) * (sign * ~book.in_preliminary_term(measure))

        def weighed(coefficients: Floats) -> Floats:
            return (coefficients * weights).sum(axis=1)

        payments, maturity = {}, np.zeros((2, len(cells)))
        if plan:
            held = (cells.contracts.state == ALIVE)[contract] != status.certain
            payments = {
                name: payment._replace(amount=payment.amount * held) for name, payment in _upkeep(cells, plan, weighed)
            }
            if self.product.kind.runs_on_after_death and not self.product.uncorrected:
                payments["costs"] = Payment(weighed(plan.cost_paid_up) * status.certain, 0, payments["costs"].end)
            payments |= dict(_benefits(cells, status.certain, weights[:, 0]))
            maturity = weights[:, 0] * _matures(cells.contracts, status.certain)
        if status.for_dividends and book.dividends and not status.certain:
            end = cells.contracts.premium_term[contract]
            payments.setdefault("premiums", Payment(weighed(book.dividends.premium), 0, end))
            payments["dividends"] = Payment(weighed(book.dividends.base), 0, end)
        rates = status.for_dividends, status.certain
        if rates not in self.shared:
            self.shared[rates] = commutation(cells.contracts, status.certain)
        columns = self.shared[rates]
        in_use = {name: payment for name, payment in payments.items() if payment.amount.any()}
        return ReservePart(status, cells, replace(columns, curve=columns.curve[contract]), in_use, maturity)


def _upkeep(cells: Cells, plan: Plan, weighed: Callable[[Floats], Floats]) -> Iterator[tuple[str, Payment]]:
    """Premiums, less the costs that end with them, and the costs of the whole term. A single premium is received."""
    contracts, contract = cells.contracts, cells.contract
    alpha, beta = (part[contract] for part in contracts.premium_instalments)
    premium, costs = weighed(plan.premium) * ~contracts.is_single_premium[contract], weighed(plan.cost_paid_up)
    paying = contracts.premium_term[contract]
    yield "premiums", Payment(alpha * premium - (weighed(plan.cost_paying) - costs), 0, paying)
    yield "instalments", Payment(beta * premium, 0, paying)
    yield "costs", Payment(costs, 0, contracts.term[contract])


def _benefits(cells: Cells, certain: bool, sum_insured: Floats) -> Iterator[tuple[str, Payment]]:
    """What the kind pays before the term. Family income is an annuity certain less an annuity on the life."""
    contracts, contract, config = cells.contracts, cells.contract, cells.contracts.product.config
    term = contracts.term[contract]
    if config.kind in ("endowment", "term", "whole_life"):
        early = (
            immediate_payment(contracts.interest)[contract] if contracts.basis.config.death_timing == "immediate" else 1
        )
        yield "benefits", Payment(sum_insured * early, 0, term)
    elif config.kind in ("annuity", "family_income"):
        alpha, beta = contracts.payment_instalments
        if config.timing == "arrears":
            beta = beta + 1 / contracts.payment_frequency
        start = np.minimum(contracts.deferral[contract], term) * (config.kind == "annuity")
        if config.kind == "family_income" and not certain:
            sum_insured = -sum_insured * (contracts.state == ALIVE)[contract]
        yield "income", Payment(sum_insured * alpha[contract], start, term)
        yield "income_instalments", Payment(sum_insured * beta[contract], start, term)


def _matures(contracts: Contracts, certain: bool) -> bool:
    return contracts.product.config.kind in (
        ("terme_fixe",) if certain else ("endowment", "pure_endowment", "whole_life")
    )
