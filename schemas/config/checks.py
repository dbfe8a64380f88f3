"""`[checks]`: what a run must meet to exit with 0."""

from typing import Annotated

from pydantic import AfterValidator, Field

from ..errors import suggestion
from .section import Number, Section, Whole

# What the check `plausible` can find.
FINDINGS = (
    "term_in_months",
    "rating_in_percent",
    "flat_extra_per_mille",
    "filler_age",
    "filler_date",
    "filler_amount",
    "premium_without_term",
    "premium_off_tariff",
    "totals_row",
    "unit_in_title",
    "several_currencies",
    "utc_dates",
)


def _finding(name: str) -> str:
    if name not in FINDINGS:
        raise ValueError(f'there is no finding "{name}". {suggestion(name, FINDINGS)}')
    return name


class Checks(Section):
    accept: tuple[Annotated[str, AfterValidator(_finding)], ...] = ()
    max_rejects: Whole = Field(default=0, ge=0)

    # Totals known from elsewhere: the rows read, and the rest over the policies valued.
    control_rows: Whole | None = Field(default=None, ge=0)
    control_policies: Number | None = Field(default=None, ge=0)
    control_sum_insured: Number | None = Field(default=None, ge=0)
    control_reserve: Number | None = None
    control_reserve_tolerance: Number = Field(default=0.0, ge=0)

    # A policy's `booked_reserve` may differ by the larger of an amount and a share of its reserve.
    booked_reserve_tolerance: Number = Field(default=1.0, ge=0)
    booked_reserve_relative_tolerance: Number = Field(default=0.0, ge=0, le=1)

    sample_size: Whole = Field(default=200, ge=1, le=100_000)
    sample_seed: Whole = Field(default=0, ge=0, lt=2**63)
