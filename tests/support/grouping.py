"""The group valuation of some policies, without a run's files."""

import polars as pl

from deckung.engine.groups.checks import premium_check
from deckung.engine.groups.reconciliation import (
    METHODS,
    group_valuation,
    kinds_taken,
    needs_mean_age,
    recompute,
    reconcile,
    with_mean_age,
)
from deckung.engine.groups.sums import cell_sums, entry_ages, measures, merge, with_all_measures
from deckung.engine.numerics.money import rounded
from deckung.engine.valuation.screening import screen
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from deckung.schemas.reports.groups import GROUPS
from deckung.schemas.reports.reserves import AMOUNTS
from support.builders import frame

ALL_METHODS = list(METHODS)


def in_groups(policies, config, *, may_reject=False):
    """The groups and the reconciliation. On the way, each group's value must follow from its keys and sums."""
    assumptions = load_assumptions(config)
    typed, _ = parse_frame(policies if isinstance(policies, pl.DataFrame) else frame(policies), config)
    screened = screen(typed, assumptions)
    assert may_reject or screened.problems.filter(outcome="rejected").is_empty(), screened.problems["reason"][0]
    reserves = screened.valuation.reserves.with_columns(rounded(pl.col(AMOUNTS)))
    reserves = with_all_measures(reserves, screened.valuation)
    sums = cell_sums(screened.valuation, reserves, kinds_taken(config.grouping))
    options = with_mean_age(config.grouping, entry_ages(sums)) if needs_mean_age(config.grouping) else config.grouping
    valued = group_valuation(merge([sums]), assumptions, options)
    groups, check = pl.concat([GROUPS.empty(), *valued.groups.values()], how="diagonal"), premium_check(valued.premiums)
    totals = reserves.group_by("product").agg(
        rounded(pl.col(measures(assumptions)).sum()), policies=pl.col("count").sum()
    )
    workings = pl.selectors.matches("^(factor_|central_age|intercept_|slope_|grouped|exact|difference|bound)")
    assert recompute(groups.drop(workings), assumptions).equals(groups["grouped"])
    assert not check or abs(check.actual - check.expected) <= check.tolerance, check
    return groups, reconcile(groups, valued.carried, totals.sort("product"), assumptions)


def within_rounding(groups):
    """Each policy's exact reserve is rounded to the cent, and so is each group's."""
    return (groups["difference"].abs() <= 0.005 * groups["policies"] + 0.0051).all()


def assert_sound(groups):
    """`moments` keeps within its bound, and the other methods are exact."""
    allowed = pl.coalesce(pl.col("^bound$"), 0.005 * pl.col("rows") + 0.0051)
    beyond = groups.filter(pl.col("difference").abs() > allowed)
    assert beyond.is_empty(), beyond.select(of for of in beyond.columns if beyond[of].count()).row(0, named=True)


def reasons(reconciliation, **line):
    """Why policies are carried exact."""
    listed = reconciliation.filter(**line)["ungrouped_reasons"].str.split("; ").explode().drop_nulls()
    return set(listed.str.replace(r" \(.*", ""))
