"""A quote's figures as rows like those of `loadings.parquet`: each value beside the exact one."""

from collections.abc import Collection
from typing import Any

import polars as pl

from ....engine.numerics.money import rounded
from ....engine.substandard.figures import EXACT

Row = dict[str, Any]


def money(amount: float) -> float:
    return pl.select(rounded(pl.lit(amount))).item()


def row(quantity: str, method: str, value: float, exact: float, is_amount: bool = False) -> Row:
    shown = money if is_amount else float
    value, exact = shown(value), shown(exact)
    return {"quantity": quantity, "method": method, "value": value, "exact": exact, "difference": shown(value - exact)}


def beside_exact(figures: dict[tuple[str, str], float], amounts: Collection[str]) -> list[Row]:
    """The figures of each quantity that has an exact one. Those of the quantities in `amounts` are rounded to cents."""
    return [
        row(quantity, method, value, exact, quantity in amounts)
        for (quantity, first), exact in figures.items()
        if first == EXACT
        for (other, method), value in figures.items()
        if other == quantity
    ]
