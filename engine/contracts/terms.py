"""From the policy columns, in any of their alternative forms, to the terms that the kernel works with."""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from ...schemas.config.ratings import RatingConfig
from ...schemas.kinds import ALIVE, DEAD, DISABLED, FIRST, SECOND
from ...schemas.policies import COLUMNS, SEXES
from ...schemas.terms import ROW_TERMS
from .assumptions import SEX_CODES, Assumptions, Product
from .claims import on_claim_calendar
from .contract import CONTRACT_COLUMNS, THROUGHOUT
from .time_in_force import time_in_force

# Above this many codes, one hashed lookup beats a comparison with each.
_FEW_CODES = 4
# Text that is only passed on. It is kept apart from the arithmetic, which would copy it if the frame is in pieces.
LABELS = ("policy_id", "product", "sex")


def per_product(assumptions: Assumptions, attribute: Callable[[Product], Any]) -> pl.Expr:
    """For each policy, an attribute of its product."""
    values = [attribute(product) for product in assumptions.products]
    if len(set(values)) == 1:
        return pl.lit(values[0])
    return pl.lit(pl.Series(values)).gather(pl.col("product_code"))


def given(policies: pl.DataFrame, name: str) -> pl.Expr:
    """A policy column, blank throughout where the frame lacks it."""
    return pl.col(name) if name in policies.columns else pl.lit(None, COLUMNS[name].dtype)


