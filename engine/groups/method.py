"""What a group method declares, and the two steps that all share: summing the cells, and valuing the sums."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...schemas.config.grouping import Grouping
from ..contracts.assumptions import Product
from ..contracts.contract import THROUGHOUT, Contracts
from ..numerics.arrays import Bools, Floats, Ints, distinct
from .accounts import Account, accounts
from .commutation import Commutation, commutation
from .ledgers import STEP, Amounts, Ledger, Portion

# The names of the columns for t and for t + 1 end in these.
SUFFIXES = ("", "_next")
# Columns of `groups.parquet`, as arrays.
Columns = dict[str, Any]
# Why cells are carried exact, and which.
Reasons = Iterator[tuple[str, Bools | bool]]


class Ages:
    """A row for each whole age of each group, from its youngest life to its oldest."""

    def __init__(self, youngest: Ints, oldest: Ints) -> None:
        self.youngest, counts = youngest, oldest - youngest + 1
        self.starts = np.cumsum(counts) - counts  # each group's first row
        self.group = np.repeat(np.arange(len(counts)), counts)
        self.age = np.arange(len(self.group)) + (youngest - self.starts)[self.group]


@dataclass(frozen=True, eq=False)
class Tally:
    """The cells that a method takes, each with its group, its age and its amounts."""

    portion: Portion
    options: Grouping
    taken: Ints  # their places among the portion's cells
    group: Ints
    first: Ints  # for each group, the place of one of its cells
    age: Ints
    ages: Ages
    amounts: Amounts  # of all cells of the portion

    def total(self, of_taken: Floats | Ints) -> Floats:
        return np.bincount(self.group, of_taken, len(self.first)).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Groups of one product and measure, known by their keys and sums alone. Factors are looked up in `ages`' rows."""

    product: Product
    measure: str
    options: Grouping
    groups: Columns

    @cached_property
    def ages(self) -> Ages:
        return Ages(self.groups["youngest"], self.groups["oldest"])

    def key(self, name: str, absent: int = 0) -> Any:
        """A column, for each row."""
        return self.groups[name][self.ages.group] if name in self.groups else np.full(len(self.ages.group), absent)

    @cached_property
    def time(self) -> Ints:
        """`[step, row]`. Where groups go by attained age, a life stands for each whose selection has just ended."""
        return self.key("select_duration") + self.key("elapsed_years") + STEP

    @cached_property
    def accounts(self) -> list[Account]:
        return accounts(self.product, self.measure)

    def lives(self, account: Account) -> Contracts:
        keys = {name: self.key(name) for name in ("sex_code", "interest", "issue_year", "deferral")}
        keys |= {"entry_age": self.ages.age - self.key("select_duration"), "written_term": self.key("term", THROUGHOUT)}
        return account.hold(Contracts.of(self.product, len(self.ages.age), **keys))

    def columns(self, account: Account) -> Commutation:
        return commutation(self.lives(account), account.certain)


@dataclass(frozen=True)
class Form:
    """One way to write a reserve as amounts of the policy times factors of its age and its group's key."""

    amounts: Callable[[Ledger], Amounts]
    factors: Callable[[Sheet, Account], Amounts]  # by the same names, `[step, row]`


@dataclass(frozen=True)
class Method:
    kinds: tuple[str, ...]
    form: Form
    keys: Callable[[Portion], Columns]  # with `select_duration` among them, ages are attained ages
    leaves: Callable[[Portion], Reasons]
    summarise: Callable[[Tally], Columns]  # the sums that it keeps
    evaluate: Callable[[Sheet, Amounts], Columns]  # from these and the factors: `grouped`, and its workings


def sum_groups(method: Method, portion: Portion, options: Grouping, taken: Ints) -> Columns:
    """For each group of the cells that are taken: its key, its sums, and its policies' exact reserve in cents."""
    cells, summed = portion.cells, portion.summed
    keys = {name: getattr(cells.contracts, name)[cells.contract] for name in ("sex_code", "interest")}
    keys |= method.keys(portion)
    group, first = distinct((key[taken] for key in keys.values()), len(taken))
    by_attained_age = "select_duration" in keys
    age = (cells.contracts.entry_age[cells.contract] + cells.elapsed * by_attained_age)[taken]
    youngest, oldest, exact = age[first], age[first], np.zeros(len(first), np.int64)
    np.minimum.at(youngest, group, age)
    np.maximum.at(oldest, group, age)
    np.add.at(exact, group, summed.whole(portion.measure)[taken])
    amounts = portion.amounts(method.form.amounts)
    tally = Tally(portion, options, taken, group, taken[first], age, Ages(youngest, oldest), amounts)

    groups = {name: key[tally.first] for name, key in keys.items()}
    groups |= {"youngest": youngest, "oldest": oldest, "exact": exact}
    groups["policies"] = tally.total(summed.total("count")[taken])
    groups["sum_insured"] = tally.total(summed.total("sum_insured")[taken])
    if portion.accrued.any():
        groups["sum_accrued"] = tally.total(portion.accrued[taken])
    return groups | method.summarise(tally)


def value_groups(method: Method, sheet: Sheet) -> Columns:
    """Each group's reserve, `grouped`, unrounded and with its workings."""
    factors = {of.prefix + name: rows for of in sheet.accounts for name, rows in method.form.factors(sheet, of).items()}
    valued = method.evaluate(sheet, factors)
    if "sum_accrued" in sheet.groups:
        valued["grouped"] = valued["grouped"] + sheet.groups["sum_accrued"]
    return valued


def plain_sums(tally: Tally) -> Columns:
    return {
        f"sum_{name}{suffix}": tally.total(amount[step].take(tally.taken))
        for name, amount in tally.amounts.items()
        for step, suffix in enumerate(SUFFIXES)
    }


def summed_factors(sheet: Sheet, factors: Amounts) -> Iterator[tuple[str, Floats]]:
    """The name of each amount that the groups have a sum of, with its factor for each row."""
    for name, by_step in factors.items():
        if f"sum_{name}" in sheet.groups:
            yield from ((name + suffix, by_step[step]) for step, suffix in enumerate(SUFFIXES))


def multiply_out(sheet: Sheet, factors: dict[str, Floats]) -> Columns:
    """Σ sum × factor, from one factor for each group and amount."""
    grouped = np.zeros(len(sheet.ages.starts))
    for name, factor in factors.items():
        grouped += sheet.groups[f"sum_{name}"] * factor
    at_face_value = {"factor_accrued": np.ones(len(grouped))} if "sum_accrued" in sheet.groups else {}
    return {f"factor_{name}": factor for name, factor in factors.items()} | at_face_value | {"grouped": grouped}
