"""A synthetic portfolio for the config in `data/valuation.toml`, shaped like a German or Swiss book."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from ....engine.numerics.arrays import Floats

_YEAR = 2026
_PART = 500_000


class Line(NamedTuple):
    """A line of business: its share of the book, when it was sold and to whom, and its usual sum."""

    product: str
    share: float
    first_year: int
    last_year: int
    mean_age: int
    median_sum: int


_LINES = (
    Line("KLV86", 0.11, 1987, 1999, 26, 25_000),
    Line("KLV00", 0.27, 2000, 2012, 32, 35_000),
    Line("KLV13", 0.17, 2013, 2026, 35, 45_000),
    Line("PROFITS", 0.05, 2000, 2012, 32, 30_000),
    Line("TERM", 0.10, 2013, 2026, 37, 150_000),
    Line("MORTGAGE", 0.05, 2013, 2026, 36, 200_000),
    Line("WHOLE", 0.04, 2000, 2012, 52, 8_000),
    Line("STUDY", 0.03, 2013, 2026, 33, 20_000),
    Line("PENSION", 0.10, 1996, 2026, 42, 6_000),
    Line("COUPLE", 0.03, 1996, 2026, 48, 6_000),
    Line("DISABILITY", 0.05, 2013, 2026, 33, 12_000),
)


def sample_portfolio(policies: int, seed: int) -> Iterator[pl.DataFrame]:
    """The portfolio, in parts of bounded size."""
    random = np.random.default_rng(seed)
    for start in range(0, policies, _PART):
        yield _part(random, start, min(_PART, policies - start))


def _part(random: np.random.Generator, start: int, size: int) -> pl.DataFrame:
    def pick(shares: dict[int, float] | dict[float, float]) -> Floats:
        return random.choice(list(shares), size, p=list(shares.values()))

    def chance(share: float) -> pl.Expr:
        return pl.lit(pl.Series(random.random(size) < share))

    def sold_as(*products: str) -> pl.Expr:
        return pl.col("product").is_in(products)

    lines = pl.DataFrame(_LINES)[pick({number: line.share for number, line in enumerate(_LINES)})]
    year = random.integers(lines["first_year"].to_numpy(), lines["last_year"].to_numpy() + 1)
    frame = lines.with_columns(
        year=year,
        month=random.integers(1, 13, size),
        age=(pl.col("mean_age") + random.normal(0, 7, size)).round().cast(pl.Int64).clip(18, 70),
        end_age=pick({60: 0.3, 62: 0.1, 63: 0.1, 65: 0.5}),
        round_term=pick({15: 0.15, 20: 0.35, 25: 0.3, 30: 0.2}),
        sum_insured=(pl.col("median_sum") * random.lognormal(0, 0.8, size) / 500).ceil().cast(pl.Int64) * 500,
        frequency=pick({1: 0.35, 2: 0.05, 4: 0.1, 12: 0.5}),
        extra=pick({0.25: 0.3, 0.5: 0.35, 0.75: 0.1, 1.0: 0.15, 2.0: 0.1}),
        per_mille=pick({0.002: 0.5, 0.003: 0.2, 0.005: 0.3}),
        years_younger=random.integers(-2, 7, size),
        loan_interest=pick({0.015: 0.3, 0.025: 0.4, 0.04: 0.3}),
        years_added=pick({3: 0.4, 5: 0.4, 7: 0.2}),
    )
    # Only what has not matured is still on the books.
    elapsed, endowment = _YEAR - pl.col("year"), sold_as("KLV86", "KLV00", "KLV13", "PROFITS")
    disability, pension, risk = sold_as("DISABILITY"), sold_as("PENSION", "COUPLE"), sold_as("TERM", "MORTGAGE")
    to_end_age = endowment | disability
    oldest: pl.Expr = pl.when(to_end_age).then(pl.col("end_age") - pl.max_horizontal(elapsed + 1, 12)).otherwise(70)
    oldest = pl.when(pension | sold_as("WHOLE")).then(62).when(risk | sold_as("STUDY")).then(55).otherwise(oldest)
    age = pl.when(pl.col("age") > oldest).then(oldest - pl.col("age") % 5).otherwise("age")
    # The table of the disabled starts at 21.
    age = age.clip(pl.when(disability).then(21).otherwise(18))
    frame = frame.with_columns(age=age, rated=chance(0.057) & ~pension, how=random.random(size))
    # The table of incidence ends at 64, which leaves no room for years added to the age.
    age, rated, how = pl.col("age"), pl.col("rated"), pl.when(disability).then(0.0).otherwise("how")
    term = pl.when(to_end_age).then(pl.col("end_age") - age).when(risk | sold_as("STUDY")).then("round_term")
    single = chance(0.03) & ~(risk | disability | sold_as("WHOLE"))
    limited = pl.when(sold_as("WHOLE")).then(85 - age).when(endowment & chance(0.08)).then(term - 5)
    claim = pl.when(sold_as("STUDY") & chance(0.02)).then(pl.lit("in_payment"))
    disabled = disability & chance(0.03)
    paid_up = ~single & ~(risk | disability) & chance(0.09)
    status = claim.when(disabled).then(pl.lit("disabled")).when(paid_up).then(pl.lit("paid_up"))
    issued = pl.date("year", "month", 1)
    days_active = (pl.date(_YEAR, 12, 31) - issued).dt.total_days() * pl.lit(pl.Series(random.random(size))).sqrt()
    male, couple = chance(0.58), sold_as("COUPLE")
    return frame.select(
        policy_id=(pl.int_range(pl.len()) + start + 1).cast(pl.String).str.zfill(8),
        product="product",
        sex=pl.when(male).then(pl.lit("M")).otherwise(pl.lit("F")),
        entry_age=age,
        issue_date=issued,
        term=term,
        premium_term=pl.when(single).then(1).otherwise(limited),
        deferral=pl.when(pension).then(65 - age),
        sum_insured="sum_insured",
        premium_frequency=pl.when(single).then(1).otherwise("frequency"),
        payment_frequency=pl.when(pension | disability).then(12),
        status=status.otherwise(pl.lit("active")),
        disabled_since=pl.when(disabled).then(issued + pl.duration(days=days_active.cast(pl.Int64))),
        loan_interest=pl.when(sold_as("MORTGAGE")).then("loan_interest"),
        bonus_sum=pl.when(sold_as("PROFITS")).then((pl.col("sum_insured") * elapsed * 0.008).round()),
        second_sex=pl.when(couple).then(pl.when(male).then(pl.lit("F")).otherwise(pl.lit("M"))),
        second_entry_age=pl.when(couple).then(
            (age - pl.when(male).then(1).otherwise(-1) * pl.col("years_younger")).clip(18)
        ),
        alive=pl.when(couple).then(pl.when(chance(0.06)).then(pl.lit("second")).otherwise(pl.lit("both"))),
        extra_mortality=pl.when(rated & (how < 0.7)).then("extra"),
        flat_extra=pl.when(rated & how.is_between(0.65, 0.85)).then("per_mille"),
        age_rating=pl.when(rated & (how > 0.85)).then("years_added"),
    )
