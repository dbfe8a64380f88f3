"""Sort policies into those that are valued and those that are not, with every reason."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.policies import PROBLEM
from ..contracts.assumptions import Assumptions
from ..contracts.conditions import GIVEN, Rule
from ..contracts.rules import rules_for
from ..contracts.terms import filled_in, given, resolve
from .book import Book
from .diagnosis import diagnose
from .portfolio import Valuation

# A fault in one of these does not stop the search for faults against the tables.
_BESIDE_THE_CONTRACT = ("policy_id", "sum_insured", "gross_premium", "count", "booked_reserve", "bonus_sum")


@dataclass(frozen=True, eq=False)
class Screened:
    policies: pl.DataFrame  # those that are valued, as given
    valuation: Valuation
    problems: pl.DataFrame  # `PROBLEM`, in the order of the rows; a row has one outcome


def screen(policies: pl.DataFrame, assumptions: Assumptions, found: pl.DataFrame | None = None) -> Screened:
    """Value every policy that can be. `found` holds the problems that reading has already met."""
    filled = filled_in(policies, assumptions)
    terms = resolve(filled, assumptions)
    both = terms.hstack(filled.select(pl.all().name.prefix(GIVEN)))
    rules = rules_for(both.columns, assumptions)
    hits = both.select(rule.broken.any().alias(str(number)) for number, rule in enumerate(rules)).row(0)
    broken = [rule for rule, hit in zip(rules, hits, strict=True) if hit]
    problems = _settle(both, broken, pl.DataFrame(schema=PROBLEM) if found is None else found)
    unfit = problems if problems.is_empty() else _unfit(both, broken, problems)
    valuation = Valuation.of(without(terms, unfit), assumptions)
    if any(book.failed().any() for book in valuation.books):
        places = without(pl.DataFrame({"index": pl.int_range(len(terms), dtype=pl.UInt32, eager=True)}), unfit)
        problems = pl.concat([problems, _failures(valuation, without(filled, unfit).hstack(places))])
    if problems.is_empty():
        return Screened(policies, valuation, problems)
    if problems["index"].n_unique() > unfit["index"].n_unique():
        valuation = Valuation.of(without(terms, problems), assumptions)
    return Screened(without(policies, problems), valuation, problems.sort("index", maintain_order=True))


def _unfit(both: pl.DataFrame, broken: list[Rule], problems: pl.DataFrame) -> pl.DataFrame:
    """The rows kept from the kernel. A rejected one goes to it, for further reasons, if its contract is sound."""
    unfit = [problems.filter((pl.col("outcome") != "rejected") | ~pl.col("column").is_in(_BESIDE_THE_CONTRACT))]
    if not_in_force := [rule.broken for rule in broken if rule.outcome != "rejected"]:
        unfit.append(both.with_row_index().filter(pl.any_horizontal(not_in_force)))
    return pl.concat(rows.select("index") for rows in unfit)


def without(frame: pl.DataFrame, problems: pl.DataFrame) -> pl.DataFrame:
    """The rows of a frame that have none of these problems."""
    if problems.is_empty():
        return frame
    kept = np.ones(len(frame), bool)
    kept[problems["index"].to_numpy()] = False
    return frame.filter(kept)


def _settle(both: pl.DataFrame, broken: list[Rule], found: pl.DataFrame) -> pl.DataFrame:
    """The problems of each row, all with the one outcome that the row has."""
    if not broken:
        return found
    rows = both.with_row_index()
    ruled = pl.concat(
        rows.filter(rule.broken).select(
            "index",
            outcome=pl.lit(rule.outcome),
            column=pl.lit(rule.column),
            value=(pl.col(GIVEN + rule.column) if GIVEN + rule.column in rows.columns else pl.lit(None)).cast(
                pl.String
            ),
            reason=pl.lit(rule.reason) if isinstance(rule.reason, str) else rule.reason,
            rank=pl.lit(2 if rule.overrides else int(rule.outcome == "rejected")),
        )
        for rule in broken
    )
    # A value that could not be read is blank to the rules, which is no second reason.
    ruled = ruled.join(found, on=["index", "column"], how="anti", maintain_order="left")
    problems = pl.concat([found.with_columns(rank=pl.lit(1)), ruled])
    # A repeated id is rejected whatever its status, since the other row may be the one in force.
    repeated = (pl.col("column") == "policy_id") & pl.col("value").is_not_null()
    overridden = (pl.col("rank") == 2) & repeated.any().over("index")
    problems = problems.filter(~overridden)
    return problems.filter(pl.col("rank") == pl.col("rank").max().over("index")).drop("rank")


def _faults(book: Book) -> list[tuple[str, str]]:
    """For each cell that failed: its fault on the tariff, or else that on the reserve basis."""
    failed, on_tariff = book.failed(), book.tariff.failed()
    first, second = (
        iter(diagnose(book.tariff.cells.where(on_tariff))),
        iter(diagnose(book.cells.where(failed & ~on_tariff))),
    )
    named = ((column, f'on the reserve basis "{book.product.basis.name}", {reason}') for column, reason in second)
    return [next(first if of_tariff else named) for of_tariff in on_tariff[failed]]


def _failures(valuation: Valuation, policies: pl.DataFrame) -> pl.DataFrame:
    faults = [fault for book in valuation.books for fault in _faults(book)]
    failed_cells = np.flatnonzero(np.concatenate([book.failed() for book in valuation.books]))
    failed = valuation.per_policy(Book.failed).astype(bool)
    reasons = pl.DataFrame(faults, schema=["column", "reason"], orient="row")
    reasons = reasons[np.searchsorted(failed_cells, valuation.arrangement.cell[failed])]
    value = pl.coalesce(
        pl.when(pl.col("column") == name).then(given(policies, name).cast(pl.String))
        for name in reasons["column"].unique()
    )
    return (
        policies.filter(failed).hstack(reasons).with_columns(outcome=pl.lit("rejected"), value=value).select(*PROBLEM)
    )
