"""The terms of one policy, read afresh from its row and the config."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from math import floor
from typing import Any, Self

from ...schemas.config.bases import BasisConfig
from ...schemas.config.products import ProductConfig
from ...schemas.config.ratings import RatingConfig
from ..contracts.assumptions import Assumptions
from .lives import Life
from .periods import months_between, periods_between, periods_in, whole_months

RATING_FIELDS = tuple(RatingConfig.model_fields)


@dataclass(frozen=True, eq=False)
class Policy:
    """A row that a run has valued, on one basis. `given` holds its fields that are not blank."""

    given: Mapping[str, Any]
    assumptions: Assumptions
    basis_name: str

    @classmethod
    def of(cls, row: Mapping[str, Any], assumptions: Assumptions) -> Self:
        config = assumptions.config
        of_class = config.ratings[row["rating_class"]].model_dump() if row.get("rating_class") else {}
        given = {name: field for fields in (of_class, row) for name, field in fields.items() if field is not None}
        return cls(given, assumptions, config.products[row["product"]].basis)

    def standard(self) -> Self:
        """The same policy without its rating."""
        return replace(self, given={name: field for name, field in self.given.items() if name not in RATING_FIELDS})

    def on(self, basis_name: str | None) -> Self:
        """The same policy on another basis. Its own interest and the age rule belong to the tariff."""
        return replace(self, basis_name=basis_name or self.basis_name)

    @cached_property
    def terms(self) -> dict[str, Any]:
        """The terms of the contract: the row's, or else the product's."""
        return {name: self.given.get(name, of_product) for name, of_product in self.product}

    @cached_property
    def product(self) -> ProductConfig:
        return self.assumptions.config.products[self.given["product"]]

    @cached_property
    def basis(self) -> BasisConfig:
        return self.assumptions.config.bases[self.basis_name]

    @cached_property
    def kind(self) -> str:
        return self.product.kind

    @cached_property
    def status(self) -> str:
        return self.given.get("status", "active")

    @cached_property
    def count(self) -> float:
        return self.given.get("count", 1.0)

    @cached_property
    def interest(self) -> float:
        own = self.given if self.basis_name == self.product.basis else {}
        return own.get("interest", self.basis.interest)

    @cached_property
    def premium_frequency(self) -> int:
        return self.given.get("premium_frequency", 1)

    @cached_property
    def payment_frequency(self) -> int:
        return self.given.get("payment_frequency", 1)

    @cached_property
    def in_arrears(self) -> bool:
        return self.product.timing == "arrears"

    @cached_property
    def annuity_start(self) -> int:
        """The deferral of an annuity. That of a sum paid on death moves neither premiums nor selection."""
        return self.terms["deferral"] if self.kind == "annuity" else 0

    @cached_property
    def guaranteed_years(self) -> range:
        return range(self.annuity_start, self.annuity_start + self.terms["guarantee_years"])

    @cached_property
    def lives(self) -> dict[str, Life]:
        has_second = self.product.lives != "single" or self.terms["survivor_share"]
        return {"first": self._life("")} | ({"second": self._life("second_")} if has_second else {})

    @cached_property
    def living(self) -> set[str]:
        """The lives that are left at the balance date."""
        if self.status == "in_payment":
            return set()
        alive = self.given.get("alive", "both")
        return set(self.lives) if alive == "both" else {alive}

    def _life(self, prefix: str) -> Life:
        keys = self.basis.model_dump(exclude_none=True, exclude={"expenses", "interest_reserve"})
        keys |= keys["classes"].get(self.given.get(prefix + "risk_class"), {})
        if prefix:
            keys["mortality"] = keys.get("second_mortality", keys["mortality"])
        rating = {} if prefix else {name: self.given[name] for name in RATING_FIELDS if name in self.given}
        sex, age = self.given.get(prefix + "sex"), self._entry_age(prefix)
        return Life(self.assumptions.tables, keys, sex, age, self.issue_year, self.annuity_start, rating)

    def _entry_age(self, prefix: str) -> int:
        if prefix + "entry_age" in self.given:
            return self.given[prefix + "entry_age"]
        if prefix + "birth_date" not in self.given:  # a second life that has died needs no age
            return self._entry_age("")
        born, issued = self.given[prefix + "birth_date"], self.given["issue_date"]
        rule = self.assumptions.config.bases[self.product.basis].age_rule
        if rule == "calendar_year":
            return issued.year - born.year
        years, months = divmod(whole_months(born, issued), 12)
        return years + (rule == "next" or (rule == "nearest" and months >= 6))

    @cached_property
    def entry_age(self) -> int:
        return self.lives["first"].entry_age

    @cached_property
    def written_term(self) -> int | None:
        """None for a lifelong contract."""
        if "term" in self.given:
            return self.given["term"]
        if "maturity_date" in self.given:
            return whole_months(self.given["issue_date"], self.given["maturity_date"] + timedelta(days=1)) // 12
        return self.given["end_age"] - self.entry_age if "end_age" in self.given else None

    @cached_property
    def term(self) -> int:
        if self.written_term:
            return self.written_term
        ends = [life.years_in_table for life in self.lives.values()]
        end = min(ends) if self.product.lives == "first_death" else max(ends)
        return max(end, self.guaranteed_years.stop if self.guaranteed_years else 1)

    @cached_property
    def _written_premium_term(self) -> int | None:
        """None for lifelong premiums."""
        usual = self.annuity_start if self.kind == "annuity" else self.written_term
        return self.given.get("premium_term", usual) if self.status == "active" else 0

    @cached_property
    def premium_term(self) -> int:
        return self.term if self._written_premium_term is None else min(self._written_premium_term, self.term)

    @cached_property
    def extra_premium_term(self) -> int:
        return min(self.given.get("extra_premium_years", self.premium_term), self.premium_term)

    @cached_property
    def is_single_premium(self) -> bool:
        return self._written_premium_term == 1 and self.premium_frequency == 1

    @cached_property
    def tomorrow(self) -> date:
        """The day after the balance date."""
        return self.assumptions.config.valuation_date + timedelta(days=1)

    def periods(self, frequency: int = 1) -> tuple[int, float]:
        """The whole periods since issue, at so many a year, and the share of the next one that has run."""
        if "issue_date" in self.given:
            return periods_between(self.given["issue_date"], self.tomorrow, 12 // frequency)
        return periods_in(self.months_in_force, 12 // frequency)

    @cached_property
    def year(self) -> int:
        """t, the whole years in force."""
        return self.periods()[0]

    @cached_property
    def issue_year(self) -> int:
        if "issue_date" in self.given:
            return self.given["issue_date"].year
        return self.tomorrow.year + floor(self.tomorrow.month - 1 - self.months_in_force) // 12

    @cached_property
    def months_in_force(self) -> float:
        if "issue_date" in self.given:
            return months_between(self.given["issue_date"], self.tomorrow)
        years = self.given.get("elapsed_years")
        return self.given["elapsed_months"] if years is None else round(12 * years, 9)
