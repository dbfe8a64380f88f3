"""What became of each row read, and why some were not valued."""

from typing import NamedTuple

import polars as pl

from ....engine.numerics.money import cents, from_cents
from ....schemas.reports.reserves import REJECTS
from ...folder.draft import Draft
from ...read.extracts.omissions import parts_of
from ..content import Chapter, Column, Table, in_words, listing, total_of
from ..formats import Format

_TITLE = "Rows not valued"
_EXAMPLES, _BATCH_ROWS = 3, 500_000
_REASON = ["outcome", "column", "reason"]
_OUTCOME = {"outcome": Column("Outcome")}
_SIZE = {"rows": Column("Rows", Format.COUNT), "sum_insured": Column("Sum insured", Format.AMOUNT)}


class _Digest(NamedTuple):
    # For each reason its `rows`, their `sum_insured`, and `once`: that of the rows whose first reason it is. In cents.
    sums: pl.DataFrame
    examples: pl.DataFrame


def _digest(rejects: pl.LazyFrame) -> _Digest:
    """Sum up the rejects batch by batch, since every row read may be one."""
    size = cents(pl.col("row_sum_insured"))
    # The reasons of one row follow each other.
    is_first = pl.any_horizontal(pl.col("file", "row").ne_missing(pl.col("file", "row").shift()))
    rows = rejects.with_columns(rows=pl.lit(1, pl.Int64), sum_insured=size, once=size * is_first)
    sums = examples = rows.clear().collect()
    sums = sums.select(*_REASON, "rows", "sum_insured", "once")
    for batch in rows.collect_batches(chunk_size=_BATCH_ROWS):
        sums = pl.concat([sums, batch.select(sums.columns)]).group_by(_REASON).sum()
        examples = pl.concat([examples, batch]).filter(pl.int_range(pl.len()).over(_REASON) < _EXAMPLES)
    return _Digest(sums, examples)


def chapter(draft: Draft) -> Chapter:
    sums, examples = _digest(draft.scan(REJECTS))
    counts = draft.manifest["rows"]
    sizes = dict(sums.group_by("outcome").agg(from_cents(pl.col("once").sum())).rows())
    sizes["valued"] = draft.manifest["totals"]["sum_insured"]
    outcomes = pl.DataFrame(
        [(name, counts[name], sizes.get(name, 0.0)) for name in ("valued", "out_of_scope", "rejected")],
        schema=["outcome", *_SIZE],
        orient="row",
    )
    account = Table(
        "What became of the rows read",
        outcomes.with_columns(in_words("outcome")),
        _OUTCOME | _SIZE,
        "The sum insured is count × sum_insured. A row in which that cannot be read adds nothing to it.",
        total_of(outcomes, *_SIZE),
    )
    if sums.is_empty():
        return Chapter(_TITLE, "Every row read was valued.", [account, _skipped(draft)])

    reasons = sums.sort(pl.col("outcome") != "rejected", -pl.col("rows"), *_REASON).with_row_index("number", 1)
    examples = reasons.select("number", *_REASON).join(examples, on=_REASON, maintain_order="left_right")
    number = {"number": Column("Reason")}
    by_reason = Table(
        "By reason",
        reasons.with_columns(
            in_words("outcome"), from_cents(pl.col("sum_insured")), flag=pl.col("outcome") == "rejected"
        ),
        number | _OUTCOME | {"column": Column("Column"), "reason": Column("Why", Format.PROSE)} | _SIZE,
        "A row with several reasons counts under each of them.",
        flag="flag",
        source=REJECTS.file,
    )
    first = Table(
        "Examples",
        examples,
        number
        | {"file": Column("File", Format.CODE), "row": Column("Row", Format.COUNT)}
        | {
            "policy_id": Column("Policy", Format.CODE),
            "column": Column("Column"),
            "value": Column("Value", Format.CODE),
        }
        | {"row_sum_insured": _SIZE["sum_insured"]},
        f"The first {_EXAMPLES} rows for each reason; {REJECTS.file} has them all.",
        source=REJECTS.file,
    )
    opening = "A row out of scope needs no reserve. A rejected row may need one, and has none in this valuation."
    return Chapter(_TITLE, opening, [account, by_reason, first, _skipped(draft)])


def _skipped(draft: Draft) -> Table:
    rows = [
        (entry["file"], kind, lines["count"], ", ".join(map(str, lines["rows"])), "\n".join(lines.get("text", [])))
        for entry in parts_of(draft.manifest["inputs"])
        for kind, lines in entry["detected"]["skipped"].items()
    ]
    return listing(
        "Lines that are no policies",
        rows,
        Column("File"),
        Column("Kind"),
        Column("Lines", Format.COUNT),
        Column("First rows"),
        Column("Text", Format.PROSE),
        note="These were skipped, and do not count as rows read.",
    )
