"""The laws of mortality under which a change of interest has an exact solution, and whether a table follows one."""

from typing import NamedTuple, TypeVar

import numpy as np
from scipy.optimize import least_squares

from ..numerics.arrays import Floats

# A table follows a law if no year's deaths differ by more than 1 in 10,000 lives, or 1 % of the deadliest year's.
# That lets a printed table pass, with its rounding and a slip in the fourth decimal.
_OF_LIVES, _OF_DEATHS = 1e-4, 0.01
# Fewer rates than this would fit a law by the number of its constants alone.
FEWEST_RATES = 6


class Makeham(NamedTuple):
    """The force of mortality a + b c^x. In Christen's l = k s^x g^(c^x), a = -ln s and b = -ln g ln c."""

    a: float
    b: float
    c: float

    def hazard(self, age: Floats | float, time: Floats) -> Floats:
        """The force summed over `time` years, -ln tpx."""
        growth = np.log(self.c)
        return self.a * time + self.b * np.exp(growth * age) * np.expm1(growth * time) / growth


class Parabola(NamedTuple):
    """l = k exp(-a x) (w - x)^m. De Moivre's law has a = 0 and m = 1, Achard's a = 0, and Dormoy's m = 0."""

    a: float
    degree: float = 0.0
    end_age: float = np.inf

    def hazard(self, age: Floats | float, time: Floats) -> Floats:
        return self.a * time - self.degree * np.log1p(-time / (self.end_age - age))


Law = Makeham | Parabola
_SomeLaw = TypeVar("_SomeLaw", Makeham, Parabola)


class Observed(NamedTuple):
    """Yearly rates below 1, and the share of the lives that is exposed to each."""

    ages: Floats
    rates: Floats
    exposed: Floats

    def misfit(self, law: Law) -> float:
        """The largest error in a year's deaths."""
        fitted = -np.expm1(-law.hazard(self.ages, np.ones_like(self.ages)))
        return float(np.max(self.exposed * np.abs(fitted - self.rates), initial=0.0))

    def dormoy(self) -> Parabola | None:
        (a,), _ = self._regress(np.ones_like(self.ages))
        return self._if_followed(Parabola(a))

    def achard(self, end_age: int) -> Parabola | None:
        (degree,), _ = self._regress(self._shrinkage(end_age))
        return self._if_followed(Parabola(0.0, degree, end_age))

    def poterin_du_motel(self, end_age: int) -> Parabola | None:
        (a, degree), _ = self._regress(np.ones_like(self.ages), self._shrinkage(end_age))
        return self._if_followed(Parabola(a, degree, end_age))

    def makeham(self) -> Makeham | None:
        if len(self.rates) < FEWEST_RATES or self.dormoy():
            return None
        years = self.ages - self.ages[0]

        def given(growth: float) -> tuple[Floats, Floats]:
            return self._regress(np.ones_like(years), np.exp(growth * (years - years[-1] / 2)))

        # Given c the law is linear, so only ln c is searched for.
        (growth,) = least_squares(lambda guess: given(guess[0])[1], 0.1, method="lm", xtol=1e-15, ftol=1e-15).x
        (a, middle), _ = given(growth)
        if growth <= 0 or middle <= 0:
            return None
        law = Makeham(a, middle * growth / np.expm1(growth) / np.exp(growth * self.ages.mean()), np.exp(growth))
        return self._if_followed(law)

    def _shrinkage(self, end_age: int) -> Floats:
        return -np.log1p(-1 / (end_age - self.ages))

    def _regress(self, *columns: Floats) -> tuple[Floats, Floats]:
        """Least squares for -ln p, weighted so that the residuals are deaths: the coefficients and the residuals."""
        weight = self.exposed * (1 - self.rates)
        design, target = np.stack(columns, axis=1) * weight[:, None], -np.log1p(-self.rates) * weight
        if not np.isfinite(design).all():
            return np.zeros(len(columns)), target
        coefficients = np.asarray(np.linalg.lstsq(design, target)[0], np.float64)
        return coefficients, design @ coefficients - target

    def _if_followed(self, law: _SomeLaw) -> _SomeLaw | None:
        tolerance = min(_OF_LIVES, _OF_DEATHS * np.max(self.exposed * self.rates, initial=0.0))
        return law if len(self.rates) >= FEWEST_RATES and self.misfit(law) <= tolerance else None
