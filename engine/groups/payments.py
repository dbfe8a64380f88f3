"""A reserve as parts, one on each status, and each part as a few amounts that the commutation columns can value."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..contracts.assumptions import Product
from ..contracts.cells import Cells
from ..contracts.streams import Streams
from ..numerics.arrays import Floats, Ints
from ..numerics.caching import cached_property
from ..valuation.dividends import DIVIDEND_SIZES
from ..valuation.plans import BONUS, SIZES, Plan
from .commutation import STEP, Commutation, Flow
from .statuses import DIVIDEND_RESERVE, INTEREST_RESERVE, OWN, LifeStatus, statuses
from .sums import SummedBook

# For each amount: its flow, and whether the insurer pays or receives it.
PAYMENTS: dict[str, tuple[Flow, int]] = {
    "benefits": ("claims", 1),
    "income": ("annuity", 1),
    "income_instalments": ("decrement", -1),
    "costs": ("annuity", 1),
    "premiums": ("annuity", -1),
    "instalments": ("decrement", 1),
    "dividends": ("dividends", 1),
    "dividend_level": ("annuity", 1),
    "dividend_step": ("ages", 1),
}
# The amount that a stream's yearly payments count in. Costs that end with the premiums are taken off them.
_YEARLY = {
    ("benefits", "annuity"): "income",
    ("benefits", "decrement"): "income_instalments",
    ("premiums", "annuity"): "premiums",
    ("premiums", "decrement"): "instalments",
    ("paying_years", "annuity"): "premiums",
    ("all_years", "annuity"): "costs",
}
# By name, `[step, cell]`.
Amounts = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class ReservePart:
    """What depends on one status. Its arrays are `[step, cell]`."""

    status: LifeStatus
    columns: Commutation
    time: Ints
    entry_age: Ints
    premium_term: Ints
    values: list[Floats] = field(default_factory=list)  # of each stream; they add up to this part of the reserve
    maturity: Floats = field(default_factory=lambda: np.zeros(1))
    past: Amounts = field(default_factory=dict)  # what the year before the anniversary paid
    coming: Amounts = field(default_factory=dict)  # what the year after it pays

    def by_age(self, origin: Ints | int) -> Amounts:
        """`coming`, with the dividend as its level at the age `origin` plus its step for each year beyond that."""
        amounts, plan = dict(self.coming), self.status.product.config.dividend
        if plan and "dividends" in amounts:
            base = amounts.pop("dividends") * (self.time >= plan.waiting)
            amounts["dividend_level"] = base * (plan.initial + plan.step * (origin - self.entry_age - plan.waiting))
            amounts["dividend_step"] = base * plan.step
        return amounts


@dataclass(frozen=True, eq=False)
class CellReserves:
    """One measure of a summed book: what a method is given to group."""

    summed: SummedBook
    measure: str
    _amounts: dict[Callable[[ReservePart], Amounts], Amounts] = field(default_factory=dict)

    @property
    def product(self) -> Product:
        return self.cells.contracts.product

    @property
    def cells(self) -> Cells:
        return self.summed.cells

    @cached_property
    def parts(self) -> list[ReservePart]:
        """The first is on the policy's own status."""
        parts = (self._part(status) for status in statuses(self.product, self.measure))
        return [part for part in parts if part]

    def amounts(self, form: Callable[[ReservePart], Amounts]) -> Amounts:
        """The amounts of all parts in one form, which the methods that use it share."""
        if form not in self._amounts:
            named = ((part.status.prefix + name, of) for part in self.parts for name, of in form(part).items())
            self._amounts[form] = {name: amount for name, amount in named if amount.any()}
        return self._amounts[form]

    @cached_property
    def accrued(self) -> Floats:
        """What the reserve between anniversaries holds at face value."""
        if self.measure == INTEREST_RESERVE:
            return np.zeros(len(self.cells))
        if self.measure != DIVIDEND_RESERVE:
            return self.summed.total("accrued")
        assert self.summed.book.dividends is not None
        on_anniversary = np.array([self.summed.total(f"{size}_on_anniversary") for size in DIVIDEND_SIZES])
        return (self.summed.book.dividends.due * (self.summed.weights(DIVIDEND_SIZES)[0] - on_anniversary)).sum(axis=0)

    @cached_property
    def new_business(self) -> Floats:
        """The value at issue of the benefits or dividends of policies in their first year; it runs off in the next."""
        own, dividends = self.parts[0], self.summed.book.dividends
        if self.measure == DIVIDEND_RESERVE and dividends:
            value = _weighed(dividends.base, self.summed.weights(DIVIDEND_SIZES))
            value *= own.columns.before("dividends", own.premium_term)
        else:
            value = self.summed.weights(SIZES[:1])[:, 0] * self.summed.at_issue.benefits
        return np.abs((value * (self.cells.elapsed + STEP <= 1)).sum(axis=0))

    def _part(self, status: LifeStatus) -> ReservePart | None:
        amounts = self._of_streams[status.deducted]
        figures = self.summed.unit_values(status, amounts).figures if amounts else {}
        figures = {key: of for key, of in figures.items() if key[1] == status.state and key[0] in amounts}
        if not figures and status.state != OWN:
            return None
        lives = self.summed.lives
        entry_age, paying = (
            of[lives.contract] for of in (lives.contracts.entry_age, self.cells.contracts.premium_term)
        )
        part = ReservePart(status, self.summed.columns(status), lives.elapsed + STEP, entry_age, paying)
        yearly = defaultdict[str, Floats](lambda: np.zeros(1))
        for (stream, _, item), figure in figures.items():
            if item == "value":
                part.values.append(amounts[stream] * figure)
            elif item == "maturity":
                part = replace(part, maturity=amounts[stream] * figure)
            elif name := "benefits" if item == "claims" else _YEARLY.get((stream, item)):
                yearly[name] = yearly[name] + PAYMENTS[name][1] * amounts[stream] * figure
        if status.for_dividends and status.state == OWN:
            for name, amount, value in self._dividends(part):
                yearly[name] = yearly[name] + amount
                part.values.append(value)
        for name in (name for name in PAYMENTS if name in yearly):
            part.past[name], part.coming[name] = yearly[name]
        return part

    @cached_property
    def _of_streams(self) -> list[Amounts]:
        """The amount of each stream in the measure; where that is a difference, in each of its two reserves."""
        book, contract = self.summed.book, self.cells.contract
        weights = self.summed.weights(SIZES[: book.sizes])
        if self.measure == INTEREST_RESERVE:
            plan = book.pricing.plans[book.booked_measure][contract]
            return [self._amounts_in(plan, weights), self._amounts_in(plan, -weights)]
        if self.measure == DIVIDEND_RESERVE:
            if not (book.dividends and book.dividends.necessary):
                return [{}]
            necessary = self._amounts_in(book.dividends.necessary, self.summed.weights(DIVIDEND_SIZES))
            return [necessary, self._amounts_in(book.pricing.plans["net_reserve"][contract], -weights)]
        # Where the reserve is 0 by definition, a central age would only add an error.
        weights[:, :BONUS] *= ~(book.in_preliminary_term(self.measure) & self.cells.contracts.is_level[contract])
        return [self._amounts_in(book.pricing.plans[self.measure][contract], weights)]

    def _amounts_in(self, plan: Plan, weights: Floats) -> Amounts:
        """A reserve is linear in its streams, so a stream's amount is the reserve where it alone has the value 1."""
        amounts = {}
        for name, alone in zip(Streams._fields, np.eye(len(Streams._fields)), strict=True):
            coefficients = plan.reserve(Streams(*(np.broadcast_to(value, len(self.cells)) for value in alone)))
            if coefficients.any():
                amounts[name] = _weighed(coefficients, weights)
        if "premiums" in amounts:
            # A single premium counts as received from the first day.
            amounts["premiums"] *= ~self.cells.contracts.is_single_premium[self.cells.contract]
        return amounts

    def _dividends(self, own: ReservePart) -> Iterator[tuple[str, Floats, Floats]]:
        """The dividends and the premium π for them: each one's amount in the two years, and its value."""
        dividends, years = self.summed.book.dividends, own.premium_term
        assert dividends is not None
        # After the last dividend the fund is empty; at any age but their own its parts would not cancel.
        weights = self.summed.weights(DIVIDEND_SIZES) * (self.cells.elapsed < years)
        paying = np.array([own.time <= years, own.time < years])
        for name, coefficients in {"premiums": dividends.premium, "dividends": dividends.base}.items():
            (flow, sign), amount = PAYMENTS[name], _weighed(coefficients, weights)
            to_come = own.columns.after(flow, own.time) - own.columns.after(flow, np.maximum(years, own.time))
            yield name, amount * paying, sign * amount * own.columns.per_survivor(to_come, own.time)


def _weighed(coefficients: Floats, weights: Floats) -> Floats:
    return (coefficients * weights).sum(axis=1)
