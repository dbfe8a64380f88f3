"""Jecklin (1953): short cuts for a rating that lasts throughout. Each is named after the paper's equation.

I to XX give the yearly extra premium per unit sum. α is `extra_mortality`, a' is `flat_extra`.
"""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from .endowments import Endowments


def i1(life: Endowments, extra_mortality: Floats | float) -> Floats:
    """α (1/ä(x,x:n) - 1/ä(x:n)), on two lives of the same age."""
    two_lives = replace(life, rates=life.rates * (2 - life.rates))
    return extra_mortality * (1 / two_lives.annuity - 1 / life.annuity)


def i2(life: Endowments, extra_mortality: Floats | float) -> Floats:
    """α (1/ä(x:n) - 1/ä(n))."""
    return extra_mortality * (1 / life.annuity - 1 / life.annuity_certain)


def i3(life: Endowments, extra_mortality: Floats | float) -> Floats:
    """α (1/e(x:n) - 1/n) (1 + i n/4), e being ä at zero interest."""
    return extra_mortality * (1 / life.at(np.zeros_like(life.interest)).annuity - 1 / life.term) * _for_interest(life)


def ix(life: Endowments, constant: float) -> Floats:
    """1/e' + 1/e'' - 1/n for 1/e(x:n), where the rates a + b c^x are split into a (VII) and b c^x (VIII)."""
    parts = (np.full_like(life.rates, constant), life.rates - constant)
    first, second = (Endowments(rates, np.zeros_like(life.interest), life.term).annuity for rates in parts)
    return 1 / first + 1 / second - 1 / life.term


def xiii(life: Endowments, flat_extra: Floats | float) -> Floats:
    """(a' / (1 - (1-a')^n) - 1/n) (1 + i n/4)."""
    # The first term is 1/e at the constant rate a' (X), which also holds at a' = 0.
    flat = Endowments(np.zeros_like(life.rates) + flat_extra, np.zeros_like(life.interest), life.term)
    return (1 / flat.annuity - 1 / life.term) * _for_interest(life)


def xiv(life: Endowments, flat_extra: Floats | float) -> Floats:
    """a'/2 (1 + i n/4)."""
    return flat_extra / 2 * _for_interest(life)


def xv(life: Endowments, flat_extra: Floats | float) -> Floats:
    """1/ä(x:n) at the interest i + a', less the same at i."""
    return 1 / life.at(life.interest + flat_extra).annuity - 1 / life.annuity


def xvi(life: Endowments, flat_extra: Floats | float) -> Floats:
    """XV times f = a' / (d' - d) = (1 + i) (1 + i + a')."""
    return xv(life, flat_extra) * (1 + life.interest) * (1 + life.interest + flat_extra)


def xvii(life: Endowments, flat_extra: Floats | float) -> Floats:
    """XV times 1 + 2i."""
    return xv(life, flat_extra) * (1 + 2 * life.interest)


def xviii(life: Endowments, flat_extra: Floats | float) -> Floats:
    """XVII on annuities certain, and so the same at every age."""
    return xvii(replace(life, rates=np.zeros_like(life.rates)), flat_extra)


def xx(life: Endowments, older: Endowments, flat_extra: Floats | float) -> Floats:
    """P(x+m:n) - P(x:n) + XVII, for a rating recast as an age shift m and a constant a'. XX and XXI."""
    return older.premium - life.premium + xvii(life, flat_extra)


def xxii(life: Endowments, rated_rates: Floats) -> Floats:
    """The constant α with the same sum of rates over the term."""
    return _mean_extra(life, rated_rates, 1.0)


def xxiv(life: Endowments, rated_rates: Floats) -> Floats:
    """The same with each year weighted by n - t, which stands for the sum at risk. The right side of XXIV."""
    return _mean_extra(life, rated_rates, (life.term - life.year).astype(np.float64))


def mean_duration(life: Endowments, rates: Floats) -> Floats:
    """Σ t q / Σ q. XXII and XXIV agree where it is the same on the rated rates as on the standard ones."""
    total = life.total(rates)
    return life.total(rates * life.year) / np.where(total > 0, total, np.nan)


def _mean_extra(life: Endowments, rated_rates: Floats, weights: Floats | float) -> Floats:
    standard = life.total(life.rates * weights)
    return life.total(rated_rates * weights) / np.where(standard > 0, standard, np.nan) - 1


def _for_interest(life: Endowments) -> Floats:
    return 1 + life.interest * life.term / 4
