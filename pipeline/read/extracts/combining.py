"""A policy column that is made of several of the file's: texts joined with "/", or numbers in a formula."""

import ast
from collections.abc import Mapping

import polars as pl

from ....schemas.config.extract import InputConfig
from ....schemas.config.formulas import OPERATORS, operand_name, operands, parsed
from .codes import EXACT, as_text, filled_text, without_blanks
from .columns import part_name
from .numbers import POINT, read_numbers


def combined(frame: pl.DataFrame, settings: InputConfig, formats: Mapping[str, str]) -> pl.DataFrame:
    """With each such column as if the file had held it."""
    made = []
    for ours in (ours for ours in (*settings.columns, *settings.formulas) if part_name(ours, 0) in frame.columns):
        parts = [frame[part_name(ours, number)] for number in range(len(settings.sources(ours)))]
        is_formula = ours in settings.formulas
        made.append(_calculated(parts, ours, settings, formats.get(ours, POINT)) if is_formula else _joined(parts))
        made[-1] = made[-1].alias(ours)
    return frame.with_columns(made) if made else frame


def _joined(parts: list[pl.Series]) -> pl.Series:
    """A later part may be blank, as the number of a main cover often is."""
    first, *others = (as_text(part) for part in parts)
    return pl.select(
        pl.concat_str(first.replace("", None), *(part.fill_null("") for part in others), separator="/")
    ).to_series()


def _calculated(parts: list[pl.Series], ours: str, settings: InputConfig, mark: str) -> pl.Series:
    """Blank where an operand is. Where one is no number its text stands instead, so that the row is rejected for it."""
    texts = [filled_text(without_blanks(part, settings.blanks)) for part in parts]
    numbers = [
        read_numbers(text, ours, POINT if part.dtype.is_numeric() else mark)
        for part, text in zip(parts, texts, strict=True)
    ]
    names = operands(settings.formulas[ours])

    def value(node: ast.expr) -> pl.Expr:
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return -value(node.operand)
        name = operand_name(node)
        return pl.lit(float(ast.literal_eval(node))) if name is None else pl.lit(numbers[names.index(name)])

    # Rounded, so that 1.35 - 1 is the very number 0.35.
    result = EXACT + value(parsed(settings.formulas[ours])).round(12).round_sig_figs(15).cast(pl.String)
    faults = [
        pl.when(number.is_null()).then(f"{name}: " + text)
        for name, text, number in zip(names, texts, numbers, strict=True)
    ]
    return pl.select(pl.coalesce(*faults, result)).to_series()
