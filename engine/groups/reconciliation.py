"""Value a portfolio by each group method, and set the result beside the exact figure."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas.config.grouping import Grouping
from ...schemas.kinds import Kind
from ...schemas.reports.groups import GROUPS, RECONCILIATION
from ..contracts.assumptions import Assumptions, Product
from ..numerics.arrays import Floats
from ..numerics.money import cents, fixed, from_cents, from_fixed, rounded
from ..valuation.interest_reserve import exceeds
from .checks import NetPremiums, net_premiums
from .jecklin import JECKLIN
from .jecklin_borch import JECKLIN_BORCH
from .karup import DICKMANN, KARUP
from .lidstone import LIDSTONE
from .method import Columns, Groups, Method, Reasons, sum_groups, value_groups
from .moments import MOMENTS
from .payments import CellReserves
from .rows import as_arrays, as_rows
from .statuses import DIVIDEND_RESERVE, INTEREST_RESERVE
from .sums import measures, summed_books

METHODS: dict[str, Method] = {
    "lidstone": LIDSTONE,
    "jecklin": JECKLIN,
    "karup": KARUP,
    "dickmann": DICKMANN,
    "jecklin_borch": JECKLIN_BORCH,
    "moments": MOMENTS,
}
_LINE = ["method", "measure", "product"]
_CARRIED = {**dict.fromkeys((*_LINE, "reason"), pl.String), "policies": pl.Float64}
# Groups whose factors are looked up at one time.
_GROUPS_IN_BATCH = 4096
_COUNT_DIGITS = 6


class GroupValuation(NamedTuple):
    """Of some products. No group reaches across two, so that each can be valued on a worker of its own."""

    groups: dict[tuple[str, str], pl.DataFrame]  # for each of `lines`, its rows of `groups.parquet`
    carried: pl.DataFrame  # `_CARRIED`: how many standard lives are carried exact, and why
    premiums: list[NetPremiums]


def lines(assumptions: Assumptions) -> list[tuple[str, str]]:
    """Each method with each measure, in the order of the reports."""
    return [(name, measure) for name in assumptions.config.grouping.methods for measure in measures(assumptions)]


def kinds_taken(options: Grouping) -> Callable[[Kind], bool]:
    return lambda kind: any(METHODS[name].takes(kind) for name in options.methods)


def group_valuation(sums: pl.DataFrame, assumptions: Assumptions, options: Grouping) -> GroupValuation:
    """All methods of the config, from the merged cell sums of some products. `options` have Borch's mean age."""
    parts: dict[tuple[str, str], list[Columns]] = {line: [] for line in lines(assumptions)}
    carried: dict[tuple[str, str, str, str], float] = defaultdict(float)
    premiums = []
    for summed in summed_books(sums, assumptions):
        product, plans = summed.book.tariff.product, summed.book.pricing.plans
        premiums.append(net_premiums(summed))
        of_net: dict[str, tuple[Columns, dict[str, float]]] = {}
        for measure in measures(assumptions):
            reserves, is_net = CellReserves(summed, measure), plans.get(measure) is plans["net_reserve"]
            for name in (name for name in options.methods if not _refusal(name, measure, product)):
                groups, reasons = (is_net and of_net.get(name)) or _apply(METHODS[name], reserves, options)
                of_net.setdefault(name, (groups, reasons))
                for reason, policies in reasons.items():
                    carried[name, measure, product.name, reason] += policies
                if groups:
                    labels = {"method": name, "measure": measure, "product": product.name, "basis": product.basis.name}
                    parts[name, measure].append(labels | groups)
    rows = {line: as_rows(of, assumptions) if of else GROUPS.empty() for line, of in parts.items()}
    reasons_of = pl.DataFrame([(*key, policies) for key, policies in carried.items()], _CARRIED, orient="row")
    return GroupValuation(rows, reasons_of, premiums)


def needs_mean_age(options: Grouping) -> bool:
    return "jecklin_borch" in options.methods and options.borch_age is None


def with_mean_age(options: Grouping, ages: pl.DataFrame) -> Grouping:
    """The options, with the whole portfolio's mean entry age as Borch's x0. `ages` are the chunks' `entry_ages`."""
    policies, years = ages.sum().row(0)
    return options.model_copy(update={"borch_age": round(years / max(policies, 1))})


def _refusal(method: str, measure: str, product: Product) -> str | None:
    """Why a method takes no policy of a product."""
    if measure == DIVIDEND_RESERVE and not product.config.dividend:
        return "no dividend plan"
    if measure == INTEREST_RESERVE and not product.booked_on.config.interest_reserve:
        return "no interest reserve"
    return None if METHODS[method].takes(product.kind) else f"the method does not take {product.config.kind}"


