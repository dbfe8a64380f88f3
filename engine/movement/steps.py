"""From one run's reserve to the next's. Each step is worked out on its own, and what is left is `unexplained`."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from ...schemas.policies import AGE_LIMIT
from ...schemas.reports.movement import STEPS
from ..audit.comparison import HALF_CENT, rounding_tolerance
from ..contracts.assumptions import Assumptions
from ..contracts.terms import filled_in, given, resolve
from ..numerics.arrays import Bools, Floats
from ..numerics.dates import months_between
from ..numerics.money import cents, fixed, from_cents, from_fixed, rounded
from ..valuation.portfolio import Valuation
from ..valuation.screening import screen
from ..valuation.totals import booked_measure
from .roll_forward import CLOCK, roll_forward

_ADDED = ("floors", "interest_reserve")
_KEY = ["policy_id", "product"]
_EXPLAINED = STEPS[: STEPS.index("unexplained")]


@dataclass(frozen=True, eq=False)
class Side:
    """Some rows of one run: their policy columns, and what `with_written` adds."""

    rows: pl.DataFrame
    assumptions: Assumptions
    uncorrected: bool = False  # whether the run is of format 1, some of whose figures have since been corrected


def with_written(policies: pl.DataFrame, reserves: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The policies with their `reserve` as it was written, and the parts of it that are `_ADDED` to the measure."""
    measure, floored = (booked_measure(assumptions, floored=floored) for floored in (False, True))
    # A run of format 1 has neither, but may have carried columns of these names.
    in_use = any(of.config.surrender or of.booked_on.config.interest_reserve for of in assumptions.products)
    surrender, interest = (pl.col(name) if in_use else pl.lit(0.0) for name in ("surrender_floor", "interest_reserve"))
    written = reserves.select("count", "reserve", floors=floored - measure + surrender, interest_reserve=interest)
    return policies.drop("file", "row", "booked_reserve", strict=False).with_columns(written)


def step_sums(old: Side, new: Side) -> tuple[pl.DataFrame, pl.Series]:
    """Whole-number sums by product and step, for `add_up_steps`, and the ids that are not explained.

    Both sides must hold all the rows that their runs have for these ids.
    """
    keys = [side.rows.select(*_KEY, "count").with_row_index() for side in (old, new)]
    pairs = keys[0].join(keys[1], on=_KEY, suffix="_new", maintain_order="left")
    # A row that stands for fewer policies than before has lost some, and one for more has gained some.
    kept = np.minimum(pairs["count"].to_numpy(), pairs["count_new"].to_numpy())
    steps, stayers = [], []
    for side, places, level, change, sign in (
        (old, pairs["index"], "opening", "exits", -1),
        (new, pairs["index_new"], "closing", "new_business", 1),
    ):
        count, reserve = side.rows["count"].to_numpy(), side.rows["reserve"].to_numpy()
        staying = np.zeros(len(count))
        staying[places.to_numpy()] = kept
        steps.append(_sum(side.rows["product"], level, count, reserve))
        steps.append(_sum(side.rows["product"], change, count - staying, sign * reserve * (1 - staying / count)))
        share = pl.lit(pl.Series(kept)) / pl.col("count")
        rows = side.rows[places].with_columns(pl.col("reserve", *_ADDED) * share, count=kept)
        stayers.append(replace(side, rows=rows))

    before, after = (side.rows["reserve"].to_numpy() for side in stayers)
    changes = _changes(*stayers) if len(pairs) else {}
    for name, amounts in changes.items():
        steps.append(_sum(pairs["product"], name, kept * (np.abs(amounts) >= HALF_CENT), amounts))
    size = np.maximum.reduce([stayers[1].rows["sum_insured"].to_numpy() * kept, np.abs(before), np.abs(after)])
    astray = np.abs(after - before - sum(changes.values())) > 2 * rounding_tolerance(size)
    steps.append(_sum(pairs["product"], "unexplained", kept * astray, np.zeros(len(pairs))))
    return pl.concat(steps), pairs["policy_id"].filter(astray)


def _sum(products: pl.Series, step: str, policies: Floats, amounts: Floats) -> pl.DataFrame:
    rows = pl.DataFrame({"product": products, "policies": policies, "amount": amounts})
    rows = rows.filter((policies != 0) | (amounts != 0))  # most steps touch few rows
    # In cents, so that amounts which are whole cents stay so.
    in_cents = pl.col("amount") * 100
    amount = in_cents.round() if step in ("opening", "exits", "new_business", "closing") else in_cents
    sums = rows.group_by("product").agg(fixed(pl.col("policies")).sum(), fixed(amount).sum())
    return sums.with_columns(step=pl.lit(step))


