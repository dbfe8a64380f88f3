"""The statuses on which the payments of a reserve depend: the life (x), or none where they are certain."""

from dataclasses import dataclass, replace

import numpy as np

from ..contracts.assumptions import Basis, Product
from ..contracts.contract import Contracts
from ..numerics.arrays import Ints
from ..valuation.dividends import on_dividend_basis

DIVIDEND_RESERVE = "dividend_reserve"
# Kinds that pay something whether the insured lives or not.
_PAY_FOR_CERTAIN = ("terme_fixe", "family_income")


@dataclass(frozen=True, eq=False)
class LifeStatus:
    product: Product
    for_dividends: bool = False  # whether it is on the dividend's basis
    certain: bool = False  # whether nobody leaves
    prefix: str = ""  # of the names of its amounts

    @property
    def basis(self) -> Basis:
        return (self.for_dividends and self.product.dividend_basis) or self.product.basis

    def hold(self, contracts: Contracts) -> Contracts:
        """Contracts of the product, on this status's basis."""
        return on_dividend_basis(contracts) if self.for_dividends else contracts

    @property
    def select_years(self) -> Ints:
        """For each sex code, m: the years after which the rates no longer depend on the duration."""
        lapse = self.basis.lapse
        lapsing = max(map(len, lapse.runs.values()), default=1) - 1 if lapse else 0
        tables = self.basis.tables["mortality"]
        return np.array([max(table.select_years, lapsing) if table else 0 for table in tables])


def statuses(product: Product, measure: str) -> list[LifeStatus]:
    """The first is that of the life on the measure's own basis."""
    plan = product.config.dividend
    lives = [LifeStatus(product, for_dividends=measure == DIVIDEND_RESERVE)]
    if measure == DIVIDEND_RESERVE:
        if plan is None or plan.reserve != "piccard":
            return lives
        lives.append(LifeStatus(product, prefix="tariff_"))
    if product.config.kind not in _PAY_FOR_CERTAIN:
        return lives
    return [*lives, *(replace(life, certain=True, prefix=f"{life.prefix}certain_") for life in lives)]
