"""The group valuation of some policies, without a run's files."""

import polars as pl

from deckung.engine.groups.reconciliation import METHODS, group_valuation, kinds_taken, recompute, reconcile
from deckung.engine.groups.sums import cell_sums, merge
from deckung.engine.numerics.money import rounded
from deckung.engine.valuation.screening import screen
from deckung.engine.valuation.totals import add_up, sum_reserves
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from deckung.schemas.reports.reserves import AMOUNTS
from support.builders import frame

ALL_METHODS = list(METHODS)


def in_groups(policies, config):
    """The groups and the reconciliation. On the way, each group's value must follow from its keys and sums."""
    assumptions = load_assumptions(config)
    typed, _ = parse_frame(policies if isinstance(policies, pl.DataFrame) else frame(policies), config)
    screened = screen(typed, assumptions)
    assert screened.problems.filter(outcome="rejected").is_empty(), screened.problems["reason"][0]
    reserves = screened.valuation.reserves.with_columns(rounded(pl.col(AMOUNTS)))
    sums = cell_sums(screened.valuation, reserves, kinds_taken(config.grouping))
    valued = group_valuation(merge(sums.lazy()), assumptions)
    totals = add_up(sum_reserves(reserves, "product").lazy(), "product")
    workings = pl.selectors.matches("^(factor_|central_age|intercept_|slope_|grouped|exact|difference|bound)")
    assert recompute(valued.groups.drop(workings), assumptions).equals(valued.groups["grouped"])
    return valued.groups, reconcile(valued, totals, assumptions)


def within_rounding(groups):
    """Each policy's exact reserve is rounded to the cent, and so is each group's."""
    return (groups["difference"].abs() <= 0.005 * groups["policies"] + 0.0051).all()
