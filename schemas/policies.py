"""The policy columns: their types, their limits and their pandera schema."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

AGE_LIMIT = 150
# Float64 holds every cent up to 9e13.
AMOUNT_LIMIT = 1e13
LOWEST_INTEREST, HIGHEST_INTEREST = -0.1, 0.2
EARLIEST_DATE, LATEST_DATE = date(1850, 1, 1), date(2300, 12, 31)
SEXES = ("M", "F")
STATUSES = ("active", "paid_up", "disabled", "in_payment", "terminated")
FREQUENCIES = (1, 2, 4, 12)


@dataclass(frozen=True)
class Column:
    """A column's type, and what a value that is not blank may be."""

    dtype: type[pl.DataType]
    low: float | date | None = None
    high: float | date | None = None
    choices: tuple[str, ...] | tuple[int, ...] = ()
    hint: str = ""

    def allows(self, values: pl.Expr) -> pl.Expr:
        """True where a value is allowed, null where it is blank."""
        if self.choices:
            return pl.any_horizontal(values == choice for choice in self.choices)
        if self.low is None:
            return pl.lit(True)
        return values.is_between(self.low, self.high)

    @property
    def demand(self) -> str:
        if self.choices:
            return f"must be one of {', '.join(map(str, self.choices))}"
        low, high = (f"{limit:g}" if isinstance(limit, float) else str(limit) for limit in (self.low, self.high))
        return f"must be from {low} to {high}" + (f" ({self.hint})" if self.hint else "")


_TEXT = Column(pl.String)
_DATE = Column(pl.Date, EARLIEST_DATE, LATEST_DATE)
_YEARS = Column(pl.Int64, 0, AGE_LIMIT)
_SOME_YEARS = Column(pl.Int64, 1, AGE_LIMIT)
_AMOUNT = Column(pl.Float64, 0, AMOUNT_LIMIT)
_FREQUENCY = Column(pl.Int64, choices=FREQUENCIES)
_EXTRA_MORTALITY = Column(pl.Float64, -1, 20, hint="+50 % is 0.5")
_GROWTH = Column(pl.Float64, -0.5, 0.25, hint="3 % a year is 0.03")

COLUMNS: dict[str, Column] = {
    "policy_id": _TEXT,
    "product": _TEXT,
    "sex": Column(pl.String, choices=SEXES),
    "entry_age": _YEARS,
    "birth_date": _DATE,
    "issue_date": _DATE,
    "elapsed_years": Column(pl.Float64, -AGE_LIMIT, AGE_LIMIT),
    "elapsed_months": Column(pl.Int64, -12 * AGE_LIMIT, 12 * AGE_LIMIT),
    "term": _SOME_YEARS,
    "maturity_date": _DATE,
    "end_age": _SOME_YEARS,
    "premium_term": _YEARS,
    "deferral": _YEARS,
    "sum_insured": _AMOUNT,
    "gross_premium": _AMOUNT,
    "premium_frequency": _FREQUENCY,
    "payment_frequency": _FREQUENCY,
    "count": Column(pl.Float64, 0, 1e9),
    "status": Column(pl.String, choices=STATUSES),
    "disabled_since": _DATE,
    "interest": Column(pl.Float64, LOWEST_INTEREST, HIGHEST_INTEREST, hint="1.75 % is 0.0175"),
    "booked_reserve": Column(pl.Float64, -AMOUNT_LIMIT, AMOUNT_LIMIT),
    "extra_mortality": _EXTRA_MORTALITY,
    "flat_extra": Column(pl.Float64, -1, 0.5, hint="5 per mille is 0.005"),
    "age_rating": Column(pl.Int64, -50, 50),
    "rating_years": _SOME_YEARS,
    "rating_shape": Column(pl.String, choices=("level", "linear")),
    "extra_mortality_final": _EXTRA_MORTALITY,
    "rating_class": _TEXT,
    "extra_premium_years": _SOME_YEARS,
    "lien": Column(pl.Float64, 0, 1, hint="a share of the death benefit"),
    "risk_class": _TEXT,
    "disabled_months": Column(pl.Float64, 0, 12 * AGE_LIMIT),
    "benefit_growth": _GROWTH,
    "benefit_step": Column(pl.Float64, -1, 1, hint="5 % of the first amount is 0.05"),
    "cover": Column(pl.String, choices=("level", "decreasing", "loan")),
    "loan_interest": Column(pl.Float64, LOWEST_INTEREST, 0.5, hint="3 % is 0.03"),
    "death_ratio": Column(pl.Float64, 0, 20, hint="60 % of the sum is 0.6"),
    "premium_growth": _GROWTH,
    "refund": Column(pl.String, choices=("none", "gross_premiums", "net_premiums")),
    "refund_years": _YEARS,
    "refund_share": Column(pl.Float64, 0, 2, hint="75 % is 0.75"),
    "refund_interest": Column(pl.Float64, LOWEST_INTEREST, HIGHEST_INTEREST, hint="2 % is 0.02"),
    "refund_less_income": Column(pl.Boolean),
    "guarantee_years": Column(pl.Int64, 0, 50, hint="years, not months"),
    "bonus_sum": _AMOUNT,
    "survivor_share": Column(pl.Float64, 0, 1, hint="60 % is 0.6"),
    "waiting_months": Column(pl.Int64, 0, 60, hint="months, not days"),
    "benefit_end_age": _SOME_YEARS,
    "second_sex": Column(pl.String, choices=SEXES),
    "second_entry_age": _YEARS,
    "second_birth_date": _DATE,
    "second_risk_class": _TEXT,
    "alive": Column(pl.String, choices=("both", "first", "second")),
}

# A file needs at least one column of each of these sets.
REQUIRED = (
    ("policy_id",),
    ("product",),
    ("entry_age", "birth_date"),
    ("issue_date", "elapsed_years", "elapsed_months"),
    ("sum_insured",),
)

# One row for each reason why a policy is not valued; `index` is the policy's position in its frame.
PROBLEM = pl.Schema(
    {"index": pl.UInt32, "outcome": pl.String, "column": pl.String, "value": pl.String, "reason": pl.String}
)


@cache
def policy_schema() -> "DataFrameSchema":
    """What every policy that is valued has met."""
    import pandera.polars as pa  # takes seconds, so `value` and the small commands do without

    def check(column: Column) -> pa.Check:
        def holds(data: pa.PolarsData) -> bool | pl.LazyFrame:
            allowed = data.lazyframe.select(column.allows(pl.col(data.key)))
            # pandera takes twice as long over an answer for each row, so it gets those only to name a wrong one.
            return allowed.select(pl.all().all()).collect(engine="in-memory").item() or allowed

        return pa.Check(holds, error=column.demand)

    always = {names[0] for names in REQUIRED if len(names) == 1}
    columns = {
        name: pa.Column(
            column.dtype,
            [check(column)] if column.choices or column.low is not None else [],
            nullable=name not in always,
            required=name in always,
        )
        for name, column in COLUMNS.items()
    }
    return pa.DataFrameSchema(columns, name="policies")
