"""The rules by which a row is rejected or out of scope, each with its reason."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from ...schemas.config.ratings import RatingConfig
from ...schemas.policies import AGE_LIMIT, AMOUNT_LIMIT, COLUMNS, REQUIRED
from .assumptions import SEX_CODES, Assumptions, Product
from .contract import THROUGHOUT
from .kinds import KINDS, Kind
from .terms import per_product

# Rules see the terms under their own names, and the policy's columns behind this prefix.
GIVEN = "given:"


@dataclass(frozen=True)
class Rule:
    column: str
    broken: pl.Expr
    reason: str | pl.Expr
    outcome: str = "rejected"
    # Whether the row is out of scope whatever else is wrong with it.
    overrides: bool = False


class Rules:
    """The rules for a frame. One that reads a column which the frame lacks cannot be broken, and is left out."""

    def __init__(self, columns: list[str], assumptions: Assumptions) -> None:
        self.has = {name.removeprefix(GIVEN) for name in columns if name.startswith(GIVEN)}
        self.assumptions = assumptions
        sets = [self._limits(), self._blanks(), self._codes(), self._terms(), self._scope()]
        # Building a rule takes longer than applying it, so these are skipped where no column calls for them.
        sets += [self._ages()] * ("birth_date" in self.has)
        sets += [self._ratings()] * any(name in self.has for name in RatingConfig.model_fields)
        sets += [self._disablement()] * bool(self.has & {"status", "disabled_since"})
        rules = (rule for rules in sets for rule in rules)
        self.all = [rule for rule in rules if set(rule.broken.meta.root_names()) <= set(columns)]

    def _first(self, *names: str) -> str:
        return next((name for name in names if name in self.has), names[0])

    def _blank(self, *names: str) -> pl.Expr:
        return pl.all_horizontal(True, *(_given(name).is_null() for name in names if name in self.has))

    def _kind(self, test: Callable[[Kind], bool]) -> pl.Expr:
        return _KNOWN & per_product(self.assumptions, lambda product: test(KINDS[product.config.kind]))

    def _is(self, kind: str) -> pl.Expr:
        return self._kind(lambda candidate: candidate is KINDS[kind])

    def _limits(self) -> Iterator[Rule]:
        for name, column in COLUMNS.items():
            if name in self.has and (column.choices or column.low is not None):
                yield Rule(name, ~column.allows(_given(name)), f"{name} {column.demand}")
        total, count = _given("sum_insured") * _given("count"), _given("count")
        yield Rule("count", (count > 1) & (total > AMOUNT_LIMIT), f"count × sum_insured exceeds {AMOUNT_LIMIT:g}")
        premium = _given("gross_premium") * count
        yield Rule("count", (count > 1) & (premium > AMOUNT_LIMIT), f"count × gross_premium exceeds {AMOUNT_LIMIT:g}")

    def _blanks(self) -> Iterator[Rule]:
        for names in REQUIRED:
            reason = f"{names[0]} is blank" if len(names) == 1 else f"give one of {', '.join(names)}"
            yield Rule(self._first(*names), self._blank(*names), reason)
        ends = ("term", "maturity_date", "end_age")
        needs_end = self._kind(lambda kind: not kind.may_be_lifelong) & self._blank(*ends)
        yield Rule(self._first(*ends), needs_end, "this product needs a term, a maturity_date or an end_age")

    def _codes(self) -> Iterator[Rule]:
        config = self.assumptions.config
        reason = f"no such product in the config, which has {', '.join(config.products)}"
        yield Rule("product", _given("product").is_not_null() & ~_KNOWN, reason)
        for code, sex in enumerate(SEX_CODES):
            if not all(_covers(product, code) for product in self.assumptions.products):
                uncovered = per_product(self.assumptions, lambda of, code=code: not _covers(of, code))  # type: ignore[misc]
                is_sex = pl.col("sex_code") == code if sex else self._blank("sex")
                reason = f"the basis has no table for sex {sex}" if sex else "sex is blank, but the table depends on it"
                yield Rule("sex", _KNOWN & uncovered & is_sex, reason)
        unknown = _given("rating_class").is_not_null() & ~_given("rating_class").is_in(list(config.ratings) or [""])
        yield Rule("rating_class", unknown, "no such class in the config's [ratings]")
        for status in ("in_payment", "disabled"):
            cannot = self._kind(lambda kind, status=status: status not in kind.claim_statuses)  # type: ignore[misc]
            yield Rule("status", cannot & (_given("status") == status), f"this kind of product cannot be {status}")

    def _ages(self) -> Iterator[Rule]:
        from_birth = self._blank("entry_age") & _given("birth_date").is_not_null()
        yield Rule("birth_date", from_birth & self._blank("issue_date"), "an age from birth_date needs an issue_date")
        yield Rule("birth_date", _given("birth_date") > _given("issue_date"), "birth_date is after issue_date")
        yield Rule("birth_date", from_birth & (pl.col("entry_age") > AGE_LIMIT), f"gives an age above {AGE_LIMIT}")

    def _terms(self) -> Iterator[Rule]:
        term, premium_term, deferral = pl.col("term"), _given("premium_term"), _given("deferral")
        by_date = self._blank("term") & _given("maturity_date").is_not_null()
        reason = "maturity_date must be an anniversary of issue_date, or its eve"
        yield Rule("maturity_date", by_date & term.is_null(), reason)
        end = self._first("maturity_date", "end_age")
        if end in self.has:
            odd = self._blank("term") & ~term.is_between(1, AGE_LIMIT)
            yield Rule(end, odd, pl.format(f"gives a term of {{}} years; it must be from 1 to {AGE_LIMIT}", term))
        too_long = (term > 0) & (premium_term > term)
        yield Rule("premium_term", too_long, pl.format("premium_term exceeds the term of {} years", term))
        yield Rule("deferral", _KNOWN & ~self._is("annuity") & (deferral > 0), "only an annuity has a deferral")
        yield Rule("deferral", (term > 0) & (deferral >= term), "the deferral must be shorter than the term")
        deferred = deferral.fill_null(0) if "deferral" in self.has else pl.lit(0)
        overlap = self._is("annuity") & (premium_term > 1) & (premium_term > deferred)
        yield Rule("premium_term", overlap, "an annuity's premiums must end with its deferral")

        def uncapped(product: Product) -> bool:
            expenses = product.basis.config.expenses
            return expenses.acquisition_base == "premium_sum" and expenses.premium_sum_years is None

        lifelong = self._is("whole_life") & (pl.col("written_premium_term") == THROUGHOUT)
        reason = "lifelong premiums have no sum; set premium_sum_years in the basis's expenses"
        yield Rule("premium_term", lifelong & per_product(self.assumptions, uncapped), reason)

    def _ratings(self) -> Iterator[Rule]:
        lifelong = self._kind(lambda kind: kind.may_be_lifelong) & pl.col("term").is_null()
        endless = lifelong & self._blank("rating_years")
        reason = "on a lifelong contract, what runs off needs rating_years"
        yield Rule("rating_shape", endless & (_given("rating_shape") == "linear"), reason)
        yield Rule("lien", endless & (_given("lien") > 0), reason)
        two_point = _given("extra_mortality_final").is_not_null()
        yield Rule("extra_mortality_final", lifelong & two_point, "a two-point rating needs a term")
        no_death_benefit = self._kind(lambda kind: kind.on_death is None) | self._is("disability_annuity")
        yield Rule("lien", no_death_benefit & (_given("lien") > 0), "this product has no death benefit to withhold")
        premium_term = pl.col("written_premium_term")
        too_long = (premium_term > 0) & (_given("extra_premium_years") > premium_term)
        yield Rule("extra_premium_years", too_long, "extra_premium_years exceeds the premium term")

    def _disablement(self) -> Iterator[Rule]:
        name, since, insured = "disabled_since", _given("disabled_since"), self._is("disability_annuity")
        undated = insured & (_given("status") == "disabled") & self._blank(name)
        yield Rule(name, undated, "a disabled life needs the date disabled_since")
        reason = "status is blank, but disabled_since is given; write disabled, or active for a life that has recovered"
        yield Rule("status", insured & since.is_not_null() & self._blank("status"), reason)
        yield Rule(name, since > self.assumptions.config.valuation_date, "disabled_since is after the balance date")
        yield Rule(name, since < _given("issue_date"), "disabled_since is before issue_date")
        too_early = self._blank("issue_date") & (pl.col("disabled_year") < 0)
        yield Rule(name, too_early, "disabled_since is before issue, going by the time in force")

    def _scope(self) -> Iterator[Rule]:
        outcome, elapsed, term = "out_of_scope", pl.col("elapsed_years"), pl.col("term")
        yield Rule("status", _given("status") == "terminated", "terminated", outcome, overrides=True)
        yield Rule("count", _given("count") == 0, "count is 0", outcome, overrides=True)
        start = self._first("issue_date", "elapsed_years", "elapsed_months")
        future = elapsed < 0
        if "issue_date" in self.has:
            future |= _given("issue_date") > self.assumptions.config.valuation_date
        yield Rule(start, future, "not yet issued", outcome)
        expired = (elapsed > term) | ((elapsed == term) & (pl.col("year_fraction") > 0))
        # A whole life policy is never past its term: `screening` says what is wrong with one that has a term.
        yield Rule(start, expired & ~self._is("whole_life"), "expired", outcome)


def _covers(product: Product, sex_code: int) -> bool:
    """Whether each table that the product reads has rates for this sex."""
    tables = product.basis.tables
    return all(tables[key][sex_code] is not None for key in KINDS[product.config.kind].tables if key in tables)


def _given(name: str) -> pl.Expr:
    return pl.col(GIVEN + name)


_KNOWN = pl.col("product_code").is_not_null()
