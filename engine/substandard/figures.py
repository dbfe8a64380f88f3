"""The figures of a rated contract: each exact value, and each approximation where it is valid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...schemas.kinds import ALIVE, DEAD
from ..contracts.cells import Cells
from ..contracts.contract import Contracts
from ..contracts.ratings import rated_rates
from ..numerics.arrays import Bools, Floats
from . import exact, jecklin45, jecklin53
from .endowments import Endowments
from .exact import is_multiplicative, is_two_point, lasts_throughout
from .recasting import recast_contracts

EXTRA_PREMIUM, EXTRA_RESERVE = "extra_premium", "extra_reserve"
LIEN, CONSTANT = "equivalent_lien", "equivalent_extra_mortality"
EXACT = "exact"


class Approximation(NamedTuple):
    quantity: str
    method: str
    applies: Callable[[Contracts], Bools]
    formula: Callable[[Endowments, Contracts], Floats]


def _is_treated(contracts: Contracts) -> Bools:
    """Whether the benefits are level, on one life, and those of an endowment, a terme fixe and a family income."""
    kind = contracts.kind
    matures = kind.at_term.get(ALIVE, 0.0) == kind.on_death + kind.at_term.get(DEAD, 0.0)
    return (matures and set(kind.income) <= {DEAD} and not kind.may_be_lifelong) & contracts.is_level


def is_classical(contracts: Contracts) -> Bools:
    """Whether the papers' formulas fit the contract: one that they treat, with premiums for the whole term."""
    return _is_treated(contracts) & (contracts.premium_term == contracts.term)


def is_linear(contracts: Contracts) -> Bools:
    """Whether contract and rating are those of Jecklin (1945)."""
    return is_classical(contracts) & _runs_off(contracts)


def _runs_off(contracts: Contracts) -> Bools:
    return contracts.wears_off & is_multiplicative(contracts) & (contracts.extra_mortality != 0)


def has_level_extra(contracts: Contracts) -> Bools:
    """Whether section II of Jecklin (1945) applies, which alone allows fewer premiums than years."""
    pays_extra = (contracts.premium_term > 0) & (contracts.lien == 0)
    return _is_treated(contracts) & pays_extra & _runs_off(contracts)


def is_linear_endowment(contracts: Contracts) -> Bools:
    """A lien withholds a share of the death benefit, so its formulas do not carry over to the other kinds."""
    return is_linear(contracts) & (not contracts.kind.runs_on_after_death)


def is_mixed(contracts: Contracts) -> Bools:
    """Whether the rating lasts throughout and takes two parameters to describe."""
    parts = np.count_nonzero([contracts.extra_mortality, contracts.flat_extra, contracts.age_rating], axis=0)
    return _permanent(contracts) & ((parts > 1) | is_two_point(contracts))


def _permanent(contracts: Contracts) -> Bools:
    paid_throughout = contracts.extra_premium_term == contracts.term
    return is_classical(contracts) & lasts_throughout(contracts) & paid_throughout & (contracts.lien == 0)


def _multiplicative(contracts: Contracts) -> Bools:
    return _permanent(contracts) & is_multiplicative(contracts)


def _additive(contracts: Contracts) -> Bools:
    return _permanent(contracts) & (contracts.flat_extra != 0) & ~is_mixed(contracts)


def _of_1953(
    quantity: str,
    applies: Callable[[Contracts], Bools],
    rating: Callable[[Contracts], Floats],
    *formulas: Callable[[Endowments, Floats], Floats],
) -> list[Approximation]:
    def entry(formula: Callable[[Endowments, Floats], Floats]) -> Approximation:
        method = f"jecklin53_{formula.__name__}"
        return Approximation(quantity, method, applies, lambda life, contracts: formula(life, rating(contracts)))

    return [entry(formula) for formula in formulas]


def _recast_extra(life: Endowments, contracts: Contracts) -> Floats:
    shift, flat_extra = recast_contracts(contracts)
    # A steep line through two points can give a constant that no rate of interest stands for.
    flat_extra = np.where(np.isfinite(shift) & (np.abs(flat_extra) <= 0.5), flat_extra, np.nan)
    return jecklin53.xx(life, Endowments.like(contracts, np.nan_to_num(shift).astype(np.int64)), flat_extra)


