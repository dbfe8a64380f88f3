"""The method of moments: groups of equal elapsed time, with each factor fitted by a polynomial in the entry age.

If f(x) = Σ c_j T_j(x) + r(x) at each whole age, then Σ amount × f = Σ c_j Σ amount × T_j + Σ amount × r. The last
term is at most Σ|amount| × max|r|. And since a least-squares residual is orthogonal to the polynomials, only the
amounts' own residual s counts in it, so by Cauchy and Schwarz it is also at most √Σs² √Σr².
"""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..numerics.arrays import Floats, Ints
from .forms import accumulations, lifelong_values, prospective_amounts, retrospective_amounts
from .keys import FEW_SURVIVORS, by_elapsed_time, dying_out
from .method import SUFFIXES, Ages, Columns, Form, Groups, Members, Method
from .payments import Amounts, ReservePart
from .statuses import INTEREST_RESERVE, LifeStatus

# Half a cent for rounding a row or a group, and as much again for the fixed point in which sizes are summed.
_ROUNDING = 0.01
# Float64's share of the error, relative to the terms that are added.
_ARITHMETIC = 1e-12


def _is_prospective(status: LifeStatus) -> bool:
    """At high ages a retrospective reserve is a small difference of steep factors; and it has no future interest."""
    return status.product.kind.may_be_lifelong or status.measure == INTEREST_RESERVE or bool(status.basis.path)


def _amounts(part: ReservePart) -> Amounts:
    return prospective_amounts(part, part.coming) if _is_prospective(part.status) else retrospective_amounts(part)


def _factors(groups: Groups, status: LifeStatus) -> Amounts:
    factors = lifelong_values if _is_prospective(status) else accumulations
    return factors(status, groups.columns(status), groups.time)


@cache
def _basis(span: int, degree: int) -> Floats:
    """`[0, age, j]`: T_j at span + 1 ages from -1 to 1. `[1, age, j]`: an age's weight in the least-squares c_j."""
    values = chebvander(np.linspace(-1, 1, span + 1), degree)
    weights = np.zeros_like(values)
    weights[:, : span + 1] = np.linalg.pinv(values[:, : span + 1]).T
    return np.array([values, weights])


class _Fit:
    """Least squares over some of each group's ages, for values that are 0 at its other ages."""

    def __init__(self, ages: Ages, youngest: Ints, oldest: Ints, degree: int) -> None:
        self.group, self.starts = ages.group, ages.starts
        place, span = ages.age - youngest[ages.group], (oldest - youngest)[ages.group]
        self.within = (place >= 0) & (place <= span)
        spans = np.unique(oldest - youngest)
        first = (np.cumsum(spans + 1) - spans - 1)[np.searchsorted(spans, span)]
        bases = np.concatenate([_basis(int(each), degree) for each in spans], axis=1)
        self.polynomials, self.weights = bases.take(first + np.clip(place, 0, span), axis=1)

    def total(self, by_age: Floats) -> Floats:
        return np.add.reduceat(by_age, self.starts)

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """The coefficients `[group, j]`, and the residual at each age."""
        coefficients = self.total(self.weights * values[:, None])
        return coefficients, (values - (self.polynomials * coefficients[self.group]).sum(axis=1)) * self.within


def _summarise(members: Members) -> Columns:
    """For each amount: the ages that have it, and over these Σ amount × T_j, Σ|amount| and √Σs²."""
    ages, starts = members.ages, members.ages.starts
    row = (starts - ages.youngest)[members.group] + members.age
    sums: Columns = {}
    for name, amount in members.amounts.items():
        by_age = np.array([np.bincount(row, of_step.take(members.taken)) for of_step in amount])
        held = by_age.any(axis=0)
        oldest = np.maximum(np.maximum.reduceat(ages.age * held, starts), ages.youngest)
        youngest = np.minimum(np.minimum.reduceat(np.where(held, ages.age, ages.age.max()), starts), oldest)
        sums |= {f"youngest_{name}": youngest, f"oldest_{name}": oldest}
        fit = _Fit(ages, youngest, oldest, members.options.degree)
        for suffix, of_step in zip(SUFFIXES, by_age, strict=True):
            moments = fit.total(of_step[:, None] * fit.polynomials)
            sums |= {f"moment{j}_{name}{suffix}": moment for j, moment in enumerate(moments.T)}
            sums[f"absolute_{name}{suffix}"] = fit.total(np.abs(of_step))
            sums[f"residual_{name}{suffix}"] = np.sqrt(fit.total(fit(of_step)[1] ** 2))
    return sums


def _evaluate(groups: Groups, factors: Amounts) -> Columns:
    grouped, bound = np.zeros(len(groups["rows"])), _ROUNDING * (groups["rows"] + 1)
    for name in (name for name in factors if f"oldest_{name}" in groups):
        fit = _Fit(groups.ages, groups[f"youngest_{name}"], groups[f"oldest_{name}"], groups.options.degree)
        for suffix, factor in zip(SUFFIXES, factors[name] * fit.within, strict=True):
            coefficients, residual = fit(factor)
            for j, coefficient in enumerate(coefficients.T):
                grouped += coefficient * groups[f"moment{j}_{name}{suffix}"]
            absolute = groups[f"absolute_{name}{suffix}"]
            by_largest = absolute * np.maximum.reduceat(np.abs(residual), fit.starts)
            by_squares = groups[f"residual_{name}{suffix}"] * np.sqrt(fit.total(residual**2))
            bound += np.minimum(by_largest, by_squares) + _ARITHMETIC * absolute * np.abs(coefficients).sum(axis=1)
    return {"grouped": grouped, "bound": np.ceil(bound * 100) / 100}


MOMENTS = Method(
    lambda kind: True,
    Form(_amounts, _factors),
    by_elapsed_time,
    lambda reserves: dying_out(reserves, FEW_SURVIVORS),
    _summarise,
    _evaluate,
)
