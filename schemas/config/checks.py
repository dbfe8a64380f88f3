"""`[checks]`: what a run must meet to exit with 0."""

from pydantic import Field

from .section import Number, Section, Whole


class Checks(Section):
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
