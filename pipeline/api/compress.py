"""Model points for a finished run, with the errors that valuing them shows."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from ...engine.contracts.assumptions import Assumptions
from ...engine.contracts.terms import given
from ...engine.numerics.arrays import Floats
from ...engine.numerics.money import total_cents
from ...engine.projection.cash_flows import cash_flow_rows
from ...engine.projection.model_points import weigh
from ...engine.projection.portfolio import Projection
from ...engine.scenarios import measures
from ...engine.scenarios.measures import UNFITTED, YEARLY, in_scenario
from ...engine.valuation.screening import Screened, screen
from ...schemas.config.extract import MODEL_POINT
from ...schemas.errors import InputError
from ...schemas.policies import AGE_LIMIT
from ...schemas.reports.cashflows import CASHFLOWS
from ...schemas.reports.reserves import BEST_ESTIMATE
from ...schemas.reports.sensitivities import SENSITIVITIES
from ..audit.corrections import predates_corrections
from ..folder.contents import readable, scan, valued_rows
from ..folder.manifest import read_manifest
from ..read.assumptions import restore_assumptions

# The points are chosen among so many policies, and among those that run longest, which alone make the last years.
_CANDIDATES, _LONGEST = 20_000, 50
# A year with less than this, and with less than this share of the largest year, is measured against that much.
_SMALL_AMOUNT, _SMALL_SHARE = 10_000.0, 0.01
# But at least against this much for each product: rounding its twelve months to cents can come to 0.01 % of it.
_ROUNDING = 600.0
# What a measure counts beside that of one year. Where points are short, the totals are the last to suffer.
_TOTAL, _SPARE = 10.0, 1e-4


@dataclass(frozen=True, eq=False)
class ModelPoints:
    rows: pl.DataFrame
    policies: int  # the rows of the book
    errors: dict[str, float]  # relative, by measure
    unfitted: dict[str, float]  # the same on the scenario `UNFITTED`


def compress(folder: Path, points: int) -> ModelPoints:
    manifest = read_manifest(folder)
    if not (rows := manifest["rows"]["valued"]):
        raise InputError(f"The run {folder} has valued no policy, so there is nothing to compress.")
    with readable(folder):
        assumptions = restore_assumptions(manifest, folder)
        book, candidates = _survey(folder, assumptions, rows, afresh=predates_corrections(manifest))
        written, years = _as_written(folder, assumptions)
    book |= {name: total for name, total in written.items() if name not in book}
    unfitted = {name: in_scenario(UNFITTED.name, name) for name in ("reserve", BEST_ESTIMATE) if name in book}
    sizes = _sizes(book, len(manifest["products"]))
    if rows > points:
        candidates = _weighted(_screened(candidates, assumptions), book, sizes, years, points)
    found = _totals(_screened(candidates, assumptions), years)
    errors = {name: (found.get(name, 0.0) - book[name]) / size for name, size in sizes.items()}
    return ModelPoints(
        candidates.select(pl.int_range(1, pl.len() + 1).alias(MODEL_POINT), pl.all()),
        rows,
        {name: error for name, error in errors.items() if not (_is_spare(name) or name in unfitted.values())},
        {name: errors[key] for name, key in unfitted.items()},
    )


def _is_spare(measure: str) -> bool:
    return measure.startswith("product:")


def _importance(measure: str) -> float:
    return _SPARE if _is_spare(measure) else 1.0 if measure.split(":")[0] in YEARLY else _TOTAL


def _screened(policies: pl.DataFrame, assumptions: Assumptions) -> Screened:
    screened = screen(policies, assumptions)
    if len(screened.problems):
        index, _, column, _, reason = screened.problems.row(0)
        raise InputError(
            f"Policy {policies['policy_id'][index]} cannot be valued as a point, for `{column}`: {reason}."
        )
    return screened


def _survey(
    folder: Path, assumptions: Assumptions, rows: int, *, afresh: bool
) -> tuple[dict[str, float], pl.DataFrame]:
    """One pass over the book: its measures, and the candidates. The run's scenarios are valued only `afresh`."""
    scenarios = [*assumptions.config.sensitivities * afresh, UNFITTED]

    def of_slice(part: tuple[pl.DataFrame, pl.DataFrame]) -> tuple[dict[str, int], pl.DataFrame]:
        # The administration system's reserve is that of the policy, and would be compared with the point's.
        policies, reserves = part[0].drop("file", "row", "booked_reserve", strict=False), part[1]
        screened = _screened(policies, assumptions)
        base = reserves[BEST_ESTIMATE].to_numpy() if assumptions.config.projection else None
        found = measures.values(screened, scenarios, base)
        cents = {name: total_cents(of) for name, of in (found | measures.by_product(screened, found)).items()}
        return cents, policies.filter(_is_candidate(policies, reserves, _CANDIDATES / rows))

    totals, candidates, parts = Counter[str](), [], valued_rows(folder)
    with ThreadPoolExecutor(2) as pool:
        while pair := [part for _, part in zip(range(2), parts, strict=False)]:
            for cents, some in pool.map(of_slice, pair):
                totals.update(cents)
                candidates.append(some)
    return {name: cents / 100 for name, cents in totals.items()}, pl.concat(candidates)


