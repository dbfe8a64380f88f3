"""The register of checks."""

import polars as pl

from ....engine.groups.checks import NOT_APPLICABLE, not_applicable
from ....schemas.reports.checks import CHECKS
from ....schemas.reports.groups import RECONCILIATION
from ...folder.draft import Draft
from ..content import Chapter, Column, Table
from ..formats import Format


def chapter(draft: Draft) -> Chapter:
    register = draft.scan(CHECKS).sort("passed", maintain_order=True)
    register = register.with_columns(
        failed=~pl.col("passed"), result=pl.when("passed").then(pl.lit("passed")).otherwise(pl.lit("FAILED"))
    )
    idle = [
        {"check": f"{method}:{measure}", "result": NOT_APPLICABLE, "detail": f"{method} has no policy to group"}
        for method, measure in not_applicable(draft.scan(RECONCILIATION).collect())
    ]
    listed = pl.concat([register.collect(), pl.DataFrame(idle)], how="diagonal")
    columns = {
        "check": Column("Check"),
        "result": Column("Result"),
        **{name: Column(name.capitalize(), Format.COUNT) for name in ("expected", "actual", "tolerance")},
        "detail": Column("What is checked", Format.PROSE),
    }
    return Chapter(
        "Checks",
        "A check passes if the actual figure is within the tolerance of the expected one. Any that failed stand first.",
        [Table("Register of checks", listed, columns, flag="failed", source=CHECKS.file)],
    )
