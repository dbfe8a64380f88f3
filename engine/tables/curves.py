"""Yield curves: yearly spot rates by maturity, with constant forward rates in between."""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """`rates[j]` is the spot rate, compounded yearly, for `maturities[j]` years. Maturities rise, and are above 0."""

    name: str
    maturities: Floats
    rates: Floats
    source: str = ""
    sha256: str = ""
    files: tuple[tuple[str, str], ...] = ()  # each file that it was made from, with its SHA-256
    notes: tuple[str, ...] = ()

    def discount(self, times: Floats) -> Floats:
        """Today's value of 1 that is due after so many years."""
        return np.exp(-self._accumulated_force(times))

    def forwards(self, years: int) -> Floats:
        """The rate from year t to t + 1, for t from 0 to `years` - 1."""
        return np.expm1(np.diff(self._accumulated_force(np.arange(years + 1.0))))

    def shifted(self, shift: float) -> "Curve":
        """The curve with `shift` added to each spot rate."""
        return replace(self, rates=self.rates + shift)

    def _accumulated_force(self, times: Floats) -> Floats:
        """τ ln(1 + r): a straight line between two maturities, and the last of those lines beyond."""
        knots, force = np.append(0.0, self.maturities), np.append(0.0, self.maturities * np.log1p(self.rates))
        last_forward = (force[-1] - force[-2]) / (knots[-1] - knots[-2])
        return np.interp(times, knots, force) + last_forward * np.maximum(times - knots[-1], 0)
