"""What a rating costs, exactly, for any contract. Premiums are net, per unit sum, and before the premium's factors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...schemas.config.bases import Expenses
from ..contracts.contract import CONTRACT_COLUMNS, GROSS_REFUND, RATING_COLUMNS, Contracts
from ..numerics.arrays import Bools, Floats, Ints, distinct
from ..valuation.kernel import value_contracts
from ..valuation.premiums import price, with_refunds_settled
from .roots import solve_extra_mortality


class NetPremium(NamedTuple):
    level: Floats
    extra: Floats  # on top, where the extra premium ends before the others
    refunded: Floats  # the level premium that a refund returns


def net_premium(contracts: Contracts) -> NetPremium:
    """A refund of gross premiums makes it depend on `count_per_sum` and `premium_per_sum`, which must then be set."""
    others = []
    if (contracts.refund == GROSS_REFUND).any():
        others = [contracts.count_per_sum, contracts.premium_per_sum]
    else:
        # The same net figures, for half of the kernel's work.
        config = contracts.basis.config.model_copy(update={"expenses": Expenses(), "premium": "tariff"})
        contracts = contracts.on(replace(contracts.basis, config=config))
    contracts = with_refunds_settled(contracts, 1 + len(others))
    plan = price(contracts, value_contracts(contracts), 1 + len(others)).plans["net_reserve"]

    def per_sum(amount: Floats) -> Floats:
        return sum((part * size for part, size in zip(amount[1:], others, strict=True)), amount[0])

    return NetPremium(per_sum(plan.premium), per_sum(plan.extra_premium), per_sum(plan.refunded))


def premium_if_standard(contracts: Contracts) -> Floats:
    """P without the rating, and 0 where no premium is paid."""
    terms = (getattr(contracts, name) for name in CONTRACT_COLUMNS if name not in RATING_COLUMNS)
    number, first = distinct(terms, len(contracts))
    return net_premium(contracts.standard()[first]).level[number]


def extra_premium(contracts: Contracts, standard_premium: Floats) -> Floats:
    """Z: paid beside the standard premium for the extra premium's years, it makes the reserve at issue zero."""
    premium = net_premium(contracts)
    return premium.level - standard_premium + premium.extra


def equivalent_lien(contracts: Contracts, standard_premium: Floats) -> Floats:
    """The lien that leaves the standard premium sufficient on the rated rates, in place of the contract's own."""
    # The premium is linear in the lien, so two values settle it.
    without, with_whole = (extra_premium(with_lien(contracts, lien), standard_premium) for lien in (0.0, 1.0))
    return without / np.where(without > with_whole, without - with_whole, np.nan)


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
