"""From the policy columns, in any of their alternative forms, to the terms that the kernel works with."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from ...schemas.config.ratings import RatingConfig
from ...schemas.policies import COLUMNS, SEXES
from .assumptions import Assumptions, Product
from .contract import ALIVE, CONTRACT_COLUMNS, DEAD, DISABLED, RATING_COLUMNS, THROUGHOUT
from .time_in_force import time_in_force

# Above this many codes, one hashed lookup beats a comparison with each.
_FEW_CODES = 4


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


def resolve(policies: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """One row of terms for each policy. They hold nonsense or blanks where `rules` finds fault with the policy.

    A column of `CONTRACT_COLUMNS` is left out where the policies give no reason for it to differ from its default.
    """
    has = set(policies.columns)
    bases = [product.basis for product in assumptions.products]
    time = time_in_force(policies, assumptions.config.valuation_date)
    if not any(product.is_generational for product in assumptions.products):
        del time["issue_year"]
    frame = policies.lazy().with_columns(
        product_code=_code(pl.col("product"), list(assumptions.config.products)),
        sex_code=_sex_code(given(policies, "sex")),
        **time,
    )
    if "birth_date" in has:
        frame = frame.with_columns(entry_age=pl.coalesce(given(policies, "entry_age"), _age(policies, assumptions)))
    frame = frame.with_columns(term=_term(policies))

    terms = {
        "sex": given(policies, "sex"),
        "count": pl.col("count").fill_null(1.0) if "count" in has else pl.lit(1.0),
        "written_term": pl.col("term").fill_null(THROUGHOUT),
        "written_premium_term": _premium_term(policies, assumptions),
    }
    for name in has & {"deferral", "premium_frequency", "payment_frequency", *RATING_COLUMNS}:
        terms[name] = pl.col(name).fill_null(CONTRACT_COLUMNS[name])
    if "issue_year" in time:
        terms["issue_year"] = pl.col("issue_year") * per_product(assumptions, lambda of: int(of.is_generational))
    if "rating_shape" in has:
        terms["wears_off"] = pl.col("rating_shape").eq_missing("linear")
    if "status" in has:
        terms["state"] = pl.when(pl.col("status") == "in_payment").then(DEAD).otherwise(ALIVE)
    if {"status", "disabled_since"} <= has and any(basis.config.incidence for basis in bases):
        disabled = pl.col("status") == "disabled"
        onset = _years_to_disablement(policies.columns, assumptions.config.valuation_date)
        terms["state"] = pl.when(disabled).then(DISABLED).otherwise(terms["state"])
        terms["disabled_year"] = pl.when(disabled).then(onset).otherwise(0)
    if "interest" in has:
        terms["interest"] = pl.col("interest").fill_null(per_product(assumptions, lambda of: of.basis.config.interest))
    if "gross_premium" in has:
        on_contract = per_product(assumptions, lambda product: product.basis.config.premium == "contract")
        terms["own_premium"] = on_contract & pl.col("gross_premium").is_not_null()
    return frame.with_columns(**terms).collect(engine="in-memory")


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


def _years_to_disablement(columns: Sequence[str], valuation_date: date) -> pl.Expr:
    """Whole years from issue to a disablement. Without an issue date, they are counted back from the balance date."""
    since = pl.col("disabled_since")
    ways = [_whole_months(pl.col("issue_date"), since) // 12] if "issue_date" in columns else []
    if {"elapsed_years", "elapsed_months"} & set(columns):
        in_force = (pl.col("elapsed_years") + pl.col("year_fraction")) * 12
        disabled = _month_number(pl.lit(valuation_date + timedelta(days=1))) - _month_number(since)
        ways.append(((in_force - disabled).round(6) // 12).cast(pl.Int64, strict=False))
    return pl.coalesce(ways)


def _month_number(day: pl.Expr) -> pl.Expr:
    return day.dt.year().cast(pl.Int64) * 12 + day.dt.month() + (day.dt.day() - 1) / day.dt.days_in_month()


def _age(policies: pl.DataFrame, assumptions: Assumptions) -> pl.Expr:
    born, issued = pl.col("birth_date"), given(policies, "issue_date")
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
    is_annuity = per_product(assumptions, lambda product: product.config.kind == "annuity")
    whole_term = pl.when(is_annuity).then(given(policies, "deferral").fill_null(0)).otherwise(pl.col("term"))
    years = pl.coalesce(given(policies, "premium_term"), whole_term, THROUGHOUT)
    if "status" in policies.columns:
        return pl.when(pl.col("status").fill_null("active") == "active").then(years).otherwise(0)
    return years
