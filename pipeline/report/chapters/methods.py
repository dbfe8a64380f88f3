"""Each group method against the exact valuation."""

import polars as pl

from ....engine.groups.checks import NOT_APPLICABLE, not_applicable
from ....engine.numerics.money import rounded
from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ...folder.draft import Draft
from .. import plots
from ..content import Chapter, Column, Plot, Table, count_sum, exact_sum, in_words, share
from ..formats import Format
from .reserves import PRODUCT, amounts

_TITLE = "Group methods"
_MEASURE = "net_reserve"
_METHOD = {"method": Column("Method")}
_COMPARISON = {
    "groups": Column("Groups", Format.COUNT),
    **amounts(exact_in_groups="Exact", by_groups="By groups", difference="Difference"),
    "relative_difference_in_groups": Column("Of exact", Format.FINE_PERCENT),
}
_YEARS = {"elapsed_years": "Elapsed time", "remaining_term": "Remaining term"}


def chapter(draft: Draft) -> Chapter:
    reconciliation = draft.scan(RECONCILIATION).collect()
    reconciliation = reconciliation.with_columns(by_groups=rounded(pl.col("exact_in_groups") + pl.col("difference")))
    if reconciliation.is_empty():
        return Chapter(_TITLE, "No group method was run.")
    net = reconciliation.filter(measure=_MEASURE)
    by_product = Table(
        "The net reserve by method and product",
        net.filter(pl.col("groups") > 0),
        _METHOD | PRODUCT | _COMPARISON,
        f"Only the policies that a method groups are shown. {RECONCILIATION.file} has every measure.",
        source=RECONCILIATION.file,
    )
    errors = [plot for key in _YEARS if (plot := _errors(draft, key))]
    opening = (
        "The exact value is what is booked. As a check on it, each method values the portfolio again from a few sums "
        "for each group. The workbook recomputes the lidstone and jecklin totals with live formulas."
    )
    if idle := [f"{method} for the {measure.replace('_', ' ')}" for method, measure in not_applicable(reconciliation)]:
        opening += f" With no policy to group, and so {NOT_APPLICABLE}: {', '.join(idle)}."
    return Chapter(_TITLE, opening, [_whole(reconciliation), *errors, by_product, *_coverage(net)])


def _whole(reconciliation: pl.DataFrame) -> Table:
    whole = reconciliation.group_by("method", "measure", maintain_order=True).agg(
        pl.col("groups").sum(),
        exact_sum("exact_in_groups", "by_groups", "difference"),
        bound=pl.when(pl.col("bound").count() > 0).then(exact_sum("bound")),
    )
    whole = whole.filter(pl.col("groups") > 0)
    columns = _METHOD | {"measure": Column("Measure")} | _COMPARISON
    note = "The difference is the value by groups less the exact one, before any floor."
    if whole["bound"].count():
        columns |= amounts(bound="Error bound")
        note += " The error bound is guaranteed, and known without valuing any policy."
    return Table(
        "Each method against exact, on the policies that it groups",
        whole.with_columns(in_words("measure"), relative_difference_in_groups=share("difference", "exact_in_groups")),
        columns,
        note,
        source=RECONCILIATION.file,
    )


def _coverage(net: pl.DataFrame) -> list[Table]:
    """How much of the portfolio each method really checks, and why not the rest."""
    methods = net.group_by("method", maintain_order=True).agg(
        count_sum("policies"), count_sum("ungrouped_policies"), exact_sum("exact", "exact_in_groups")
    )
    methods = methods.with_columns(
        (pl.col("policies") - pl.col("ungrouped_policies")).round(6),
        carried=rounded(pl.col("exact") - pl.col("exact_in_groups")),
        share=share("exact_in_groups", "exact"),
    )
    reasons = net.drop_nulls("ungrouped_reasons").group_by("product", "ungrouped_reasons", maintain_order=True)
    return [
        Table(
            "How much each method checks",
            methods,
            _METHOD
            | {"policies": Column("Policies in groups", Format.COUNT)}
            | {"ungrouped_policies": Column("Policies carried exact", Format.COUNT)}
            | amounts(exact_in_groups="Net reserve in groups", carried="Net reserve carried exact")
            | {"share": Column("Share in groups", Format.PERCENT)},
            "A policy that a method cannot take is carried at its exact value, so the method does not check it.",
        ),
        Table(
            "Why policies are carried exact",
            reasons.agg(pl.col("method").str.join(", ")).sort("product", maintain_order=True),
            PRODUCT
            | {
                "method": Column("Methods", Format.PROSE),
                "ungrouped_reasons": Column("Reason (policies)", Format.PROSE),
            },
            source=RECONCILIATION.file,
        ),
    ]


def _errors(draft: Draft, key: str) -> Plot | None:
    """The error of the methods that group by a number of years."""
    groups = draft.scan(GROUPS).filter(pl.col("measure") == _MEASURE, pl.col(key).is_not_null())
    by_year = groups.with_columns(size=pl.col("exact").abs()).group_by("method", key)
    errors = by_year.agg(exact_sum("exact", "size", "difference")).with_columns(error=share("difference", "size"))
    frame = errors.drop_nulls("error").sort("method", key).collect()
    if frame.is_empty():
        return None
    series = {
        part["method"][0]: part.select(key, pl.col("error") * 100).rows() for part in frame.partition_by("method")
    }
    years = f"{_YEARS[key]} (years)"
    data = Table(
        f"Error in the net reserve by {_YEARS[key].lower()}",
        frame,
        _METHOD
        | {key: Column(years, Format.COUNT)}
        | amounts(exact="Exact", difference="Difference")
        | {"error": Column("Of exact", Format.FINE_PERCENT)},
        f"The methods that group by {_YEARS[key].lower()}, on the policies that each takes.",
        source=GROUPS.file,
    )
    return Plot(data.title, plots.lines(series, years, "Error (% of exact)"), data, data.note)
