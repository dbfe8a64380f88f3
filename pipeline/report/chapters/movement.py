"""From the earlier run's reserve to this one's."""

import polars as pl

from ....schemas.reports.movement import MOVEMENT
from ...folder.draft import Draft
from .. import plots
from ..content import Chapter, Column, Plot, Table, count_sum, exact_sum, in_words
from ..formats import Format
from .reserves import amounts

_TITLE = "Movement"
_PRODUCTS_ACROSS, _MOST_PRODUCTS = 5, 40


def chapter(draft: Draft) -> Chapter:
    if "previous" not in draft.manifest:
        return Chapter(_TITLE, "No earlier run was named with --previous, so the movement is not analysed.")
    since = draft.manifest["previous"]["valuation_date"]
    movement = draft.scan(MOVEMENT).with_columns(in_words("step")).collect()
    if movement.is_empty():
        return Chapter(_TITLE, f"Neither this run nor that of {since} valued a policy.")
    steps = movement.group_by("step", maintain_order=True).agg(count_sum("policies"), exact_sum("amount"))
    plot = Plot(
        f"The booked reserve from {since} to {draft.job.config.valuation_date}",
        plots.waterfall(dict(steps.select("step", "amount").rows()), "Booked reserve"),
    )
    whole = _table(
        "Movement of the whole portfolio",
        steps,
        {"policies": Column("Policies", Format.COUNT)} | amounts(amount="Amount"),
        "Premiums to benefits paid are those of the policies in both runs, on their old terms and basis; they are not "
        "the firm's accounts. Exits include rejected rows. A policy counts in every step that concerns it. "
        "Correction is the change in figures of the earlier run that Deckung has since corrected. Floors and Interest "
        "reserve are the changes in those parts of the booked reserve; the floors include that of the surrender value. "
        "A new yield curve is a change of basis.",
    )
    opening = (
        f"The change since the run of {since}. Each step is computed on its own; what they leave is shown as "
        "unexplained, and is never spread over them."
    )
    return Chapter(_TITLE, opening, [plot, whole, *_by_product(movement, steps.select("step"))])


def _table(title: str, steps: pl.DataFrame, columns: dict[str, Column], note: str) -> Table:
    """The closing reserve stands as the total."""
    return Table(title, steps.head(-1), {"step": Column("Step")} | columns, note, steps.row(-1, named=True))


def _by_product(movement: pl.DataFrame, steps: pl.DataFrame) -> list[Table]:
    products, tables = movement.partition_by("product"), []
    shown = products[:_MOST_PRODUCTS]
    cut = f"Only the first {len(shown)} of {len(products):,} products are shown; see {MOVEMENT.file}."
    for first in range(0, len(shown), _PRODUCTS_ACROSS):
        across = {str(number): part for number, part in enumerate(shown[first : first + _PRODUCTS_ACROSS])}
        tables.append(
            _table(
                "Movement by product" + ", continued" * bool(first),
                steps.with_columns(**{key: part["amount"] for key, part in across.items()}),
                amounts(**{key: part["product"][0] for key, part in across.items()}),
                cut if len(products) > len(shown) else "",
            )
        )
    return tables
