"""Every reserve, valued again from the policies and bases in the folder."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ....engine.numerics.money import cents, from_cents, rounded
from ....engine.valuation.screening import screen
from ....schemas.reports.reserves import POLICIES, RESERVES
from ...folder.contents import valued_rows
from ..corrections import differences, predates_corrections, what_was_wrong
from .step import FinishedRun, Note, Step

_POLICIES_NAMED = 10


def _reserves(run: FinishedRun) -> Iterator[str]:
    count, example, corrected = 0, "", []
    for policies, written in valued_rows(run.folder):
        screened = screen(policies.drop("file", "row"), run.assumptions)
        if len(screened.problems):
            index, *_, reason = screened.problems.row(0)
            yield f"{POLICIES.file}: policy {policies['policy_id'][index]} cannot be valued: {reason}"
            return
        own = screened.valuation.reserves
        differs = differences(own, written, run.amounts)
        places = differs.select(pl.any_horizontal(pl.all()).arg_true()).to_series()
        count += len(places)
        if len(places) and not example:
            name = next(name for name, found in differs.row(places[0], named=True).items() if found)
            figures = f"{name} = {written[name][places[0]]}, not {own[name][places[0]]}"
            example = f"policy {written['policy_id'][places[0]]} has {figures}"
        if predates_corrections(run.manifest):
            corrected.append(_corrected_rows(run, policies, written))
    if count:
        yield f"{RESERVES.file}: {count:,} of its rows do not follow from {POLICIES.file} and the bases; {example}"
    elif any(map(len, corrected)):
        yield from map(Note, _corrections(run, pl.concat(corrected, how="diagonal_relaxed")))


def _corrected_rows(run: FinishedRun, policies: pl.DataFrame, written: pl.DataFrame) -> pl.DataFrame:
    """The policies whose figures are others today, with `change:` and the cents that each amount has gained."""
    today = screen(policies.drop("file", "row"), replace(run.assumptions, uncorrected=False))
    valued = pl.col("policy_id").is_in(today.policies["policy_id"].implode())
    policies, written, own = policies.filter(valued), written.filter(valued), today.valuation.reserves
    changed = differences(own, written, run.amounts).select(pl.any_horizontal(pl.all())).to_series()
    change = own.select(cents(rounded(pl.col(run.amounts)))) - written.select(cents(pl.col(run.amounts)))
    return policies.hstack(change.select(pl.all().name.prefix("change:"))).filter(changed)


def _corrections(run: FinishedRun, rows: pl.DataFrame) -> Iterator[str]:
    yield (
        f"The figures of {len(rows):,} of its rows have since been corrected in Deckung. They are as the run's release "
        "gave them. Valued today, the totals would be:"
    )
    for name in run.amounts:
        change = rows.select(from_cents(pl.col(f"change:{name}").sum())).item()
        if rows[f"change:{name}"].ne(0).any() or name == "reserve":
            stated = run.manifest["totals"][name]
            yield f"  {name}: {stated + change:,.2f} in place of {stated:,.2f} ({change:+z,.2f})"
    yield "The largest corrections, which `deckung explain` shows in full:"
    size = pl.max_horizontal(pl.col("^change:.*$").abs())
    for row in rows.sort(size, descending=True, maintain_order=True).head(_POLICIES_NAMED).to_dicts():
        name = max(reversed(run.amounts), key=lambda name, row=row: abs(row[f"change:{name}"]))  # type: ignore[misc]
        change = row[f"change:{name}"] / 100
        yield f"  policy {row['policy_id']}, {name} {change:+,.2f}: {what_was_wrong(row, run.assumptions)}"


STEPS = (Step("Every reserve, valued again", RESERVES.file, _reserves),)
