"""The table of errors in docs/rebase.md."""

from deckung.engine.interest.methods import METHODS, Estimate
from deckung.pipeline.api.rebase import rebase

LIFE = {"table": "textbook", "entry_age": 40}
ARREARS = {"timing": "arrears"}
CASES = {
    "a, 4 to 3.5": (ARREARS, 0.04, 0.035),
    "a, 4 to 6": (ARREARS, 0.04, 0.06),
    "a, 1 to -0.5": (ARREARS, 0.01, -0.005),
    "ä(25), -0.5 to 0": ({"term": 25}, -0.005, 0.0),
    "A, 4 to 5": ({"kind": "whole_life"}, 0.04, 0.05),
    "A¹(25), 0 to -1": ({"kind": "term", "term": 25}, 0.0, -0.01),
}


def cell(estimate: Estimate) -> str:
    if estimate.error is None:
        return "·"
    return "0" if abs(estimate.error) < 1e-11 else f"{estimate.error * 100:+.4f}"


def table() -> str:
    results = [rebase(**LIFE, **benefit, interest=old, new_interest=new) for benefit, old, new in CASES.values()]
    rows = [
        ["Method", *CASES],
        ["---", *["--:"] * len(CASES)],
        ["Exact value", *(f"{one.exact:.4f}" for one in results)],
    ]
    for name in METHODS:
        if any(result[name].reason is None for result in results):
            rows.append([f"`{name}`", *(cell(result[name]) for result in results)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    print(table())
