"""The rules by which a row is rejected or out of scope, each with its reason."""

from collections.abc import Iterator

import polars as pl

from ...schemas.config.ratings import RatingConfig
from ...schemas.policies import AGE_LIMIT, AMOUNT_LIMIT, COLUMNS, REQUIRED
from ...schemas.terms import ROW_TERMS
from .assumptions import Assumptions, Product
from .conditions import KNOWN, Frame, Rule, given
from .contract import THROUGHOUT
from .rules_on_lives import ages, second_life, tables
from .rules_on_terms import fit, forgotten, varied
from .terms import per_product


def rules_for(columns: list[str], assumptions: Assumptions) -> list[Rule]:
    """The rules for a frame. One that reads a column which the frame lacks cannot be broken, and is left out."""
    frame = Frame(columns, assumptions)
    amounts, lives = ({getattr(of.config, key) for of in assumptions.products} for key in ("amounts", "lives"))
    sets = [_limits(frame), _blanks(frame), _codes(frame), _terms(frame), _scope(frame)]
    # Building a rule takes longer than applying it, so these are skipped where no column calls for them.
    sets += [ages(frame, "entry_age", "birth_date")] * ("birth_date" in frame.has)
    sets += [fit(frame), varied(frame)] * bool(frame.has.intersection(ROW_TERMS) or "current" in amounts)
    sets += [second_life(frame)] * bool(frame.has & {"survivor_share", "alive"} or lives != {"single"})
    sets += [forgotten(frame)] * bool(frame.has & {*ROW_TERMS, "second_entry_age", "second_birth_date"})
    sets += [_ratings(frame)] * any(name in frame.has for name in RatingConfig.model_fields)
    sets += [_disablement(frame)] * bool(frame.has & {"status", "disabled_since", "disabled_months"})
    return [rule for rules in sets for rule in rules if set(rule.broken.meta.root_names()) <= set(columns)]


def _limits(frame: Frame) -> Iterator[Rule]:
    for name, column in COLUMNS.items():
        if name in frame.has and (column.choices or column.low is not None):
            yield Rule(name, ~column.allows(given(name)), f"{name} {column.demand}")
    count = given("count")
    for name in ("sum_insured", "gross_premium", "bonus_sum"):
        too_large = (count > 1) & (given(name) * count > AMOUNT_LIMIT)
        yield Rule("count", too_large, f"count × {name} exceeds {AMOUNT_LIMIT:g}")


def _blanks(frame: Frame) -> Iterator[Rule]:
    for names in REQUIRED:
        reason = f"{names[0]} is blank" if len(names) == 1 else f"give one of {', '.join(names)}"
        yield Rule(frame.first(*names), frame.blank(*names), reason)
    ends = ("term", "maturity_date", "end_age")
    needs_end = frame.kind(lambda kind: not kind.may_be_lifelong) & frame.blank(*ends)
    yield Rule(frame.first(*ends), needs_end, "this product needs a term, a maturity_date or an end_age")


def _codes(frame: Frame) -> Iterator[Rule]:
    config = frame.assumptions.config
    reason = f"no such product in the config, which has {', '.join(config.products)}"
    yield Rule("product", given("product").is_not_null() & ~KNOWN, reason)
    yield from tables(frame, "sex", "risk_class", KNOWN, lambda product: product.kind.tables)
    unknown = given("rating_class").is_not_null() & ~given("rating_class").is_in(list(config.ratings) or [""])
    yield Rule("rating_class", unknown, "no such class in the config's [ratings]")
    runs_on = frame.kind(lambda kind: kind.runs_on_after_death) | (frame.filled("guarantee_years", 0) > 0)
    reason = "this kind of product cannot be in_payment, unless it is an annuity with a guarantee"
    yield Rule("status", KNOWN & ~runs_on & (given("status") == "in_payment"), reason)
    uninsured = frame.kind(lambda kind: not kind.insures_disability)
    yield Rule("status", uninsured & (given("status") == "disabled"), "this kind of product cannot be disabled")


