"""What a rating costs, exactly, for any kind of product. Premiums are net and per unit sum."""

from dataclasses import replace

import numpy as np

from ...schemas.config.bases import Expenses
from ..contracts.contract import CONTRACT_COLUMNS, RATING_COLUMNS, Contracts
from ..numerics.arrays import Bools, Floats, Ints, distinct, ratio
from ..valuation.kernel import value_contracts
from .roots import solve_extra_mortality


def without_costs(contracts: Contracts) -> Contracts:
    """The same net figures, for half of the kernel's work."""
    basis = replace(contracts.basis, config=contracts.basis.config.model_copy(update={"expenses": Expenses()}))
    return replace(contracts, product=replace(contracts.product, basis=basis))


def premium_if_standard(contracts: Contracts) -> Floats:
    """P without the rating, and 0 where no premium is paid."""
    terms = (getattr(contracts, name) for name in CONTRACT_COLUMNS if name not in RATING_COLUMNS)
    number, first = distinct(terms, len(contracts))
    at_issue = value_contracts(contracts.standard()[first]).at_issue
    return ratio(at_issue.benefits, at_issue.premiums)[number]


def extra_premium(contracts: Contracts, standard_premium: Floats) -> Floats:
    """Z: paid beside the standard premium for the extra premium's years, it makes the reserve at issue zero."""
    at_issue = value_contracts(contracts).at_issue
    return np.where(
        contracts.extra_premium_term < contracts.premium_term,
        ratio(at_issue.benefits - standard_premium * at_issue.premiums, at_issue.extra_premiums),
        ratio(at_issue.benefits, at_issue.premiums) - standard_premium,
    )


def equivalent_lien(contracts: Contracts, standard_premium: Floats) -> Floats:
    """The lien that leaves the standard premium sufficient on the rated rates, in place of the contract's own."""
    # The benefits are linear in the lien, so two values settle it.
    none, whole = (value_contracts(with_lien(contracts, lien)).at_issue for lien in (0.0, 1.0))
    withheld = none.benefits - whole.benefits
    return (none.benefits - standard_premium * none.premiums) / np.where(withheld > 0, withheld, np.nan)


def covered_extra_mortality(contracts: Contracts, standard_premium: Floats) -> Floats:
    """The inverse of `equivalent_lien`: the α, in the contract's shape and years, for which its lien pays."""

    def lien(rows: Ints, extra_mortality: Floats) -> Floats:
        return equivalent_lien(replace(contracts[rows], extra_mortality=extra_mortality), standard_premium[rows])

    return solve_extra_mortality(lien, contracts.lien)


def equivalent_extra_mortality(contracts: Contracts, standard_premium: Floats, own_extra: Floats) -> Floats:
    """The constant α with the contract's own Z, paid for the same years. A lien is left out on both sides."""
    if contracts.lien.any():
        own_extra = extra_premium(with_lien(contracts, 0.0), standard_premium)
    constant = replace(contracts.standard(), extra_premium_years=contracts.extra_premium_years)

    def extra(rows: Ints, extra_mortality: Floats) -> Floats:
        return extra_premium(replace(constant[rows], extra_mortality=extra_mortality), standard_premium[rows])

    return solve_extra_mortality(extra, own_extra)


def with_lien(contracts: Contracts, lien: float) -> Contracts:
    return replace(contracts, lien=np.full(len(contracts), lien))


def changes_rates(contracts: Contracts) -> Bools:
    """Whether there is more to the rating than a lien."""
    return with_lien(contracts, 0.0).is_rated


def is_two_point(contracts: Contracts) -> Bools:
    return ~np.isnan(contracts.extra_mortality_final) & (contracts.extra_mortality_final != contracts.extra_mortality)


def is_multiplicative(contracts: Contracts) -> Bools:
    """Whether α, in any shape, is all of the rating."""
    return (contracts.flat_extra == 0) & (contracts.age_rating == 0) & ~is_two_point(contracts)


def lasts_throughout(contracts: Contracts) -> Bools:
    return ~contracts.wears_off & (contracts.rating_term >= contracts.term)
