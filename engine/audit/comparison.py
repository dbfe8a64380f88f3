"""Written figures against those of the one-year recursion."""

from collections.abc import Mapping
from typing import Any

from .trace import Trace

HALF_CENT = 0.005
# Float64 loses about this share of a policy's sums over a hundred years of recursion, with room to spare.
_NOISE = 1e-11


def rounding_tolerance(size: Any) -> Any:
    """How far a figure rounded to the cent may lie from one that is worked out anew, from amounts of some size."""
    return HALF_CENT + 1e-9 + _NOISE * abs(size)


def roundings(amount: str) -> int:
    """So that a row's cents add up, what raises its reserve is the difference of two rounded figures."""
    return 2 if amount in ("surrender_floor", "interest_reserve") else 1


def disagreements(trace: Trace, written: Mapping[str, Any]) -> list[str]:
    """The amounts of a row of `reserves.parquet` that differ from the trace by more than rounding."""
    reserve, own = trace.booked.opening, trace.figures
    largest = trace.policy.count * reserve.total_sum * max(1.0, *map(abs, reserve.payments.benefits))
    tolerance = rounding_tolerance(max(largest, *(abs(figure or 0.0) for figure in own.values())))
    return [name for name, figure in written.items() if not _agree(own[name], figure, roundings(name) * tolerance)]


def _agree(own: float | None, written: float | None, tolerance: float) -> bool:
    """A blank agrees with a blank, and NaN with nothing."""
    return own is written if own is None or written is None else abs(own - written) <= tolerance
