"""The result of `deckung rebase` as tables for the console."""

from typing import Any

from ....engine.interest.methods import Estimate, Rebased
from ...report.console import aligned

_KINDS = {"term": "Term assurance", "whole_life": "Whole life assurance", "annuity_certain": "Annuity-certain"}
_TIMINGS = {
    "advance": " a year in advance",
    "arrears": " a year in arrears",
    "continuous": " a year, paid continuously,",
}
# A method far outside its range can be wrong by hundreds of digits.
_WIDEST = 1e7


def as_text(benefit: dict[str, Any], result: Rebased) -> str:
    old, new = (f"{benefit[name] * 100:zg}%" for name in ("interest", "new_interest"))
    rows = [
        [f"Value at {old}", "", _figure(result.old_value, ".6f"), "", ""],
        [f"Exact at {new}", "", _figure(result.exact, ".6f"), "", ""],
        [""] * 5,
        ["Method", "Equations", "Value", "Difference", "Error"],
        *(_row(estimate) for estimate in result.methods if estimate.reason is None),
    ]
    refused = [[one.method, one.equations, one.reason] for one in result.methods if one.reason]
    parts = [_heading(benefit), aligned(rows, left=2), aligned([["Does not apply", "", ""], *refused], left=3)]
    if k := result.poukka_k:
        parabola = "" if k.parabola is None else f", and eq. 57 gives {k.parabola:.4f}"
        parts.insert(2, f"Poukka's k (eq. 36) is {k.exact:.4f}. He takes {k.constant}{parabola}.")
    parts += [f"Warning: {warning}" for warning in result.warnings]
    return "\n\n".join(parts)


def _heading(benefit: dict[str, Any]) -> str:
    kind, term = benefit["kind"], benefit["term"]
    name = _KINDS.get(kind) or kind.replace("_", " ").capitalize()
    span = "for life" if term is None else f"for {term} year{'s' * (term > 1)}"
    life = f", age {benefit['entry_age']}, on {benefit['table']}" if benefit["table"] else ""
    return f"{name} of 1{_TIMINGS.get(benefit['timing'], '')} {span}{life}"


def _row(estimate: Estimate) -> list[str]:
    figures = ((estimate.value, "z.6f"), (estimate.difference, "+z.6f"), (estimate.error, "+z.4%"))
    return [estimate.method, estimate.equations, *(_figure(*figure) for figure in figures)]


def _figure(number: float | None, style: str) -> str:
    if number is None:
        return ""
    return format(number, style if abs(number) < _WIDEST else ".6e")
