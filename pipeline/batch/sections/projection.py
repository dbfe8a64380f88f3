"""The run-off of the book, and the two checks that prove it."""

from concurrent.futures import ThreadPoolExecutor

import polars as pl

from ....engine.audit.comparison import HALF_CENT
from ....engine.projection.cash_flows import Discounted, added, cash_flow_rows, discounted, summary
from ....engine.projection.condensed import as_terms, condense, count_shelves, project, shelves
from ....engine.projection.identity import on_the_tariff, sample
from ....schemas.reports.cashflows import CASHFLOWS
from ....schemas.reports.reserves import BEST_ESTIMATE, RESERVES
from ...folder.draft import Chunk, Draft, Job

# Of the amounts that are added up: far above the error of floating point, far below any error of method.
_PRECISION = 1e-9


def _rows_read(job: Job) -> int:
    return sum(piece.rows for piece in job.pieces)


def collect(chunk: Chunk) -> None:
    if chunk.job.config.projection:
        for number, shelf in enumerate(shelves(condense(chunk.projection), _rows_read(chunk.job))):
            chunk.keep(f"run_off_{number}", shelf)


def conclude(draft: Draft) -> None:
    config, assumptions = draft.job.config, draft.job.assumptions
    if not config.projection:
        return
    count = count_shelves(_rows_read(draft.job))
    drawn = max(config.checks.sample_size // len(config.products) // count, 1)

    def run_off(number: int) -> tuple[pl.DataFrame, pl.DataFrame]:
        terms = as_terms(draft.parts(f"run_off_{number}"), assumptions)
        return project(terms, assumptions).cash_flows(), sample(terms, assumptions, drawn)

    with ThreadPoolExecutor(min(config.execution.workers, 2)) as pool:
        frames, samples = zip(*pool.map(run_off, range(count)), strict=True)
    flows = added(frames, "product", "interest", "month")
    draft.write(CASHFLOWS, cash_flow_rows(flows, assumptions))
    by_product = discounted(flows, assumptions)
    draft.manifest["projection"] = summary(by_product)
    _check_present_value(draft, Discounted.total(by_product.values()))
    if len(rows := pl.concat(samples)):
        _check_identity(draft, on_the_tariff(rows, assumptions))


def _check_present_value(draft: Draft, flows: Discounted) -> None:
    tolerance = HALF_CENT * (draft.manifest["rows"]["valued"] + 1) + _PRECISION * (flows.paid + flows.premiums)
    detail = f"the discounted cash flows = the sum of {BEST_ESTIMATE} in {RESERVES.file}, but for each row's rounding"
    total = draft.manifest["totals"][BEST_ESTIMATE]
    draft.check("cash_flows_discounted", total, round(flows.paid - flows.premiums, 2), round(tolerance, 2), detail)


def _check_identity(draft: Draft, rows: pl.DataFrame) -> None:
    size = pl.max_horizontal("sum_insured", pl.col("gross_reserve").abs())
    failed = rows.filter(~((pl.col(BEST_ESTIMATE) - pl.col("gross_reserve")).abs() <= HALF_CENT + _PRECISION * size))
    detail = f"contracts whose best estimate on the tariff's basis is not their gross reserve, of {len(rows):,} sampled"
    if len(failed):
        first = failed.row(0, named=True)
        detail += (
            f"; product {first['product']}, entry age {first['entry_age']}, after {first['elapsed_years']} years: "
            f"{first[BEST_ESTIMATE]:,.2f} against {first['gross_reserve']:,.2f}"
        )
    draft.check("run_off_on_tariff", 0, len(failed), 0, detail)
