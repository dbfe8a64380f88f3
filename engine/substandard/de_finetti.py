"""De Finetti's general basis, as Jecklin (1953) describes it: every life has the force A + B e^(λt) from issue."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import exprel

from ..numerics.arrays import Floats

_FRACTION_DEPTH, _SERIES_TERMS = 200, 25


@dataclass(frozen=True)
class GeneralBasis:
    """One life, or arrays of them."""

    constant: Floats | float  # A
    growing: Floats | float  # B
    growth: float = 0.1  # λ

    def __post_init__(self) -> None:
        if self.growth <= 0 or np.any(np.asarray(self.growing) <= 0):
            raise ValueError("The force of mortality must grow: B and λ must be above 0.")

    def rated(self, multiple: Floats | float = 0.0, addition: Floats | float = 0.0) -> Self:
        """The force times 1 + k, plus h times the force at issue: k is `multiple`, h `addition`."""
        constant = (1 + multiple) * self.constant + addition * (self.constant + self.growing)
        return replace(self, constant=constant, growing=(1 + multiple) * self.growing)

    def older(self, years: Floats | float) -> Self:
        """The same life some years on, or with an age rating."""
        return replace(self, growing=self.growing * np.exp(self.growth * years))

    def pure_endowment(self, interest: Floats | float, term: Floats | float) -> Floats:
        """nE = exp(-λ ξ n) exp(-η (e^(λn) - 1))."""
        xi, eta = self._arguments(interest)
        return np.exp(-self.growth * xi * term - eta * np.expm1(self.growth * term))

    def continuous_annuity(self, interest: Floats | float) -> Floats:
        """ā = e^η η^ξ Γ(-ξ, η) / λ, for life."""
        return _scaled_gamma(*self._arguments(interest)) / self.growth

    def annuity_due(self, interest: Floats | float, term: Floats | float | None = None) -> Floats:
        """ä = ā + 1/2 + λ (ξ + η) / 12 for life, by Woolhouse's three terms; for a term, less the deferred annuity."""
        xi, eta = self._arguments(interest)
        for_life = self.continuous_annuity(interest) + 1 / 2 + self.growth * (xi + eta) / 12
        if term is None:
            return for_life
        return for_life - self.pure_endowment(interest, term) * self.older(term).annuity_due(interest)

    def _arguments(self, interest: Floats | float) -> tuple[Floats, Floats]:
        """ξ = (A + δ) / λ and η = B / λ."""
        return np.asarray((self.constant + np.log1p(interest)) / self.growth), np.asarray(self.growing / self.growth)


def _scaled_gamma(xi: Floats, eta: Floats) -> Floats:
    """e^η η^ξ Γ(-ξ, η). scipy's `gammaincc` takes no negative order, and its `hyperu` fails near a whole ξ."""
    # Legendre's continued fraction serves from 1 upwards.
    start = np.maximum(eta, 1.0)
    tail = np.zeros(np.broadcast(xi, eta).shape)
    for k in range(_FRACTION_DEPTH, 0, -1):
        tail = k * (k + xi) / (start + 2 * k + 1 + xi - tail)
    from_start = 1 / (start + 1 + xi - tail)

    # What lies between η and 1 is integrated term by term; `exprel` keeps the term with k = ξ finite.
    small = np.minimum(eta, 1.0)
    log, coefficient, below_one = np.log(small), 1.0, 0.0
    for k in range(_SERIES_TERMS):
        below_one += coefficient * -log * exprel((k - xi) * log)
        coefficient /= -(k + 1)
    return np.where(eta >= 1, from_start, np.exp(small) * small**xi * (from_start / np.e + below_one))
