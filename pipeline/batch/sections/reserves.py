"""The reserves, the policies behind them, the rows that were not valued, and their totals."""

import polars as pl

from ....engine.numerics.money import rounded
from ....engine.valuation.screening import without
from ....engine.valuation.totals import add_up, row_sum_insured, sum_reserves
from ....schemas.policies import policy_schema
from ....schemas.reports.reserves import POLICIES, REJECTS, RESERVES, with_carried
from ...folder.draft import Chunk, Draft


def collect(chunk: Chunk) -> None:
    parsed, problems, file = chunk.parsed, chunk.screened.problems, pl.lit(chunk.piece.file)
    carried = without(parsed.carried, problems) if parsed.carried.width else parsed.carried
    chunk.keep_rows(RESERVES, with_carried(chunk.reserves, carried))
    chunk.keep("totals", sum_reserves(chunk.reserves, "product", projected=chunk.job.config.projection is not None))

    rows = without(parsed.rows.alias("row").to_frame(), problems)
    policies = policy_schema().validate(chunk.screened.policies)
    chunk.keep_rows(POLICIES, POLICIES.conform(policies.hstack(rows).with_columns(file=file)))

    left_out = parsed.policies.with_columns(row=parsed.rows)[problems["index"]]
    left_out = left_out.select("row", "policy_id", row_sum_insured=rounded(row_sum_insured(left_out)))
    chunk.keep_rows(REJECTS, REJECTS.conform(left_out.hstack(problems.drop("index")).with_columns(file=file)))
    outcomes = problems.unique("index")["outcome"]
    counts = {outcome: (outcomes == outcome).sum() for outcome in ("out_of_scope", "rejected")}
    chunk.keep("rows", pl.DataFrame({"read": len(parsed.policies), "valued": len(chunk.reserves), **counts}))


def conclude(draft: Draft) -> None:
    for report in (RESERVES, POLICIES, REJECTS):
        draft.join(report)
    draft.manifest["rows"] = draft.parts("rows").sum().collect().row(0, named=True)
    draft.manifest["totals"] = add_up(draft.parts("totals")).drop("rows").row(0, named=True)
    draft.manifest["products"] = product_totals(draft).to_dicts()


def product_totals(draft: Draft) -> pl.DataFrame:
    """The totals of each product that has policies, in the config's order."""
    order = pl.col("product").cast(pl.Enum(list(draft.job.config.products)))
    return add_up(draft.parts("totals"), "product").sort(order)
