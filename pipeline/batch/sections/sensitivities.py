"""The reserve on other assumptions, and the durations of its two sides."""

from ....engine.scenarios.reports import scenario_reports
from ....engine.scenarios.totals import scenario_totals
from ....schemas.errors import InputError
from ....schemas.reports.sensitivities import DURATIONS, SENSITIVITIES
from ...folder.draft import Chunk, Draft


def collect(chunk: Chunk) -> None:
    if not chunk.job.config.sensitivities:
        return
    try:
        totals, sums = scenario_totals(chunk.valuation, chunk.screened.policies)
    except InputError as error:
        raise InputError(f"{chunk.piece.file}: {error}") from None
    chunk.keep("scenario_totals", totals)
    chunk.keep("stream_sums", sums)


def conclude(draft: Draft) -> None:
    sensitivities, durations = SENSITIVITIES.empty(), DURATIONS.empty()
    if draft.job.config.sensitivities:
        parts = draft.parts("scenario_totals"), draft.parts("stream_sums")
        sensitivities, durations = scenario_reports(*parts, draft.job.assumptions)
    draft.write(SENSITIVITIES, sensitivities)
    draft.write(DURATIONS, durations)
