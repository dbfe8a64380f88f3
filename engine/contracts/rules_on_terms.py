"""The rules on the terms that vary a product."""

from collections.abc import Iterator

import polars as pl

from ...schemas.terms import ROW_TERMS, TERMS
from .conditions import KNOWN, Frame, Rule, given
from .contract import THROUGHOUT


def fit(frame: Frame) -> Iterator[Rule]:
    for name in filter(frame.has.__contains__, ROW_TERMS):
        term = TERMS[name]
        is_set = given(name).is_not_null() if term.neutral is None else given(name) != term.neutral
        unfit = frame.product(lambda of, term=term: not term.fits(of.config))  # type: ignore[misc]
        yield Rule(name, unfit & is_set, f"{name} does not fit this product: it needs {term.needs}")


def varied(frame: Frame) -> Iterator[Rule]:
    """Terms that contradict each other, or the state of the policy."""
    term, elapsed, deferral = pl.col("term"), pl.col("policy_years"), frame.filled("deferral", 0)
    cover, guarantee = given("cover"), given("guarantee_years")
    lifelong = frame.kind(lambda kind: kind.term == "lifelong") | (KNOWN & term.is_null())
    yield Rule("cover", lifelong & cover.is_in(["decreasing", "loan"]), "a falling cover needs a term")
    yield Rule("loan_interest", (cover == "loan") & frame.blank("loan_interest"), "a loan needs its loan_interest")
    yield Rule("guarantee_years", (guarantee > 0) & (deferral + guarantee > term), "the guarantee outlasts the term")
    early = (guarantee > 0) & (given("status") == "in_payment") & (elapsed < deferral)
    yield Rule("status", early, "the annuity has not started, so its guarantee pays nothing")
    too_low = given("benefit_end_age") < pl.col("entry_age") + term
    yield Rule("benefit_end_age", too_low, "benefit_end_age is below the age at which the cover ends")

    years, refunds = pl.col("refund_years"), given("refund") != "none"
    lasts = refunds & ((years == THROUGHOUT) | (elapsed < years)) & (frame.filled("status", "") != "in_payment")
    # It was paid on the death that ended the premiums.
    alive, reversionary = frame.filled("alive", "both"), frame.product(lambda of: of.config.lives == "reversionary")
    lasts &= ~((reversionary & (alive != "both")) | ((frame.filled("survivor_share", 0.0) > 0) & (alive == "second")))
    reason = "the refund needs the premiums that were paid: give the premium_term, and the status active"
    yield Rule("refund", lasts & (pl.col("written_premium_term") == 0), reason)
    shorter = pl.col("refund_less_income") & given("extra_premium_years").is_not_null()
    yield Rule("extra_premium_years", shorter, "extra_premium_years cannot be combined with refund_less_income")

    current = frame.product(lambda of: of.config.amounts == "current")
    start = pl.when(frame.kind(lambda kind: kind.is_life_annuity)).then(deferral).otherwise(0)
    gone = 1 + given("benefit_step") * (pl.min_horizontal(elapsed, term - 1) - start).clip(0) <= 0
    yield Rule("benefit_step", current & gone, "this year's benefit is 0, which does not tell the sum at issue")
    last = pl.when(pl.col("written_premium_term") > 0).then(pl.col("written_premium_term") - 1)
    for of in (of for of in frame.assumptions.products if 0 in of.config.premium_schedule):
        zeros = [year for year, factor in enumerate(of.config.premium_schedule) if not factor]
        year = pl.min_horizontal(elapsed, last, len(of.config.premium_schedule) - 1)
        unknown = current & (given("product") == of.name) & year.is_in(zeros) & given("gross_premium").is_not_null()
        yield Rule("gross_premium", unknown, "this year's premium is 0, which does not tell the others; leave it blank")


def forgotten(frame: Frame) -> Iterator[Rule]:
    """A detail has no effect without its term. If no product and no column has that term, it was forgotten."""
    qualified = dict.fromkeys(("refund_years", "refund_share", "refund_interest", "refund_less_income"), "refund")
    for name, main in (qualified | {"loan_interest": "cover"}).items():
        if main not in frame.has:
            is_set = given(name).cast(pl.Float64).is_in([0.0, float(TERMS[name].neutral or 0)]).not_()
            yield Rule(name, is_set, f"{name} has no effect without `{main}`: give that, or ignore this column")
    if "survivor_share" not in frame.has and all(of.config.lives == "single" for of in frame.assumptions.products):
        reason = "no product has a second life: give `lives` or `survivor_share`, or ignore this column"
        yield Rule("second_entry_age", given("second_entry_age") > 0, reason)
        yield Rule("second_birth_date", given("second_birth_date").is_not_null(), reason)
