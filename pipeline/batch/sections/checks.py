"""The checks that no row and no amount was lost, the control totals, and the register of all checks."""

import polars as pl

from ....engine.audit.comparison import HALF_CENT
from ....engine.numerics.money import cents, from_cents
from ....engine.valuation.totals import row_sum_insured
from ....schemas.reports.checks import CHECKS
from ....schemas.reports.reserves import REJECTS, RESERVES
from ...folder.draft import Chunk, Draft


def collect(chunk: Chunk) -> None:
    policies = chunk.parsed.policies
    chunk.keep("sum_insured_read", policies.select(cents(row_sum_insured(policies)).sum()))


def conclude(draft: Draft) -> None:
    _nothing_is_lost(draft)
    rejected, allowed = draft.manifest["rows"]["rejected"], draft.job.config.checks.max_rejects
    draft.check(
        "max_rejects", 0, rejected, allowed, f"{rejected:,} rows rejected, {allowed:,} allowed; see {REJECTS.file}"
    )
    _control_totals(draft)
    draft.write(CHECKS, pl.DataFrame(draft.checks, schema=dict(CHECKS.columns)))


def _nothing_is_lost(draft: Draft) -> None:
    # What was read is set against the written files, not against counters kept on the way.
    reserves = draft.scan(RESERVES).select(
        rows=pl.len(),
        sum_insured=cents(pl.col("sum_insured") * pl.col("count")).sum(),
        reserve=cents(pl.col("reserve")).sum(),
    )
    left_out = draft.scan(REJECTS).unique(["file", "row"])
    left_out = left_out.select(rows=pl.len(), sum_insured=cents(pl.col("row_sum_insured")).sum())
    written = pl.concat([reserves, left_out], how="diagonal").sum()
    written = written.with_columns(from_cents(pl.col("sum_insured", "reserve")))
    rows, sum_insured, reserve = written.collect(engine="streaming").row(0)
    sum_read = draft.parts("sum_insured_read").select(from_cents(pl.all().sum())).collect().item()
    read = sum(piece.rows for piece in draft.job.pieces)
    draft.check("rows_add_up", read, rows, 0, "rows read = valued + out of scope + rejected")
    draft.check("sums_insured_add_up", sum_read, sum_insured, 0, "the same for count × sum_insured")
    total = draft.manifest["totals"]["reserve"]
    draft.check("reserves_add_up", total, reserve, 0, f"the booked total = the sum of the rows of {RESERVES.file}")


def _control_totals(draft: Draft) -> None:
    checks, totals = draft.job.config.checks, draft.manifest["totals"]
    controls = {
        "control_rows": (draft.manifest["rows"]["read"], 0.0, "the rows read"),
        # Counts may have fractions, and are totalled to six places.
        "control_policies": (totals["policies"], 1e-6, "the policies valued"),
        "control_sum_insured": (totals["sum_insured"], HALF_CENT, "the sum insured of the policies valued"),
        "control_reserve": (totals["reserve"], checks.control_reserve_tolerance + HALF_CENT, "the booked reserve"),
    }
    for key, (actual, tolerance, subject) in controls.items():
        if (expected := getattr(checks, key)) is not None:
            draft.check(key, expected, actual, tolerance, f"{subject} against {key} in [checks]")
