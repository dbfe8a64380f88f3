"""The interest reserve beside its estimates, and at other reference rates."""

from ....engine.scenarios.reference_rates import reference_report, reference_totals
from ....schemas.config import Config
from ....schemas.reports.interest_reserve import INTEREST_RESERVE
from ...folder.draft import Chunk, Draft


def _is_wanted(config: Config) -> bool:
    return any(basis.interest_reserve for basis in config.bases.values())


def collect(chunk: Chunk) -> None:
    if _is_wanted(chunk.job.config):
        totals, sums = reference_totals(chunk.valuation)
        chunk.keep("reference_totals", totals)
        chunk.keep("reference_sums", sums)


def conclude(draft: Draft) -> None:
    report = INTEREST_RESERVE.empty()
    if _is_wanted(draft.job.config):
        parts = draft.parts("reference_totals"), draft.parts("reference_sums")
        report = reference_report(*parts, draft.job.assumptions)
    draft.write(INTEREST_RESERVE, report)
