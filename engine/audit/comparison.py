"""Written figures against those of the one-year recursion."""

from collections.abc import Mapping
from typing import Any

from ...schemas.reports.reserves import AMOUNTS
from .dividends import dividend_reserve
from .trace import Trace

HALF_CENT = 0.005
# Float64 loses about this share of a policy's sums over a hundred years of recursion, with room to spare.
_NOISE = 1e-11


def rounding_tolerance(size: Any) -> Any:
    """How far a figure rounded to the cent may lie from one that is worked out anew, from amounts of some size."""
    return HALF_CENT + 1e-9 + _NOISE * abs(size)


def all_figures(trace: Trace) -> dict[str, float]:
    """Every amount of the policy's row in `reserves.parquet`, unrounded."""
    figures = trace.figures | {"dividend_reserve": dividend_reserve(trace) * trace.policy.count}
    return {name: figures.get(name, 0.0) for name in AMOUNTS}


def disagreements(trace: Trace, written: Mapping[str, Any]) -> list[str]:
    """The columns in which a row of `reserves.parquet` differs from the trace by more than rounding."""
    policy = trace.policy
    tolerance = rounding_tolerance(
        policy.count * max(policy.sum_insured, trace.gross_premium, *map(abs, trace.benefits))
    )
    # Written so that NaN disagrees.
    return [name for name, own in all_figures(trace).items() if not abs(own - written[name]) <= tolerance]
