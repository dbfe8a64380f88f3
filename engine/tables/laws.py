"""Tables from Makeham's law, with or without selection."""

from collections.abc import Sequence

import numpy as np

from ...schemas.config.laws import Law, SelectTerm
from ...schemas.errors import InputError
from ..numerics.arrays import Floats
from .table import Table

# The force is smooth within a year, so Gauss-Legendre quadrature is exact to rounding.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_WITHIN_YEAR = (_NODES + 1) / 2


def law_table(name: str, law: Law) -> Table:
    """The yearly rates of a law. While select, the force is multiplied by H(t) and raised by I(t).

    Börlin (1939), eq. 23. The rate at age omega - 1 is 1.
    """
    assert law.A is not None and law.B is not None and law.c is not None
    ages = np.arange(law.omega, dtype=np.float64)
    if law.law == "makeham_rates":
        ultimate = np.minimum(law.A + law.B * law.c**ages, 1.0)
    else:
        ultimate = _rate(law.A + law.B * law.c ** (ages[:, None] + _WITHIN_YEAR))
    ultimate[-1] = 1.0

    time = np.arange(law.select_years)[:, None] + _WITHIN_YEAR
    factor = _series(law.select_factor, law.select_years, time) if law.select_factor else 1.0
    force = law.A + law.B * law.c ** (ages[:, None, None] + time)
    select = _rate(force * factor + _series(law.select_addition, law.select_years, time))
    select[ages[:, None] + np.arange(law.select_years) >= law.omega - 1] = 1.0

    if (ultimate < 0).any() or (select < 0).any():
        raise InputError(f'Table "{name}": its law gives a negative rate. Check A, B and the select terms.')
    return Table(name, ultimate, select, growth=law.c if law.c > 1 else None)


def _rate(force: Floats) -> Floats:
    # A negative force is refused, and must not overflow before then.
    return -np.expm1(np.minimum(-(force * _WEIGHTS).sum(axis=-1) / 2, 1.0))


def _series(terms: Sequence[SelectTerm], select_years: int, time: Floats) -> Floats:
    parts = (term.coefficient * (select_years - time) ** term.power * term.base**time for term in terms)
    return sum(parts, np.zeros_like(time))
