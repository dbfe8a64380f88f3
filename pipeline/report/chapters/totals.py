"""The booked reserve by the columns of `[report] by`."""

from collections.abc import Sequence

import polars as pl

from ....schemas.reports.totals import TOTALS
from ...folder.draft import Draft
from ..content import Chapter, Column, Table, count_sum, exact_sum
from ..formats import Format
from .reserves import HOLDINGS

_BLANK = "(blank)"


def chapter(draft: Draft) -> Chapter | None:
    names = draft.job.config.report.columns
    if not names:
        return None
    cuts = [*([name] for name in names), ["product", *names]]
    opening = f"The totals of the valued policies, the largest reserve first. {TOTALS.file} has every other amount too."
    return Chapter("Totals", opening, [_table(draft, cut) for cut in cuts])


def _table(draft: Draft, names: Sequence[str]) -> Table:
    sums = draft.scan(TOTALS).group_by(names).agg(count_sum("policies"), exact_sum("sum_insured", "reserve"))
    ordered = sums.sort(["reserve", *names], descending=[True] + [False] * len(names), nulls_last=True)
    frame = ordered.with_columns(pl.col(names).cast(pl.String).fill_null(_BLANK)).collect()
    columns = {name: Column("Product" if name == "product" else name, Format.NAME) for name in names}
    *others, last = names
    title = f"By {', '.join(others)} and {last}" if others else f"By {last}"
    total = {name: draft.manifest["totals"][name] for name in HOLDINGS}
    return Table(title, frame, columns | HOLDINGS, total=total, source=TOTALS.file)
