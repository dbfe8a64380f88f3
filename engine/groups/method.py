"""What a group method declares, and the two steps that all share: summing the cells, and valuing the sums."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...schemas.config.grouping import Grouping
from ...schemas.kinds import ALIVE, FIRST, SECOND, Kind
from ..contracts.assumptions import SEX_CODES, Product
from ..contracts.contract import THROUGHOUT, Contracts
from ..numerics.arrays import Bools, Floats, Ints, distinct, whole_sums
from ..numerics.caching import cached_property
from .commutation import STEP, Commutation, commutation
from .payments import Amounts, CellReserves, ReservePart
from .statuses import LifeStatus, statuses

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
class Members:
    """The cells that a method takes, each with its group, its age and its amounts."""

    reserves: CellReserves
    options: Grouping
    taken: Ints  # their places among all cells
    group: Ints
    first: Ints  # for each group, the place of one of its cells
    age: Ints
    ages: Ages
    amounts: Amounts  # of all cells, taken or not

    def total(self, of_taken: Floats | Ints) -> Floats:
        return np.bincount(self.group, of_taken, len(self.first)).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups of one product and measure, known by their keys and sums alone. Factors are looked up in `ages`' rows."""

    product: Product
    measure: str
    options: Grouping
    figures: Columns

    def __getitem__(self, name: str) -> Any:
        return self.figures[name]

    def __contains__(self, name: str) -> bool:
        return name in self.figures

    @cached_property
    def ages(self) -> Ages:
        return Ages(self["youngest"], self["oldest"])

    def key(self, name: str, absent: int = 0) -> Any:
        """A column, for each row."""
        return self[name][self.ages.group] if name in self else np.full(len(self.ages.group), absent)

    @cached_property
    def time(self) -> Ints:
        """`[step, row]`. Where groups go by attained age, a life stands for each whose selection has just ended."""
        return self.key("select_duration") + self.key("elapsed_years") + STEP

    @cached_property
    def statuses(self) -> list[LifeStatus]:
        """The policies' own, and each other one that an amount is named after."""
        names = " ".join(name for name in self.figures if name.startswith(("sum_", "oldest_")))
        return [of for of in statuses(self.product, self.measure) if not of.prefix or f"_{of.prefix}" in names]

    def lives(self, status: LifeStatus) -> Contracts:
        """The lives that the keys describe, as `insured_lives` has them."""
        keys = {name: self.key(name) for name in ("sex_code", "class_code", "interest", "issue_year", "deferral")}
        keys |= {"entry_age": self.ages.age - self.key("select_duration"), "written_term": self.key("term", THROUGHOUT)}
        keys["state"] = self.key("state_code", FIRST)
        if (has_second := (keys["state"] == ALIVE) | (keys["state"] == SECOND)).any():
            keys["second_code"] = self.key("second_sex_code") + len(SEX_CODES) * self.key("second_class_code")
            keys["second_entry_age"] = (keys["entry_age"] + self.key("age_difference")) * has_second
            # On a product for one life, it is the share that brings in a second.
            keys["survivor_share"] = has_second
        return status.lives(Contracts.of(self.product, len(self.ages.age), **keys))

    def columns(self, status: LifeStatus) -> Commutation:
        return commutation(self.lives(status), np.arange(len(self.ages.age)), self.time)


@dataclass(frozen=True)
class Form:
    """One way to write a reserve as amounts of the policy times factors of its age and its group's key."""

    amounts: Callable[[ReservePart], Amounts]
    factors: Callable[[Groups, LifeStatus], Amounts]  # by the same names, `[step, row]`


@dataclass(frozen=True)
class Method:
    takes: Callable[[Kind], bool]
    form: Form
    keys: Callable[[CellReserves], Columns]  # with `select_duration` among them, ages are attained ages
    leaves: Callable[[CellReserves], Reasons]
    summarise: Callable[[Members], Columns]  # the sums that it keeps
    evaluate: Callable[[Groups, Amounts], Columns]  # from these and the factors: `grouped`, and its workings