def _apply(method: Method, reserves: CellReserves, options: Grouping) -> tuple[Columns, dict[str, float]]:
    """The valued groups, and how many policies are left out for each reason; the first that applies counts."""
    taken, reasons = np.ones(len(reserves.cells), bool), defaultdict[str, float](float)
    for reason, cells in chain(_without_increase(reserves), method.leaves(reserves)):
        if (left := taken & cells).any():
            reasons[reason] += reserves.summed.total("count")[left].sum()
            taken &= ~left
        if not taken.any():
            return {}, reasons
    groups = sum_groups(method, reserves, options, np.flatnonzero(taken))
    return groups | value_groups(method, Groups(reserves.product, reserves.measure, options, groups)), reasons


def _without_increase(reserves: CellReserves) -> Reasons:
    if reserves.measure == INTEREST_RESERVE and (rate := reserves.product.booked_on.reference_rate) is not None:
        yield "interest not above the reference rate", ~exceeds(reserves.summed.book, rate)


def recompute(groups: pl.DataFrame, assumptions: Assumptions) -> pl.Series:
    """Each group's reserve from its keys and sums, and the tables: what an auditor re-performs."""
    return workings(groups, assumptions).select(rounded(pl.col("grouped"))).to_series()


def workings(groups: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """Every column of the groups that follows from their keys and sums: central ages, factors and `grouped`."""
    products = {product.name: product for product in assumptions.products}
    found: dict[str, Floats] = defaultdict(lambda: np.full(len(groups), np.nan), grouped=np.empty(len(groups)))
    for (method, measure, product), part in _batches(groups.rechunk().with_row_index()):
        columns = as_arrays(part, assumptions)
        batch = Groups(products[product], measure, assumptions.config.grouping, columns)
        for name, values in value_groups(METHODS[method], batch).items():
            found[name][columns["index"]] = values
    return pl.DataFrame(found)


def _batches(groups: pl.DataFrame) -> Iterator[tuple[tuple[str, ...], pl.DataFrame]]:
    for *line, rows in groups.group_by(_LINE).agg("index").rows():
        for start in range(0, len(rows), _GROUPS_IN_BATCH):
            yield tuple(line), groups[rows[start : start + _GROUPS_IN_BATCH]]


def reconcile(
    groups: pl.DataFrame, carried: pl.DataFrame, totals: pl.DataFrame, assumptions: Assumptions
) -> pl.DataFrame:
    """The rows of `reconciliation.parquet`. `totals` has each product's `policies` and measures."""
    exact = totals.unpivot(
        measures(assumptions), index=["product", "policies"], variable_name="measure", value_name="exact"
    )
    bound = pl.col("bound") if "bound" in groups.columns else pl.col("difference") * 0
    grouped = groups.group_by(_LINE).agg(
        groups=pl.len().cast(pl.Int64),
        grouped_policies=from_fixed(fixed(pl.col("policies")).sum()),
        exact_in_groups=from_cents(cents(pl.col("exact")).sum()),
        difference=from_cents(cents(pl.col("difference")).sum()),
        bound=from_cents(cents(bound).sum()),
    )
    rows = pl.DataFrame({"method": assumptions.config.grouping.methods}, schema={"method": pl.String})
    rows = rows.join(exact, how="cross", maintain_order="left_right")
    rows = rows.join(grouped, on=_LINE, how="left", maintain_order="left").fill_null(0)
    rows = rows.with_columns(
        ungrouped_policies=(pl.col("policies") - pl.col("grouped_policies")).round(_COUNT_DIGITS).abs(),
        grouped=rounded(pl.col("exact") + pl.col("difference")),
        relative_difference=_difference_over("exact"),
        relative_difference_in_groups=_difference_over("exact_in_groups"),
        bound=pl.when(pl.col("method") == "moments").then("bound"),
    )
    products = {product.name: product for product in assumptions.products}
    of_line: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    for *line, reason, policies in carried.rows():
        of_line[tuple(line)][reason] = policies
    reasons = [
        _in_words(of_line[method, measure, name], left, _refusal(method, measure, products[name]))
        for method, measure, name, left in rows.select(*_LINE, "ungrouped_policies").rows()
    ]
    return rows.with_columns(ungrouped_reasons=pl.Series(reasons, dtype=pl.String)).select(*RECONCILIATION.columns)


def _difference_over(whole: str) -> pl.Expr:
    return pl.when(pl.col(whole) != 0).then(pl.col("difference") / pl.col(whole).abs())


def _in_words(carried: dict[str, float], ungrouped: float, refusal: str | None) -> str | None:
    """Each reason with its number of policies. Rated lives are those that no chunk handed on."""
    counts = {refusal or "rated life": ungrouped - sum(carried.values())} | carried
    shown = {reason: round(policies, _COUNT_DIGITS - 1) for reason, policies in counts.items()}
    return "; ".join(f"{reason} ({policies:,.12g})" for reason, policies in shown.items() if policies > 0) or None
