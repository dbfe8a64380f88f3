"""The reserve and the best estimate on other assumptions, and the durations of the reserve's two sides."""

from ....engine.scenarios.best_estimates import best_estimate_totals, with_best_estimates
from ....engine.scenarios.reports import scenario_reports
from ....engine.scenarios.totals import scenario_totals
from ....schemas.errors import InputError
from ....schemas.reports.reserves import BEST_ESTIMATE
from ....schemas.reports.sensitivities import DURATIONS, SENSITIVITIES
from ...folder.draft import Chunk, Draft


def collect(chunk: Chunk) -> None:
    if not chunk.job.config.sensitivities:
        return
    try:
        totals, sums = scenario_totals(chunk.valuation, chunk.screened.policies)
        if chunk.job.config.projection:
            base = chunk.reserves[BEST_ESTIMATE].to_numpy()
            chunk.keep("best_estimates", best_estimate_totals(chunk.valuation, chunk.screened.policies, base))
    except InputError as error:
        raise InputError(f"{chunk.piece.file}: {error}") from None
    chunk.keep("scenario_totals", totals)
    chunk.keep("stream_sums", sums)


def conclude(draft: Draft) -> None:
    sensitivities, durations = SENSITIVITIES.empty(), DURATIONS.empty()
    if draft.job.config.sensitivities:
        parts = draft.parts("scenario_totals"), draft.parts("stream_sums")
        sensitivities, durations = scenario_reports(*parts, draft.job.assumptions)
        if draft.job.config.projection:
            sensitivities = with_best_estimates(sensitivities, draft.parts("best_estimates"))
    draft.write(SENSITIVITIES, sensitivities)
    draft.write(DURATIONS, durations)
