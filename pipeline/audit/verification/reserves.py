"""Every reserve, valued again from the policies and bases in the folder."""

from collections.abc import Iterator

import polars as pl

from ....engine.audit.comparison import rounding_tolerance
from ....engine.valuation.screening import screen
from ....schemas.reports.reserves import AMOUNTS, POLICIES, RESERVES
from ...folder.contents import valued_rows
from .step import FinishedRun, Step


def _reserves(run: FinishedRun) -> Iterator[str]:
    count, example = 0, ""
    for policies, written in valued_rows(run.folder):
        screened = screen(policies.drop("file", "row"), run.assumptions)
        if len(screened.problems):
            index, *_, reason = screened.problems.row(0)
            yield f"{POLICIES.file}: policy {policies['policy_id'][index]} cannot be valued: {reason}"
            return
        own = screened.valuation.reserves
        size = own.select(pl.max_horizontal(pl.col("sum_insured") * pl.col("count"), pl.col(AMOUNTS).abs())).to_series()
        tolerance = rounding_tolerance(size)
        differs = pl.DataFrame(
            [
                ((own[name] - written[name]).abs() > tolerance).fill_null(True)
                if name in AMOUNTS
                else own[name].ne_missing(written[name])
                for name in RESERVES.columns
            ]
        )
        places = differs.select(pl.any_horizontal(pl.all()).arg_true()).to_series()
        count += len(places)
        if len(places) and not example:
            name = next(name for name, found in differs.row(places[0], named=True).items() if found)
            figures = f"{name} = {written[name][places[0]]}, not {own[name][places[0]]}"
            example = f"policy {written['policy_id'][places[0]]} has {figures}"
    if count:
        yield f"{RESERVES.file}: {count:,} of its rows do not follow from {POLICIES.file} and the bases; {example}"


STEPS = (Step("Every reserve, valued again", RESERVES.file, _reserves),)