def with_rating_classes(policies: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The policies, with the blank rating fields of each filled from its class."""
    if "rating_class" not in policies.columns:
        return policies
    filled = {}
    for name in RatingConfig.model_fields:
        by_class = {key: getattr(rating, name) for key, rating in assumptions.config.ratings.items()}
        if by_class := {key: value for key, value in by_class.items() if value is not None}:
            of_class = pl.col("rating_class").replace_strict(by_class, default=None, return_dtype=COLUMNS[name].dtype)
            filled[name] = pl.coalesce(given(policies, name), of_class)
    return policies.with_columns(**filled)


def with_product_terms(policies: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The policies, with each blank term filled from its product."""
    filled = {}
    for name in ROW_TERMS:
        if by_product := {of.name: of.config.terms()[name] for of in assumptions.products if name in of.config.terms()}:
            of_product = pl.col("product").replace_strict(by_product, default=None, return_dtype=COLUMNS[name].dtype)
            filled[name] = pl.coalesce(given(policies, name), of_product)
    return policies.with_columns(**filled) if filled else policies


def filled_in(policies: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    return with_product_terms(with_rating_classes(policies, assumptions), assumptions)


def resolve(policies: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """One row of terms for each policy that is `filled_in`. They hold nonsense where `rules` finds fault with it.

    A column of `CONTRACT_COLUMNS` is left out where the policies give no reason for it to differ from its default.
    """
    has, config = set(policies.columns), assumptions.config
    labels = policies.with_columns(given(policies, name).alias(name) for name in LABELS)[list(LABELS)]
    time = time_in_force(policies, config.valuation_date)
    if not any(product.is_generational for product in assumptions.products):
        del time["issue_year"]
    codes = labels.select(
        product_code=_code(pl.col("product"), list(config.products)), sex_code=_sex_code(pl.col("sex"))
    )
    frame = policies.drop(LABELS, strict=False).hstack(codes).lazy().with_columns(**time)
    for age, born in (("entry_age", "birth_date"), ("second_entry_age", "second_birth_date")):
        if born in has:
            frame = frame.with_columns(pl.coalesce(given(policies, age), _age(policies, born, assumptions)).alias(age))
    frame = frame.with_columns(term=_term(policies))

    terms = {
        "count": pl.col("count").fill_null(1.0) if "count" in has else pl.lit(1.0),
        "policy_years": pl.col("elapsed_years"),
        "policy_fraction": pl.col("year_fraction"),
        "written_term": _written_term(policies),
        "written_premium_term": _premium_term(policies, assumptions),
    }
    for name in has.intersection(CONTRACT_COLUMNS).difference(("entry_age", "interest")):
        choices, column = COLUMNS[name].choices, pl.col(name)
        if COLUMNS[name].dtype is pl.String:
            column = _code(column, [str(choice) for choice in choices])
        terms[name] = column.fill_null(CONTRACT_COLUMNS[name])
    if "issue_year" in time:
        terms["issue_year"] = pl.col("issue_year") * per_product(assumptions, lambda of: int(of.is_generational))
    if "rating_shape" in has:
        terms["wears_off"] = pl.col("rating_shape").eq_missing("linear")
    if "interest" in has:
        terms["interest"] = pl.col("interest").fill_null(per_product(assumptions, lambda of: of.basis.config.interest))
    if "gross_premium" in has:
        on_contract = per_product(
            assumptions, lambda of: "contract" in (of.basis.config.premium, of.booked_on.config.premium)
        )
        terms["own_premium"] = on_contract & pl.col("gross_premium").is_not_null()
        if "extra_premium_years" in has and not assumptions.uncorrected:
            ended = pl.col("elapsed_years") >= pl.col("extra_premium_years")
            terms["extra_has_ended"] = (terms["own_premium"] & ended).fill_null(False)
    terms |= _lives(policies, assumptions) | _refund(policies, assumptions)
    resolved = frame.with_columns(**terms).collect(engine="in-memory")
    if "status" in has and any(product.kind.insures_disability for product in assumptions.products):
        resolved = on_claim_calendar(resolved, config.valuation_date, uncorrected=assumptions.uncorrected)
    return resolved.hstack(labels)


def has_second_life(policies: pl.DataFrame, assumptions: Assumptions) -> pl.Expr:
    by_product = per_product(assumptions, lambda product: product.config.lives != "single")
    return by_product | (given(policies, "survivor_share").fill_null(0) > 0)


def _lives(policies: pl.DataFrame, assumptions: Assumptions) -> dict[str, pl.Expr]:
    """The risk class, the second life and the state."""
    has, terms = set(policies.columns), {}

    def class_code(name: str) -> pl.Expr:
        code = _code(given(policies, name), [of for of in assumptions.classes if of is not None]) + 1
        return code.fill_null(0) * per_product(
            assumptions, lambda of: int(any(basis.config.classes for basis in of.bases))
        )

    classed = len(assumptions.classes) > 1
    if "risk_class" in has and classed:
        terms["class_code"] = class_code("risk_class")
    two_lives, state = has_second_life(policies, assumptions), pl.lit(ALIVE)
    if "survivor_share" in has or any(product.config.lives != "single" for product in assumptions.products):
        code = _sex_code(given(policies, "second_sex")) + (
            len(SEX_CODES) * class_code("second_risk_class") if classed else 0
        )
        age = pl.col("second_entry_age") if has & {"second_entry_age", "second_birth_date"} else pl.lit(None, pl.Int64)
        for name, value in {"second_code": code, "second_entry_age": age}.items():
            terms[name] = pl.when(two_lives).then(value).fill_null(CONTRACT_COLUMNS[name])
        if "alive" in has:
            alone = pl.col("alive").replace_strict({"first": FIRST, "second": SECOND}, default=ALIVE)
            terms["state"] = state = pl.when(two_lives).then(alone).otherwise(ALIVE)
    elif has & {"second_entry_age", "second_birth_date"}:
        terms["second_entry_age"] = pl.lit(0)
    if "status" in has:
        status = pl.col("status")
        terms["state"] = (
            pl.when(status == "in_payment").then(DEAD).when(status == "disabled").then(DISABLED).otherwise(state)
        )
    return terms


def _refund(policies: pl.DataFrame, assumptions: Assumptions) -> dict[str, pl.Expr]:
    """A refund's years, and whether the income is deducted from it."""
    if "refund" not in policies.columns:
        return {"refund_less_income": pl.lit(False)} if "refund_less_income" in policies.columns else {}
    refunds = pl.col("refund").fill_null("none") != "none"
    less_income = refunds & given(policies, "refund_less_income").fill_null(False)
    deferral = given(policies, "deferral").fill_null(0)
    # A pension that is listed without its deferral and its premiums has left the refund behind.
    running = (given(policies, "premium_term").fill_null(0) == 0) & ~less_income
    until_start = per_product(assumptions, lambda of: of.kind.is_life_annuity) & ((deferral > 0) | running)
    usual = pl.when(until_start).then(deferral).otherwise(THROUGHOUT)
    terms = {"refund_years": pl.when(refunds).then(pl.coalesce(given(policies, "refund_years"), usual)).otherwise(0)}
    return terms | ({"refund_less_income": less_income} if "refund_less_income" in policies.columns else {})


def _written_term(policies: pl.DataFrame) -> pl.Expr:
    """The term, or the end of a claim that has one of its own."""
    ends, status = [], given(policies, "status")
    if "benefit_end_age" in policies.columns:
        ends.append(pl.when(status == "disabled").then(pl.col("benefit_end_age") - pl.col("entry_age")))
    if "guarantee_years" in policies.columns:
        guaranteed = (status == "in_payment") & (pl.col("guarantee_years") > 0)
        ends.append(pl.when(guaranteed).then(given(policies, "deferral").fill_null(0) + pl.col("guarantee_years")))
    return pl.coalesce(*ends, "term", THROUGHOUT)


def _code(text: pl.Expr, names: Sequence[str]) -> pl.Expr:
    """Each text's place among the names; blank for any other."""
    if len(names) > _FEW_CODES:
        return text.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int32)
    return pl.coalesce(pl.when(text == name).then(pl.lit(code, pl.Int32)) for code, name in enumerate(names))


def _sex_code(sex: pl.Expr) -> pl.Expr:
    """The place in `SEX_CODES`, by arithmetic, which is quicker than a choice."""
    male, female = (sex.eq_missing(code).cast(pl.Int8) for code in SEXES)
    return len(SEXES) - 2 * male - female


def _whole_months(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    months = (end.dt.year() - start.dt.year()).cast(pl.Int64) * 12 + end.dt.month() - start.dt.month()
    return months - (end.dt.day() < pl.min_horizontal(start.dt.day(), end.dt.days_in_month())).cast(pl.Int64)


def _age(policies: pl.DataFrame, birth_date: str, assumptions: Assumptions) -> pl.Expr:
    born, issued = pl.col(birth_date), given(policies, "issue_date")
    rule = per_product(assumptions, lambda product: product.basis.config.age_rule)
    months_ahead = {"nearest": 6, "last": 0, "next": 12}
    ahead = per_product(assumptions, lambda product: months_ahead.get(product.basis.config.age_rule, 0))
    by_year = (issued.dt.year() - born.dt.year()).cast(pl.Int64)
    return pl.when(rule == "calendar_year").then(by_year).otherwise((_whole_months(born, issued) + ahead) // 12)


def _term(policies: pl.DataFrame) -> pl.Expr:
    ways = [given(policies, "term")]
    if "maturity_date" in policies.columns:
        issued, matures = given(policies, "issue_date"), pl.col("maturity_date")
        on_the_day, on_the_eve = (_years_to_anniversary(issued, matures + pl.duration(days=days)) for days in (0, 1))
        ways += [on_the_day, on_the_eve]
    if "end_age" in policies.columns:
        ways.append(pl.col("end_age") - pl.col("entry_age"))
    return pl.coalesce(ways)


def _years_to_anniversary(issued: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Whole years from issue to a day; blank unless that day is an anniversary."""
    same_day = day.dt.day() == pl.min_horizontal(issued.dt.day(), day.dt.days_in_month())
    years = (day.dt.year() - issued.dt.year()).cast(pl.Int64)
    return pl.when(same_day & (day.dt.month() == issued.dt.month())).then(years)


def _premium_term(policies: pl.DataFrame, assumptions: Assumptions) -> pl.Expr:
    is_annuity = per_product(assumptions, lambda product: product.kind.is_life_annuity)
    whole_term = pl.when(is_annuity).then(given(policies, "deferral").fill_null(0)).otherwise(pl.col("term"))
    years = pl.coalesce(given(policies, "premium_term"), whole_term, THROUGHOUT)
    if "status" in policies.columns:
        return pl.when(pl.col("status").fill_null("active") == "active").then(years).otherwise(0)
    return years
