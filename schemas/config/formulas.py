"""The formulas of `[input.formulas]`: sums, differences, products and quotients of a file's columns and numbers."""

import ast
import operator
from collections.abc import Callable
from typing import Any

OPERATORS: dict[type[ast.operator], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_LONGEST = 300


def parsed(formula: str) -> ast.expr:
    """Python's parser only reads the formula; nothing in it is ever run."""
    return ast.parse(formula.strip(), mode="eval").body


def operand_name(node: ast.expr) -> str | None:
    """The column that a word or a text in quotes names."""
    if isinstance(node, ast.Name):
        return node.id
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def operands(formula: str) -> list[str]:
    """The columns in a formula, each once. Raises `ValueError` if it is none."""

    def names(node: ast.expr) -> list[str]:
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
            return names(node.left) + names(node.right)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return names(node.operand)
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            return []
        if name := operand_name(node):
            return [name]
        raise SyntaxError

    try:
        if len(formula) <= _LONGEST and (found := names(parsed(formula))):
            return list(dict.fromkeys(found))
    except (SyntaxError, ValueError):
        pass
    raise ValueError(
        "write a formula of the file's columns, numbers, + - * / and brackets, such as \"'Sum Assured' * share\", "
        f"in at most {_LONGEST} signs"
    )