def _terms(frame: Frame) -> Iterator[Rule]:
    term, premium_term, deferral = pl.col("term"), given("premium_term"), given("deferral")
    by_date = frame.blank("term") & given("maturity_date").is_not_null()
    reason = "maturity_date must be an anniversary of issue_date, or its eve"
    yield Rule("maturity_date", by_date & term.is_null(), reason)
    end = frame.first("maturity_date", "end_age")
    if end in frame.has:
        odd = frame.blank("term") & ~term.is_between(1, AGE_LIMIT)
        yield Rule(end, odd, pl.format(f"gives a term of {{}} years; it must be from 1 to {AGE_LIMIT}", term))
    too_long = (term > 0) & (premium_term > term)
    yield Rule("premium_term", too_long, pl.format("premium_term exceeds the term of {} years", term))
    yield Rule("deferral", (term > 0) & (deferral >= term), "the deferral must be shorter than the term")
    until_start = frame.product(lambda of: of.pays_until_start)
    overlap = until_start & (premium_term > 1) & (premium_term > frame.filled("deferral", 0))
    yield Rule("premium_term", overlap, "an annuity's premiums must end with its deferral")

    def uncapped(product: Product) -> bool:
        expenses = product.basis.config.expenses
        return expenses.acquisition_base == "premium_sum" and expenses.premium_sum_years is None

    lifelong = frame.kind(lambda kind: kind.may_be_lifelong) & (pl.col("written_premium_term") == THROUGHOUT)
    reason = "lifelong premiums have no sum; set premium_sum_years in the basis's expenses"
    yield Rule("premium_term", lifelong & per_product(frame.assumptions, uncapped), reason)


def _ratings(frame: Frame) -> Iterator[Rule]:
    lifelong = frame.kind(lambda kind: kind.may_be_lifelong) & pl.col("term").is_null()
    endless = lifelong & frame.blank("rating_years")
    reason = "on a lifelong contract, what runs off needs rating_years"
    yield Rule("rating_shape", endless & (given("rating_shape") == "linear"), reason)
    yield Rule("lien", endless & (given("lien") > 0), reason)
    two_point = given("extra_mortality_final").is_not_null()
    yield Rule("extra_mortality_final", lifelong & two_point, "a two-point rating needs a term")
    no_death_benefit = frame.kind(lambda kind: not kind.has_death_benefit)
    yield Rule("lien", no_death_benefit & (given("lien") > 0), "this product has no death benefit to withhold")
    premium_term = pl.col("written_premium_term")
    too_long = (premium_term > 0) & (given("extra_premium_years") > premium_term)
    yield Rule("extra_premium_years", too_long, "extra_premium_years exceeds the premium term")


def _disablement(frame: Frame) -> Iterator[Rule]:
    name, since, insured = "disabled_since", given("disabled_since"), frame.kind(lambda of: of.insures_disability)
    undated = insured & (given("status") == "disabled") & frame.blank(name, "disabled_months")
    yield Rule(name, undated, "a disabled life needs the date disabled_since, or disabled_months")
    reason = "status is blank, but {} is given; write disabled, or active for a life that has recovered"
    yield Rule("status", insured & since.is_not_null() & frame.blank("status"), reason.format(name))
    months = insured & (given("disabled_months") > 0) & frame.blank("status", name)
    yield Rule("status", months, reason.format("disabled_months"))
    yield Rule(name, since > frame.assumptions.config.valuation_date, "disabled_since is after the balance date")
    yield Rule(name, since < given("issue_date"), "disabled_since is before issue_date")
    start, onset = frame.first(name, "disabled_months"), pl.col("disabled_year")
    counted_back = frame.blank("issue_date") | frame.blank(name)
    yield Rule(start, counted_back & (onset < 0), f"{start} is before issue, going by the time in force")
    in_force = pl.col("policy_years") < pl.col("written_term")
    yield Rule(start, in_force & (onset >= pl.col("term")), "the disablement came after the cover had ended")


def _scope(frame: Frame) -> Iterator[Rule]:
    outcome, elapsed, term = "out_of_scope", pl.col("policy_years"), pl.col("written_term")
    yield Rule("status", given("status") == "terminated", "terminated", outcome, overrides=True)
    yield Rule("count", given("count") == 0, "count is 0", outcome, overrides=True)
    start = frame.first("issue_date", "elapsed_years", "elapsed_months")
    future = elapsed < 0
    if "issue_date" in frame.has:
        future |= given("issue_date") > frame.assumptions.config.valuation_date
    yield Rule(start, future, "not yet issued", outcome)
    expired = (term != THROUGHOUT) & ((elapsed > term) | ((elapsed == term) & (pl.col("policy_fraction") > 0)))
    # A whole life policy is never past its term: `screening` says what is wrong with one that has a term.
    yield Rule(start, expired & ~frame.kind(lambda kind: kind.term == "lifelong"), "expired", outcome)
