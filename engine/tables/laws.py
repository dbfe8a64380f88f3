"""Tables from Makeham's law, with or without selection, and from de Finetti's general basis."""

from collections.abc import Sequence

import numpy as np

from ...schemas.config.laws import Law, SelectTerm
from ...schemas.errors import InputError
from ..numerics.arrays import Floats
from .table import Table

# The force is smooth within a year, so Gauss-Legendre quadrature is exact to rounding.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_WITHIN_YEAR = (_NODES + 1) / 2
_DE_FINETTIS_GROWTH = float(np.exp(0.1))


def law_table(name: str, law: Law) -> Table:
    """The yearly rates of a law. The rate at age omega - 1 is 1."""
    c = law.c or _DE_FINETTIS_GROWTH
    ultimate, select = _de_finetti(law, c) if law.law == "de_finetti" else _makeham(law)
    if (ultimate < 0).any() or (select < 0).any():
        raise InputError(f'Table "{name}": its law gives a negative rate. Check A, B and what is added to them.')
    constants = {"A": law.A, "B": law.B, "c": c, "at_age": law.at_age}
    constants |= {"multiple": law.multiple or None, "addition": law.addition or None}
    source = f"law {law.law}: " + ", ".join(f"{key} {of}" for key, of in constants.items() if of is not None)
    return Table(name, ultimate, select, growth=c if c > 1 and not np.isnan(ultimate).any() else None, source=source)


def _makeham(law: Law) -> tuple[Floats, Floats]:
    """While select, the force is multiplied by H(t) and raised by I(t). Börlin (1939), eq. 23."""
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
    return ultimate, select


def _de_finetti(law: Law, c: float) -> tuple[Floats, Floats]:
    """The force from issue is (1 + k)(A + B c^t) + h (A + B), where B grows with the entry age. Jecklin (1953)."""
    assert law.A is not None and law.B is not None
    ages = np.arange(law.omega, dtype=np.float64)
    growing = law.B * c ** (0 * ages if law.at_age is None else ages - law.at_age)[:, None, None]
    force = (1 + law.multiple) * (law.A + growing * c ** (ages[:, None] + _WITHIN_YEAR))
    select = _rate(force + law.addition * (law.A + growing))
    select[ages[:, None] + ages >= law.omega - 1] = 1.0
    if law.at_age is not None and not law.addition:
        return select[:, 0], np.empty((0, 0))
    # The entry age never ceases to matter, so there are no ultimate rates.
    return np.where(ages < law.omega - 1, np.nan, 1.0), select[:, :-1]


def _rate(force: Floats) -> Floats:
    # A negative force is refused, and must not overflow before then.
    return -np.expm1(np.minimum(-(force * _WEIGHTS).sum(axis=-1) / 2, 1.0))


def _series(terms: Sequence[SelectTerm], select_years: int, time: Floats) -> Floats:
    parts = (term.coefficient * (select_years - time) ** term.power * term.base**time for term in terms)
    return sum(parts, np.zeros_like(time))
