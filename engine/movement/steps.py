"""From one run's reserve to the next's. Each step is worked out on its own, and what is left is `unexplained`."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from ...schemas.reports.movement import STEPS
from ..audit.comparison import HALF_CENT, rounding_tolerance
from ..contracts.assumptions import Assumptions
from ..contracts.terms import filled_in, given, resolve
from ..numerics.arrays import Bools, Floats
from ..numerics.dates import months_between
from ..numerics.money import cents, fixed, from_cents, from_fixed, rounded
from ..valuation.portfolio import Valuation
from ..valuation.screening import screen
from .roll_forward import CLOCK, roll_forward
from .sides import ADDED, MEASURE, Side, value_alike

_SUMS = {"product": pl.String, "step": pl.String, "policies": pl.Int128, "amount": pl.Int128}
_EXPLAINED = STEPS[: STEPS.index("unexplained")]


def step_sums(old: Side, new: Side) -> tuple[pl.DataFrame, pl.Series]:
    """Whole-number sums by product and step, for `add_up_steps`, and the ids that are not explained.

    Both sides must hold all the rows that their runs have for these ids.
    """
    keys = [side.rows.select("policy_id", "product", "count").with_row_index() for side in (old, new)]
    pairs = keys[0].join(keys[1], on="policy_id", suffix="_new", maintain_order="left")
    pairs = pairs.filter(pl.col("product") == pl.col("product_new"))
    # A row that stands for fewer policies than before has lost some, and one for more has gained some.
    kept = np.minimum(pairs["count"].to_numpy(), pairs["count_new"].to_numpy())
    sums, stayers = [], []
    for side, places, level, change, sign in (
        (old, pairs["index"], "opening", "exits", -1),
        (new, pairs["index_new"], "closing", "new_business", 1),
    ):
        count, reserve = side.rows["count"].to_numpy(), side.rows["reserve"].to_numpy()
        staying = np.zeros(len(count))
        staying[places.to_numpy()] = kept
        steps = {level: (count, reserve), change: (count - staying, sign * reserve * (1 - staying / count))}
        sums.append(_sums(side.rows["product"], steps, in_whole_cents=True))
        share = pl.lit(pl.Series(kept)) / pl.col("count")
        rows = side.rows[places].with_columns(pl.col("reserve", *ADDED) * share, count=kept)
        if (count[places.to_numpy()] != kept).any():
            rows = rows.drop(MEASURE, strict=False)  # a share of it would be off in the last digits
        stayers.append(replace(side, rows=rows))

    before, after = (side.rows["reserve"].to_numpy() for side in stayers)
    changes = _changes(*stayers) if len(pairs) else {}
    size = np.maximum.reduce([stayers[1].rows["sum_insured"].to_numpy() * kept, np.abs(before), np.abs(after)])
    astray = np.abs(after - before - sum(changes.values())) > 2 * rounding_tolerance(size)
    steps = {name: (kept * (np.abs(amounts) >= HALF_CENT), amounts) for name, amounts in changes.items()}
    sums.append(_sums(pairs["product"], steps | {"unexplained": (kept * astray, np.zeros(len(pairs)))}))
    return pl.concat(sums), pairs["policy_id"].filter(astray)


def _sums(products: pl.Series, steps: dict[str, tuple[Floats, Floats]], in_whole_cents: bool = False) -> pl.DataFrame:
    """From each step's policies and amounts, row by row."""
    figures = {}
    for step, (policies, amounts) in steps.items():
        if policies.any() or amounts.any():
            # In cents, so that amounts which are whole cents stay so.
            figures[f"{step} amount"] = np.rint(amounts * 100) if in_whole_cents else amounts * 100
            figures[f"{step} policies"] = policies
    whole = pl.LazyFrame({"product": products, **figures}).with_columns(fixed(pl.exclude("product")))
    if len(products) and (products == products[0]).all():
        whole = whole.select(pl.first("product"), pl.exclude("product").sum())
    else:
        whole = whole.group_by("product").sum()
    rows = [
        (row["product"], step, row[f"{step} policies"], row[f"{step} amount"])
        for row in whole.collect(engine="in-memory").iter_rows(named=True)
        for step in steps
        if f"{step} amount" in row
    ]
    return pl.DataFrame(rows, _SUMS, orient="row")


def _changes(old: Side, new: Side) -> dict[str, Floats]:
    """The steps of the policies that are in both runs, row by row."""
    config = old.assumptions.config.model_copy(update={"valuation_date": new.assumptions.config.valuation_date})
    old_basis = replace(old.assumptions, config=config)
    changes, rolled, reached = _pass_time(old, new, old_basis)
    on_new_basis = new.rows[MEASURE].to_numpy() if MEASURE in new.rows.columns else _measure(new.rows, new.assumptions)
    on_old_basis = on_new_basis if value_alike(old_basis, new.assumptions) else _measure(new.rows, old_basis)
    # Where the old basis cannot value the new terms, they are the cause, unless it cannot value the old ones either.
    on_old_basis = np.where(np.isnan(on_old_basis), np.where(reached, on_new_basis, rolled), on_old_basis)
    changes["altered_policies"] = np.nan_to_num(on_old_basis - rolled)
    changes["change_of_basis"] = np.nan_to_num(on_new_basis - on_old_basis) + changes.pop("curve_roll")
    changes |= {name: (new.rows[name] - old.rows[name]).to_numpy() for name in ADDED}
    if old.uncorrected:
        as_written = _measure(old.rows, replace(old.assumptions, uncorrected=True))
        changes["correction"] = np.nan_to_num(_measure(old.rows, old.assumptions) - as_written)
    return changes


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
    screened, valued = (
        screen(rows.drop("reserve", *ADDED, MEASURE, strict=False), assumptions),
        np.ones(len(rows), bool),
    )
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
