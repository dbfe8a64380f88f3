"""Jecklin's method: groups of equal elapsed time, valued retrospectively. Börlin (1939), eq. 16 to 19 and 43 to 48."""

from . import central_age
from .forms import RETROSPECTIVE
from .keys import FEW_SURVIVORS, by_elapsed_time, dying_out, not_plain
from .method import Method, Reasons
from .payments import CellReserves
from .statuses import INTEREST_RESERVE


def _leaves(reserves: CellReserves) -> Reasons:
    yield "a retrospective form has no future interest", reserves.measure == INTEREST_RESERVE
    yield from not_plain(reserves)
    yield from dying_out(reserves, FEW_SURVIVORS)


JECKLIN = Method(
    lambda kind: kind.is_savings, RETROSPECTIVE, by_elapsed_time, _leaves, central_age.summarise, central_age.evaluate
)
