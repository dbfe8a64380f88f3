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
    for product in draft.job.assumptions.products:
        if product.basis.config.interest_reserve and not product.booked_on.config.interest_reserve:
            warning = (
                f'Product {product.name} has no interest reserve: its reserve is held on "{product.booked_on.name}", '
                f'and only "{product.basis.name}" has an `interest_reserve`.'
            )
            draft.manifest["warnings"] = [*draft.manifest.get("warnings", []), warning]