def _keys_of_lives(lives: Contracts) -> Iterator[tuple[str, Ints | Floats]]:
    """What every method groups by: all but age and time that decides which rates apply."""
    yield "sex_code", lives.sex_code
    yield "interest", lives.interest
    if lives.class_code.any():
        yield "class_code", lives.class_code
    if (lives.state != FIRST).any():
        yield "state_code", lives.state
    if (has_second := (lives.state == ALIVE) | (lives.state == SECOND)).any():
        second = lives.second_life()
        yield "second_sex_code", second.sex_code
        if second.class_code.any():
            yield "second_class_code", second.class_code
        yield "age_difference", (second.entry_age - lives.entry_age) * has_second


def sum_groups(method: Method, reserves: CellReserves, options: Grouping, taken: Ints) -> Columns:
    """For each group of the cells that are taken: its key, its sums, and its policies' exact reserve in cents."""
    summed, cells = reserves.summed, reserves.summed.lives
    keys = {name: key[cells.contract] for name, key in _keys_of_lives(cells.contracts)} | method.keys(reserves)
    group, first = distinct((key[taken] for key in keys.values()), len(taken))
    by_attained_age = "select_duration" in keys
    age = (cells.contracts.entry_age[cells.contract] + cells.elapsed * by_attained_age)[taken]
    youngest, oldest = age[first], age[first]
    np.minimum.at(youngest, group, age)
    np.maximum.at(oldest, group, age)
    exact = whole_sums(summed.whole(reserves.measure)[taken], group, len(first))
    amounts = reserves.amounts(method.form.amounts)
    members = Members(reserves, options, taken, group, taken[first], age, Ages(youngest, oldest), amounts)

    groups = {name: key[members.first] for name, key in keys.items()}
    groups |= {"youngest": youngest, "oldest": oldest, "exact": exact}
    groups["policies"] = members.total(summed.total("count")[taken])
    groups["sum_insured"] = members.total(summed.total("sum_insured")[taken])
    groups["rows"] = members.total(summed.whole("rows")[taken]).astype(np.int64)
    groups["new_business"] = members.total(reserves.new_business[taken])
    if reserves.accrued.any():
        groups["sum_accrued"] = members.total(reserves.accrued[taken])
    return groups | method.summarise(members)


def value_groups(method: Method, groups: Groups) -> Columns:
    """Each group's reserve, `grouped`, unrounded and with its workings."""
    factors = {
        of.prefix + name: rows for of in groups.statuses for name, rows in method.form.factors(groups, of).items()
    }
    valued = method.evaluate(groups, factors)
    if "sum_accrued" in groups:
        valued["grouped"] = valued["grouped"] + groups["sum_accrued"]
    return valued


def plain_sums(members: Members) -> Columns:
    return {
        f"sum_{name}{suffix}": members.total(amount[step].take(members.taken))
        for name, amount in members.amounts.items()
        for step, suffix in enumerate(SUFFIXES)
    }


def summed_factors(groups: Groups, factors: Amounts) -> Iterator[tuple[str, Floats]]:
    """The name of each amount that the groups have a sum of, with its factor for each row."""
    for name, by_step in factors.items():
        if f"sum_{name}" in groups:
            yield from ((name + suffix, by_step[step]) for step, suffix in enumerate(SUFFIXES))


def multiply_out(groups: Groups, factors: dict[str, Floats]) -> Columns:
    """Σ sum × factor, from one factor for each group and amount."""
    grouped = np.zeros(len(groups.ages.starts))
    for name, factor in factors.items():
        grouped += groups[f"sum_{name}"] * factor
    at_face_value = {"factor_accrued": np.ones(len(grouped))} if "sum_accrued" in groups else {}
    return {f"factor_{name}": factor for name, factor in factors.items()} | at_face_value | {"grouped": grouped}
