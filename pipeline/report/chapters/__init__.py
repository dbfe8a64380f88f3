"""What the report says. Each module makes one chapter from a draft's aggregates, or None to be left out."""

import polars as pl

from ....schemas.reports.checks import CHECKS
from ...folder.draft import Draft
from ..content import Document, Headline, counted
from ..formats import Format
from ..summary import NOTHING_VALUED
from . import (
    administration,
    assumptions,
    checks,
    files,
    interest_reserve,
    methods,
    movement,
    profile,
    projection,
    ratings,
    rejects,
    reserves,
    sensitivities,
    totals,
)

_CHAPTERS = (
    reserves,
    totals,
    checks,
    movement,
    interest_reserve,
    methods,
    profile,
    ratings,
    sensitivities,
    projection,
    administration,
    rejects,
    assumptions,
    files,
)


def document(draft: Draft) -> Document:
    day, rows = draft.job.config.valuation_date, draft.manifest["rows"]
    register = draft.scan(CHECKS).collect()
    failed = register.filter(~pl.col("passed"))["check"].to_list()
    verdict = f"All {len(register)} checks passed."
    if failed:
        verdict = f"{len(failed)} of {len(register)} checks FAILED: {', '.join(failed)}."
    warnings = [] if rows["valued"] else [NOTHING_VALUED]
    if rows["rejected"]:
        rejected = counted(rows["rejected"], "rejected row")
        warnings.append(f"The booked reserve holds nothing for the {rejected}: see Rows not valued.")
    if on_reading := files.warnings(draft):
        warnings.append(f"Reading the policy files gave {counted(len(on_reading), 'warning')}: see Files and hashes.")
    warnings += draft.manifest.get("warnings", [])
    return Document(
        f"Valuation report at {day}",
        [
            Headline("Balance date", day.isoformat(), Format.DATE),
            Headline("Booked reserve", draft.manifest["totals"]["reserve"], Format.AMOUNT),
            Headline("Rows read", rows["read"], Format.COUNT),
            Headline("Rows valued", rows["valued"], Format.COUNT),
            Headline("Out of scope", rows["out_of_scope"], Format.COUNT),
            Headline("Rejected", rows["rejected"], Format.COUNT),
        ],
        not failed,
        verdict,
        warnings,
        [chapter for module in _CHAPTERS if (chapter := module.chapter(draft))],
    )