def _changes(old: Side, new: Side) -> dict[str, Floats]:
    """The steps of the policies that are in both runs, row by row."""
    config = old.assumptions.config.model_copy(update={"valuation_date": new.assumptions.config.valuation_date})
    old_basis = replace(old.assumptions, config=config)
    changes, rolled, reached = _pass_time(old, new, old_basis)
    on_new_basis = _measure(new.rows, new.assumptions)
    on_old_basis = on_new_basis if _value_alike(old_basis, new.assumptions) else _measure(new.rows, old_basis)
    # Where the old basis cannot value the new terms, they are the cause, unless it cannot value the old ones either.
    on_old_basis = np.where(np.isnan(on_old_basis), np.where(reached, on_new_basis, rolled), on_old_basis)
    changes["altered_policies"] = np.nan_to_num(on_old_basis - rolled)
    changes["change_of_basis"] = np.nan_to_num(on_new_basis - on_old_basis) + changes.pop("curve_roll")
    changes |= {name: (new.rows[name] - old.rows[name]).to_numpy() for name in _ADDED}
    if old.uncorrected:
        as_written = _measure(old.rows, replace(old.assumptions, uncorrected=True))
        changes["correction"] = np.nan_to_num(_measure(old.rows, old.assumptions) - as_written)
    return changes


def _value_alike(old: Assumptions, new: Assumptions) -> bool:
    """Whether no policy can have another measure on one than on the other."""

    def figures(of: Assumptions) -> list[Floats]:
        phases = [phase for table in of.tables.values() for phase in (table, table.deferred) if phase]
        return [*(phase.layers() for phase in phases), *(curve.forwards(AGE_LIMIT) for curve in of.curves.values())]

    if any(getattr(old.config, key) != getattr(new.config, key) for key in ("bases", "products", "ratings")):
        return False
    before, after = figures(old), figures(new)
    same = (np.array_equal(one, other, equal_nan=True) for one, other in zip(before, after, strict=True))
    return (list(old.tables), list(old.curves), len(before)) == (
        list(new.tables),
        list(new.curves),
        len(after),
    ) and all(same)


def _pass_time(old: Side, new: Side, old_basis: Assumptions) -> tuple[dict[str, Floats], Floats, Bools]:
    """On the old terms and basis: the flows up to the new date, the measure then, and who is still in force then."""
    valuation, valued = _value(old.rows, old.assumptions)
    rolled = roll_forward(valuation, _later_clock(old, new, old_basis).filter(valued))
    flows = {name: _spread(amounts, valued, 0.0) for name, amounts in rolled.flows.items()}
    return flows, _spread(rolled.measure, valued, np.nan), _spread(rolled.in_force, valued, False)


def _later_clock(old: Side, new: Side, old_basis: Assumptions) -> pl.DataFrame:
    """The time in force of the old rows at the new date."""
    start, end = (side.assumptions.config.valuation_date + timedelta(days=1) for side in (old, new))
    before, stated = _months_in_force(old.rows), _months_in_force(new.rows)
    expected = before + months_between(start, end)
    # An extract without issue dates rounds the time in force in its own way, which alters no policy.
    months = np.where((np.abs(stated - expected) < 1) & (stated >= before), stated, expected)
    rows = old.rows.drop("elapsed_months", strict=False).with_columns(
        elapsed_years=pl.Series(months / 12).fill_nan(None)
    )
    if "disabled_months" in rows.columns:
        passed = pl.Series(months - before).fill_nan(months_between(start, end))
        rows = rows.with_columns(pl.col("disabled_months") + passed)
    return resolve(filled_in(rows, old_basis), old_basis).select(*CLOCK, "policy_years", "policy_fraction")


def _months_in_force(rows: pl.DataFrame) -> Floats:
    """NaN where the issue date counts."""
    months = pl.coalesce(given(rows, "elapsed_years") * 12, given(rows, "elapsed_months"))
    return rows.with_columns(months=pl.when(given(rows, "issue_date").is_null()).then(months))["months"].to_numpy()


def _value(rows: pl.DataFrame, assumptions: Assumptions) -> tuple[Valuation, Bools]:
    screened, valued = screen(rows.drop("reserve", *_ADDED), assumptions), np.ones(len(rows), bool)
    valued[screened.problems["index"].to_numpy()] = False
    return screened.valuation, valued


def _measure(rows: pl.DataFrame, assumptions: Assumptions) -> Floats:
    """Each row's booked measure before the floor; NaN where these assumptions cannot value it."""
    valuation, valued = _value(rows, assumptions)
    return _spread(valuation.booked_measure(), valued, np.nan)


def _spread(values: Floats | Bools, places: Bools, elsewhere: float) -> Any:
    spread = np.full(len(places), elsewhere)
    spread[places] = values
    return spread


def add_up_steps(sums: pl.DataFrame, products: list[str]) -> pl.DataFrame:
    """The rows of `movement.parquet`: every step of each product that has policies, in the order given."""
    totals = sums.group_by("product", "step").sum()
    present = set(totals["product"])
    rows = [(product, step) for product in products if product in present for step in STEPS]
    grid = pl.DataFrame(rows, schema={"product": pl.String, "step": pl.String}, orient="row")
    steps = grid.join(totals, on=["product", "step"], how="left", maintain_order="left").with_columns(
        policies=from_fixed(pl.col("policies")).round(6).fill_null(0.0),
        amount=rounded(from_fixed(pl.col("amount")) / 100).fill_null(0.0),
    )
    step, amount = pl.col("step"), cents(pl.col("amount"))
    left = (amount.filter(step == "closing").sum() - amount.filter(step.is_in(_EXPLAINED)).sum()).over("product")
    return steps.with_columns(amount=pl.when(step == "unexplained").then(from_cents(left)).otherwise("amount"))
