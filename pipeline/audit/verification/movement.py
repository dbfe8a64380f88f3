"""The steps of the movement against the reserves."""

from collections.abc import Iterator

import polars as pl

from ....engine.numerics.money import cents, from_cents
from ....schemas.reports.movement import MOVEMENT
from ...folder.contents import scan
from .step import FinishedRun, Step


def _movement(run: FinishedRun) -> Iterator[str]:
    amount, closing = cents(pl.col("amount")), pl.col("step") == "closing"
    steps = scan(run.folder, MOVEMENT).group_by("product")
    sums = steps.agg(stated=from_cents(amount.filter(closing).sum()), led_to=from_cents(amount.filter(~closing).sum()))
    by_product = {product: figures for product, *figures in sums.collect().rows()}
    for product in sorted(by_product | run.products if "previous" in run.manifest else by_product):
        if by_product.get(product) != [run.products.get(product, {}).get("reserve", 0.0)] * 2:
            yield f"{MOVEMENT.file}: the steps of product {product} do not lead to its reserve"


STEPS = (Step("Movement", MOVEMENT.file, _movement),)
