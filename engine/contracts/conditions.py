"""What a rule is, and the conditions on a frame of policies from which rules are written."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.kinds import Kind
from .assumptions import Assumptions, Product
from .terms import per_product

# Rules see the terms under their own names, and the policy's columns behind this prefix.
GIVEN = "given:"
KNOWN = pl.col("product_code").is_not_null()


@dataclass(frozen=True)
class Rule:
    column: str
    broken: pl.Expr
    reason: str | pl.Expr
    outcome: str = "rejected"
    # Whether the row is out of scope whatever else is wrong with it.
    overrides: bool = False


def given(name: str) -> pl.Expr:
    return pl.col(GIVEN + name)


class Frame:
    """The policy columns that a frame has, and its assumptions."""

    def __init__(self, columns: list[str], assumptions: Assumptions) -> None:
        self.has = {name.removeprefix(GIVEN) for name in columns if name.startswith(GIVEN)}
        self.assumptions = assumptions

    def first(self, *names: str) -> str:
        return next((name for name in names if name in self.has), names[0])

    def blank(self, *names: str) -> pl.Expr:
        return pl.all_horizontal(True, *(given(name).is_null() for name in names if name in self.has))

    def kind(self, test: Callable[[Kind], bool]) -> pl.Expr:
        return self.product(lambda product: test(product.kind))

    def product(self, test: Callable[[Product], bool]) -> pl.Expr:
        return KNOWN & per_product(self.assumptions, test)

    def filled(self, name: str, blank: Any) -> pl.Expr:
        """A policy column with a value for its blanks, also where the frame lacks it."""
        return given(name).fill_null(blank) if name in self.has else pl.lit(blank)
