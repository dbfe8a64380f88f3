"""The terms of one policy, read afresh from its row."""

from calendar import monthrange
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from math import floor
from typing import Any, Self

import numpy as np

from ...schemas.config.ratings import RatingConfig
from ..contracts.assumptions import SEX_CODES, Assumptions, Basis, Product
from ..tables.table import Table

RATING_FIELDS = tuple(RatingConfig.model_fields)


def _months_on(day: date, months: int) -> date:
    years, month = divmod(day.month - 1 + months, 12)
    first = date(day.year + years, month + 1, 1)
    return first.replace(day=min(day.day, monthrange(first.year, first.month)[1]))


def _whole_months(start: date, end: date) -> int:
    months = 12 * (end.year - start.year) + end.month - start.month
    return months - 1 if _months_on(start, months) > end else months


def periods_between(start: date, end: date, months: int) -> tuple[int, float]:
    """Whole periods of so many months, and the share of the next one, in days, that has run."""
    whole = _whole_months(start, end) // months
    opened = _months_on(start, whole * months)
    return whole, (end - opened) / (_months_on(start, (whole + 1) * months) - opened)


def months_between(start: date, end: date) -> float:
    """Calendar months, each day counting as its share of its own month."""
    start_share, end_share = ((day.day - 1) / monthrange(day.year, day.month)[1] for day in (start, end))
    return 12 * (end.year - start.year) + end.month - start.month + end_share - start_share


@dataclass(frozen=True, eq=False)
class Policy:
    """A row that a run has valued. `given` holds its fields that are not blank."""

    given: Mapping[str, Any]
    product: Product
    tomorrow: date  # the day after the balance date

    @classmethod
    def of(cls, row: Mapping[str, Any], assumptions: Assumptions) -> Self:
        config = assumptions.config
        of_class = config.ratings[row["rating_class"]].model_dump() if row.get("rating_class") else {}
        given = {name: field for fields in (of_class, row) for name, field in fields.items() if field is not None}
        product = next(product for product in assumptions.products if product.name == row["product"])
        return cls(given, product, config.valuation_date + timedelta(days=1))

    def standard(self) -> Self:
        """The same policy without its rating."""
        unrated = {name: field for name, field in self.given.items() if name not in RATING_FIELDS}
        return type(self)(unrated, self.product, self.tomorrow)

    def on_dividend_basis(self) -> Self:
        """The same policy on its dividend plan's own basis, at that basis's interest, if there is one."""
        if self.product.dividend_basis is None:
            return self
        given = {name: field for name, field in self.given.items() if name != "interest"}
        given["entry_age"] = self.entry_age  # by the tariff's age rule
        return type(self)(given, replace(self.product, basis=self.product.dividend_basis), self.tomorrow)

    @property
    def kind(self) -> str:
        return self.product.config.kind

    @property
    def basis(self) -> Basis:
        return self.product.basis

    @property
    def status(self) -> str:
        return self.given.get("status", "active")

    @property
    def sum_insured(self) -> float:
        return self.given["sum_insured"]

    @property
    def count(self) -> float:
        return self.given.get("count", 1.0)

    @property
    def interest(self) -> float:
        return self.given.get("interest", self.basis.config.interest)

    @property
    def premium_frequency(self) -> int:
        return self.given.get("premium_frequency", 1)

    @property
    def payment_frequency(self) -> int:
        return self.given.get("payment_frequency", 1)

    @property
    def in_arrears(self) -> bool:
        return self.product.config.timing == "arrears"

    @cached_property
    def entry_age(self) -> int:
        if "entry_age" in self.given:
            return self.given["entry_age"]
        born, issued, rule = self.given["birth_date"], self.given["issue_date"], self.basis.config.age_rule
        if rule == "calendar_year":
            return issued.year - born.year
        years, months = divmod(_whole_months(born, issued), 12)
        return years + (rule == "next" or (rule == "nearest" and months >= 6))

    @property
    def rated_age(self) -> int:
        return self.entry_age + self.given.get("age_rating", 0)

    @cached_property
    def written_term(self) -> int | None:
        """None for a lifelong contract."""
        if "term" in self.given:
            return self.given["term"]
        if "maturity_date" in self.given:
            return _whole_months(self.given["issue_date"], self.given["maturity_date"] + timedelta(days=1)) // 12
        return self.given["end_age"] - self.entry_age if "end_age" in self.given else None

    @cached_property
    def term(self) -> int:
        return self.written_term or max(self.table().end_age - self.rated_age, 1)

    @property
    def _written_premium_term(self) -> int | None:
        """None for lifelong premiums."""
        usual = self.given.get("deferral", 0) if self.kind == "annuity" else self.written_term
        return self.given.get("premium_term", usual) if self.status == "active" else 0

    @cached_property
    def premium_term(self) -> int:
        return self.term if self._written_premium_term is None else min(self._written_premium_term, self.term)

    @property
    def extra_premium_term(self) -> int:
        return min(self.given.get("extra_premium_years", self.premium_term), self.premium_term)

    @property
    def is_single_premium(self) -> bool:
        return self._written_premium_term == 1 and self.premium_frequency == 1

    def periods(self, frequency: int = 1) -> tuple[int, float]:
        """The whole periods since issue, at so many a year, and the share of the next one that has run."""
        if "issue_date" in self.given:
            return periods_between(self.given["issue_date"], self.tomorrow, 12 // frequency)
        whole, rest = divmod(self._months_in_force(), 12 // frequency)
        return int(whole), rest / (12 // frequency)

    @property
    def issue_year(self) -> int:
        if "issue_date" in self.given:
            return self.given["issue_date"].year
        return self.tomorrow.year + floor(self.tomorrow.month - 1 - self._months_in_force()) // 12

    @cached_property
    def disabled_year(self) -> int:
        """The whole years from issue to the disablement."""
        since = self.given["disabled_since"]
        if "issue_date" in self.given:
            return _whole_months(self.given["issue_date"], since) // 12
        return int(round(self._months_in_force() - months_between(since, self.tomorrow), 6) // 12)

    def _months_in_force(self) -> float:
        years = self.given.get("elapsed_years")
        return self.given["elapsed_months"] if years is None else round(12 * years, 9)

    def table(self, key: str = "mortality") -> Table:
        return self.basis.table(SEX_CODES.index(self.given.get("sex")), key)

    def look_up(self, table: Table, age: int, years: int, years_after_issue: int = 0) -> list[float]:
        """A table's rates for the years from an age on."""
        year, deferral = self.issue_year + years_after_issue, self.given.get("deferral", 0)
        return table.rates(np.array([age]), years, np.array([year]), np.array([deferral]))[:, 0].tolist()