def _is_candidate(policies: pl.DataFrame, reserves: pl.DataFrame, share: float) -> pl.Series:
    rows = reserves.select("product", "term", "entry_age", "elapsed_years").hstack(
        policies.with_columns(
            second=given(policies, "second_entry_age"), paying=given(policies, "premium_term")
        ).select("second", "paying")
    )
    term = pl.col("term").fill_null(AGE_LIMIT - pl.min_horizontal("entry_age", "second"))
    ends = (term - pl.col("elapsed_years"), pl.coalesce("paying", term) - pl.col("elapsed_years"))
    draw = pl.lit(pl.Series(np.random.default_rng(0).random(len(rows))))
    longest = (end.rank("ordinal", descending=True).over("product") <= _LONGEST for end in ends)
    return rows.select(pl.any_horizontal(draw < share, *longest)).to_series()


def _as_written(folder: Path, assumptions: Assumptions) -> tuple[dict[str, float], int]:
    """The measures that the run's reports hold, and the years of its run-off."""
    config, written, years = assumptions.config, dict[str, float](), 0
    columns = {"reserve": "exact"} | ({BEST_ESTIMATE: BEST_ESTIMATE} if config.projection else {})
    exact = scan(folder, SENSITIVITIES).filter(method="exact").collect()
    for (name,), rows in exact.group_by("scenario", maintain_order=True):
        written |= {in_scenario(name, key): total_cents(rows[of].to_numpy()) / 100 for key, of in columns.items()}
    if config.projection:
        flows = scan(folder, CASHFLOWS).collect()
        years = int(flows["month"].to_numpy().max(initial=0)) // 12 + 1
        written |= {name: float(of) for name, of in measures.yearly(measures.summed_by_year(flows, years)).items()}
    return written, years


def _sizes(book: dict[str, float], products: int) -> dict[str, float]:
    """What each error is relative to. The last years' amounts dwindle to nothing, where cents would be large errors."""
    sizes = {name: abs(total) for name, total in book.items()}
    for flow in YEARLY:
        names = [name for name in book if name.startswith(f"{flow}:")]
        largest = max((sizes[name] for name in names), default=0.0)
        least = min(_SMALL_AMOUNT, max(_SMALL_SHARE * largest, _ROUNDING * products))
        sizes |= {name: max(sizes[name], least) for name in names}
    return {name: max(size, 1.0) for name, size in sizes.items()}


def _weighted(of: Screened, book: dict[str, float], sizes: dict[str, float], years: int, points: int) -> pl.DataFrame:
    config = of.valuation.assumptions.config
    found = measures.values(of, config.sensitivities)
    found |= measures.by_product(of, found)
    if config.projection:
        found |= measures.yearly(Projection.of(of.valuation, of.policies).yearly_flows(years))
    names = [name for name, amounts in found.items() if amounts.any()]
    scale: Floats = np.array([_importance(name) / sizes[name] for name in names])
    matrix = np.array([found[name] for name in names]).reshape(len(names), len(of.policies)) * scale[:, None]
    rows, weights = weigh(matrix, np.array([book[name] for name in names]) * scale, points)
    chosen = of.policies[rows]
    return chosen.with_columns(count=given(chosen, "count").fill_null(1.0) * pl.Series(weights))


def _totals(points: Screened, years: int) -> dict[str, float]:
    """The measures as a run on the points would write them."""
    assumptions = points.valuation.assumptions
    found = measures.values(points, [*assumptions.config.sensitivities, UNFITTED])
    totals = {name: total_cents(amounts) / 100 for name, amounts in found.items()}
    if assumptions.config.projection:
        flows = cash_flow_rows(Projection.of(points.valuation, points.policies).cash_flows(), assumptions)
        totals |= {name: float(of) for name, of in measures.yearly(measures.summed_by_year(flows, years)).items()}
    return totals
