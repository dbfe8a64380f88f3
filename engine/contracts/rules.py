"""The rules by which a row is rejected or out of scope, each with its reason."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ...schemas.config.ratings import RatingConfig
from ...schemas.kinds import Kind
from ...schemas.policies import AGE_LIMIT, AMOUNT_LIMIT, COLUMNS, REQUIRED
from ...schemas.terms import ROW_TERMS, TERMS
from .assumptions import SEX_CODES, Assumptions, Product
from .contract import THROUGHOUT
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
        amounts, lives = ({getattr(of.config, key) for of in assumptions.products} for key in ("amounts", "lives"))
        sets = [self._limits(), self._blanks(), self._codes(), self._terms(), self._scope()]
        # Building a rule takes longer than applying it, so these are skipped where no column calls for them.
        sets += [self._ages("entry_age", "birth_date")] * ("birth_date" in self.has)
        sets += [self._fit(), self._varied()] * bool(self.has.intersection(ROW_TERMS) or "current" in amounts)
        sets += [self._second_life()] * bool(self.has & {"survivor_share", "alive"} or lives != {"single"})
        sets += [self._ratings()] * any(name in self.has for name in RatingConfig.model_fields)
        sets += [self._disablement()] * bool(self.has & {"status", "disabled_since", "disabled_months"})
        rules = (rule for rules in sets for rule in rules)
        self.all = [rule for rule in rules if set(rule.broken.meta.root_names()) <= set(columns)]

    def _first(self, *names: str) -> str:
        return next((name for name in names if name in self.has), names[0])

    def _blank(self, *names: str) -> pl.Expr:
        return pl.all_horizontal(True, *(_given(name).is_null() for name in names if name in self.has))

    def _kind(self, test: Callable[[Kind], bool]) -> pl.Expr:
        return self._product(lambda product: test(product.kind))

    def _product(self, test: Callable[[Product], bool]) -> pl.Expr:
        return _KNOWN & per_product(self.assumptions, test)

    def _or(self, name: str, blank: Any) -> pl.Expr:
        """A policy column with a value for its blanks, also where the frame lacks it."""
        return _given(name).fill_null(blank) if name in self.has else pl.lit(blank)

    def _limits(self) -> Iterator[Rule]:
        for name, column in COLUMNS.items():
            if name in self.has and (column.choices or column.low is not None):
                yield Rule(name, ~column.allows(_given(name)), f"{name} {column.demand}")
        count = _given("count")
        for name in ("sum_insured", "gross_premium", "bonus_sum"):
            too_large = (count > 1) & (_given(name) * count > AMOUNT_LIMIT)
            yield Rule("count", too_large, f"count × {name} exceeds {AMOUNT_LIMIT:g}")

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
        yield from self._tables("sex", "risk_class", _KNOWN, lambda product: product.kind.tables)
        unknown = _given("rating_class").is_not_null() & ~_given("rating_class").is_in(list(config.ratings) or [""])
        yield Rule("rating_class", unknown, "no such class in the config's [ratings]")
        runs_on = self._kind(lambda kind: kind.runs_on_after_death) | (self._or("guarantee_years", 0) > 0)
        reason = "this kind of product cannot be in_payment, unless it is an annuity with a guarantee"
        yield Rule("status", _KNOWN & ~runs_on & (_given("status") == "in_payment"), reason)
        uninsured = self._kind(lambda kind: not kind.insures_disability)
        yield Rule("status", uninsured & (_given("status") == "disabled"), "this kind of product cannot be disabled")

    def _tables(
        self, sex: str, risk_class: str, applies: pl.Expr, keys: Callable[[Product], tuple[str, ...]]
    ) -> Iterator[Rule]:
        """A life needs each of these tables for its sex and its class."""
        classes, products = self.assumptions.classes, self.assumptions.products
        if risk_class in self.has and len(classes) > 1:
            for name, basis in self.assumptions.config.bases.items():
                uses = self._product(lambda of, name=name: name in (used.name for used in of.bases))  # type: ignore[misc]
                if basis.classes:
                    reason = f'no such class in the basis "{name}", which has {", ".join(basis.classes)}'
                    yield Rule(risk_class, applies & uses & ~_given(risk_class).is_in(list(basis.classes)), reason)
        for code, (of_class, of_sex) in enumerate(
            itertools.product(classes if risk_class in self.has else [None], SEX_CODES)
        ):
            if lacking := {of for of in products if _lacks(of, of_class, code, keys(of))}:
                is_sex = _given(sex) == of_sex if of_sex else self._blank(sex)
                is_class = (
                    _given(risk_class) == of_class
                    if of_class
                    else ~self._or(risk_class, "").is_in(classes[1:] or ["?"])
                )
                reason = (
                    f"the basis has no table for sex {of_sex}"
                    if of_sex
                    else f"{sex} is blank, but the table depends on it"
                )
                yield Rule(sex, applies & self._product(lacking.__contains__) & is_sex & is_class, reason)

    def _ages(self, age: str, born: str) -> Iterator[Rule]:
        from_birth = self._blank(age) & _given(born).is_not_null()
        yield Rule(born, from_birth & self._blank("issue_date"), f"an age from {born} needs an issue_date")
        yield Rule(born, _given(born) > _given("issue_date"), f"{born} is after issue_date")
        yield Rule(born, from_birth & (pl.col(age) > AGE_LIMIT), f"gives an age above {AGE_LIMIT}")

    def _second_life(self) -> Iterator[Rule]:
        two = self._product(lambda of: of.config.lives != "single") | (self._or("survivor_share", 0.0) > 0)
        ages, alive = ("second_entry_age", "second_birth_date"), _given("alive")
        # After the last death, only the guarantee is left.
        needed = two & (self._or("status", "active") != "in_payment")
        yield Rule(self._first(*ages), needed & self._blank(*ages), f"the second life needs {' or '.join(ages)}")
        yield from self._tables("second_sex", "second_risk_class", two, lambda _: ("second_mortality",))
        yield from (replace(rule, broken=two & rule.broken) for rule in self._ages(*ages))
        yield Rule("alive", _KNOWN & ~two & (alive == "second"), "this policy has no second life")
        joint = self._product(lambda of: of.config.lives == "first_death")
        yield Rule("alive", needed & joint & (alive != "both"), "a first_death policy ends with the first death")

    def _fit(self) -> Iterator[Rule]:
        for name in filter(self.has.__contains__, ROW_TERMS):
            term = TERMS[name]
            is_set = _given(name).is_not_null() if term.neutral is None else _given(name) != term.neutral
            unfit = self._product(lambda of, term=term: not term.fits(of.config))  # type: ignore[misc]
            yield Rule(name, unfit & is_set, f"{name} does not fit this product: it needs {term.needs}")

    def _varied(self) -> Iterator[Rule]:
        """Terms that contradict each other, or the state of the policy."""
        term, elapsed, deferral = pl.col("term"), pl.col("policy_years"), self._or("deferral", 0)
        cover, guarantee = _given("cover"), _given("guarantee_years")
        lifelong = self._kind(lambda kind: kind.term == "lifelong") | (_KNOWN & term.is_null())
        yield Rule("cover", lifelong & cover.is_in(["decreasing", "loan"]), "a falling cover needs a term")
        yield Rule("loan_interest", (cover == "loan") & self._blank("loan_interest"), "a loan needs its loan_interest")
        yield Rule(
            "guarantee_years", (guarantee > 0) & (deferral + guarantee > term), "the guarantee outlasts the term"
        )
        early = (guarantee > 0) & (_given("status") == "in_payment") & (elapsed < deferral)
        yield Rule("status", early, "the annuity has not started, so its guarantee pays nothing")
        too_low = _given("benefit_end_age") < pl.col("entry_age") + term
        yield Rule("benefit_end_age", too_low, "benefit_end_age is below the age at which the cover ends")

        years, refunds = pl.col("refund_years"), _given("refund") != "none"
        lasts = refunds & ((years == THROUGHOUT) | (elapsed < years)) & (self._or("status", "") != "in_payment")
        reason = "the refund needs the premiums that were paid: give the premium_term, and the status active"
        yield Rule("refund", lasts & (pl.col("written_premium_term") == 0), reason)
        shorter = pl.col("refund_less_income") & _given("extra_premium_years").is_not_null()
        yield Rule("extra_premium_years", shorter, "extra_premium_years cannot be combined with refund_less_income")

        current = self._product(lambda of: of.config.amounts == "current")
        start = pl.when(self._kind(lambda kind: kind.is_life_annuity)).then(deferral).otherwise(0)
        gone = 1 + _given("benefit_step") * (pl.min_horizontal(elapsed, term - 1) - start).clip(0) <= 0
        yield Rule("benefit_step", current & gone, "this year's benefit is 0, which does not tell the sum at issue")
        last = pl.when(pl.col("written_premium_term") > 0).then(pl.col("written_premium_term") - 1)
        for of in (of for of in self.assumptions.products if 0 in of.config.premium_schedule):
            zeros = [year for year, factor in enumerate(of.config.premium_schedule) if not factor]
            year = pl.min_horizontal(elapsed, last, len(of.config.premium_schedule) - 1)
            unknown = (
                current & (_given("product") == of.name) & year.is_in(zeros) & _given("gross_premium").is_not_null()
            )
            yield Rule(
                "gross_premium", unknown, "this year's premium is 0, which does not tell the others; leave it blank"
            )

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
        yield Rule("deferral", (term > 0) & (deferral >= term), "the deferral must be shorter than the term")
        until_start = self._product(lambda of: of.pays_until_start)
        overlap = until_start & (premium_term > 1) & (premium_term > self._or("deferral", 0))
        yield Rule("premium_term", overlap, "an annuity's premiums must end with its deferral")

        def uncapped(product: Product) -> bool:
            expenses = product.basis.config.expenses
            return expenses.acquisition_base == "premium_sum" and expenses.premium_sum_years is None

        lifelong = self._kind(lambda kind: kind.may_be_lifelong) & (pl.col("written_premium_term") == THROUGHOUT)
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
        no_death_benefit = self._kind(lambda kind: not kind.has_death_benefit)
        yield Rule("lien", no_death_benefit & (_given("lien") > 0), "this product has no death benefit to withhold")
        premium_term = pl.col("written_premium_term")
        too_long = (premium_term > 0) & (_given("extra_premium_years") > premium_term)
        yield Rule("extra_premium_years", too_long, "extra_premium_years exceeds the premium term")

    def _disablement(self) -> Iterator[Rule]:
        name, since, insured = "disabled_since", _given("disabled_since"), self._kind(lambda of: of.insures_disability)
        undated = insured & (_given("status") == "disabled") & self._blank(name, "disabled_months")
        yield Rule(name, undated, "a disabled life needs the date disabled_since, or disabled_months")
        reason = "status is blank, but {} is given; write disabled, or active for a life that has recovered"
        yield Rule("status", insured & since.is_not_null() & self._blank("status"), reason.format(name))
        months = insured & (_given("disabled_months") > 0) & self._blank("status", name)
        yield Rule("status", months, reason.format("disabled_months"))
        yield Rule(name, since > self.assumptions.config.valuation_date, "disabled_since is after the balance date")
        yield Rule(name, since < _given("issue_date"), "disabled_since is before issue_date")
        start, onset = self._first(name, "disabled_months"), pl.col("disabled_year")
        counted_back = self._blank("issue_date") | self._blank(name)
        yield Rule(start, counted_back & (onset < 0), f"{start} is before issue, going by the time in force")
        in_force = pl.col("policy_years") < pl.col("written_term")
        yield Rule(start, in_force & (onset >= pl.col("term")), "the disablement came after the cover had ended")

    def _scope(self) -> Iterator[Rule]:
        outcome, elapsed, term = "out_of_scope", pl.col("policy_years"), pl.col("written_term")
        yield Rule("status", _given("status") == "terminated", "terminated", outcome, overrides=True)
        yield Rule("count", _given("count") == 0, "count is 0", outcome, overrides=True)
        start = self._first("issue_date", "elapsed_years", "elapsed_months")
        future = elapsed < 0
        if "issue_date" in self.has:
            future |= _given("issue_date") > self.assumptions.config.valuation_date
        yield Rule(start, future, "not yet issued", outcome)
        expired = (term != THROUGHOUT) & ((elapsed > term) | ((elapsed == term) & (pl.col("policy_fraction") > 0)))
        # A whole life policy is never past its term: `screening` says what is wrong with one that has a term.
        yield Rule(start, expired & ~self._kind(lambda kind: kind.term == "lifelong"), "expired", outcome)


def _lacks(product: Product, risk_class: str | None, code: int, keys: tuple[str, ...]) -> bool:
    """Whether a basis that knows the class has no table for it and the sex."""
    bases = (
        of for of in (product.basis, product.booked_on) if risk_class in (None, *(of.config.classes or [risk_class]))
    )
    return not all(basis.covers(code, keys) for basis in bases)


def _given(name: str) -> pl.Expr:
    return pl.col(GIVEN + name)


_KNOWN = pl.col("product_code").is_not_null()