APPROXIMATIONS = (
    *_of_1953(EXTRA_PREMIUM, _multiplicative, lambda of: of.extra_mortality, jecklin53.i1, jecklin53.i2, jecklin53.i3),
    *_of_1953(
        EXTRA_PREMIUM,
        _additive,
        lambda of: of.flat_extra,
        *(jecklin53.xiii, jecklin53.xiv, jecklin53.xv, jecklin53.xvi, jecklin53.xvii, jecklin53.xviii),
    ),
    Approximation(EXTRA_PREMIUM, "jecklin53_xx", is_mixed, _recast_extra),
    Approximation(
        EXTRA_PREMIUM,
        "jecklin45_level",
        has_level_extra,
        lambda life, of: jecklin45.level_extra(life, of.extra_mortality, of.rating_term, of.extra_premium_term),
    ),
    Approximation(
        LIEN,
        "jecklin45_lien",
        is_linear_endowment,
        lambda life, of: jecklin45.lien(life, of.extra_mortality, of.rating_term),
    ),
    *_of_1953(CONSTANT, _permanent, lambda of: rated_rates(of, int(of.term.max())), jecklin53.xxii, jecklin53.xxiv),
)

# Each quantity and method, in the order of the report.
FIGURES = tuple(
    (quantity, method)
    for quantity in (EXTRA_PREMIUM, EXTRA_RESERVE, LIEN, CONSTANT)
    for method in (EXACT, *(entry.method for entry in APPROXIMATIONS if entry.quantity == quantity))
)


def endowment_multiple(life: Endowments, contracts: Contracts) -> Floats | float:
    """What turns an endowment's extra premium into that of these classical contracts. Jecklin (1953), after XXI."""
    kind = contracts.kind
    if not kind.runs_on_after_death:
        return kind.on_death
    discounted = (1 + life.interest) ** -life.term
    return kind.on_death + kind.at_term.get(DEAD, 0.0) * discounted + kind.income.get(DEAD, 0.0) * life.annuity_certain


def is_temporary(contracts: Contracts) -> Bools:
    """Whether there is an extra mortality, and none of it is left by the end of the term."""
    return exact.changes_rates(contracts) & ~lasts_throughout(contracts) & (contracts.age_rating == 0)


def may_carry_lien(contracts: Contracts) -> Bools:
    """Whether there is a death benefit to withhold, and a premium that a lien can keep at the standard one."""
    return contracts.kind.has_death_benefit & (contracts.premium_term > 0)


def figures(contracts: Contracts) -> Floats:
    """`[contract, figure]` as `exact` gives them, NaN where one does not apply. The extra reserve is left NaN."""
    table = np.full((len(contracts), len(FIGURES)), np.nan)
    column = dict(zip(FIGURES, table.T, strict=True))
    premium = exact.premium_if_standard(contracts)
    column[EXTRA_PREMIUM, EXACT][:] = extra = exact.extra_premium(contracts, premium)

    if (temporary := is_temporary(contracts) & may_carry_lien(contracts)).any():
        column[LIEN, EXACT][temporary] = exact.equivalent_lien(contracts[temporary], premium[temporary])

    paying = contracts.premium_term > 0
    constant = paying & (~exact.changes_rates(contracts) | (is_multiplicative(contracts) & lasts_throughout(contracts)))
    column[CONSTANT, EXACT][constant] = contracts.extra_mortality[constant]
    if (other := paying & ~constant).any():
        solved = exact.equivalent_extra_mortality(contracts[other], premium[other], extra[other])
        column[CONSTANT, EXACT][other] = solved

    for applies in dict.fromkeys(entry.applies for entry in APPROXIMATIONS):
        _approximate([entry for entry in APPROXIMATIONS if entry.applies is applies], contracts, column)
    return table


def _approximate(entries: list[Approximation], contracts: Contracts, column: dict[tuple[str, str], Floats]) -> None:
    """Fill in some approximations that apply to the same contracts."""
    valid = np.flatnonzero(entries[0].applies(contracts))
    if not len(valid):
        return
    for rows, _, block in Cells.each(contracts[valid]).blocks():
        life = Endowments.like(block.contracts)
        for quantity, method, _, formula in entries:
            multiple = endowment_multiple(life, block.contracts) if quantity == EXTRA_PREMIUM else 1.0
            column[quantity, method][valid[rows]] = formula(life, block.contracts) * multiple
