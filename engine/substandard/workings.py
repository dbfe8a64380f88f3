"""The further steps of Jecklin's worked examples, which a quote shows and a run does not. They are for one life."""

from dataclasses import replace

import numpy as np

from ..contracts.contract import Contracts
from ..contracts.ratings import rated_rates
from ..numerics.arrays import Floats
from . import jecklin45, jecklin53
from .endowments import Endowments
from .figures import CONSTANT, EXACT, EXTRA_PREMIUM, endowment_multiple, has_level_extra
from .recasting import auxiliary_curve, auxiliary_rates

WITHOUT_INTEREST, DURATION, RATED_DURATION = "premium_without_interest", "mean_duration", "rated_mean_duration"

# Per unit sum, by quantity and method.
Workings = dict[tuple[str, str], Floats]


def level_extras(one: Contracts) -> Workings:
    """The two other forms of the level extra premium. Jecklin (1945), section II."""
    if not has_level_extra(one)[0]:
        return {}
    life, rating = Endowments.like(one), (one.extra_mortality, one.rating_term, one.extra_premium_term)
    multiple = endowment_multiple(life, one)
    return {
        (EXTRA_PREMIUM, "jecklin45_level_reserve"): jecklin45.level_extra_on_reserve(life, *rating) * multiple,
        (EXTRA_PREMIUM, "jecklin45_level_rated"): jecklin45.level_extra_of_rated(life, *rating) * multiple,
    }


def split_table(one: Contracts) -> Workings:
    """An endowment's premium at no interest on the auxiliary curve, and from its two parts. Jecklin (1953), IX."""
    if not (fit := auxiliary_curve(one.basis, one.table_code[0])):
        return {}
    life = Endowments.like(one).at(np.zeros(1))
    life = replace(life, rates=np.minimum(auxiliary_rates(fit, one.entry_age + life.year), 1.0))
    return {(WITHOUT_INTEREST, EXACT): life.premium, (WITHOUT_INTEREST, "jecklin53_ix"): jecklin53.ix(life, fit.a)}


def worked_example(one: Contracts, age_shift: int, flat_extra: float) -> Workings:
    """XX to XXIV and the mean durations as Jecklin (1953) works them: with a' rounded to whole per mille."""
    if not (fit := auxiliary_curve(one.basis, one.table_code[0])):
        return {}
    life, flat_extra = Endowments.like(one), round(flat_extra, 3)
    auxiliary = replace(life, rates=auxiliary_rates(fit, one.entry_age + life.year))
    recast_rates = auxiliary_rates(fit, one.entry_age + age_shift + life.year) + flat_extra
    extra = jecklin53.xx(life, Endowments.like(one, age_shift), flat_extra)
    constant, doubled = jecklin53.xxii(auxiliary, recast_rates), jecklin53.i2(life, 1.0)
    multiple = endowment_multiple(life, one)
    return {
        (EXTRA_PREMIUM, "jecklin53_xx_rounded"): extra * multiple,
        (EXTRA_PREMIUM, "jecklin53_xxiii"): constant * doubled * multiple,
        (CONSTANT, "jecklin53_xxii_rounded"): constant,
        (CONSTANT, "jecklin53_xxiv_rounded"): extra / np.where(doubled > 0, doubled, np.nan),
        (DURATION, EXACT): jecklin53.mean_duration(life, life.rates),
        (DURATION, "jecklin53_auxiliary"): jecklin53.mean_duration(life, auxiliary.rates),
        (RATED_DURATION, EXACT): jecklin53.mean_duration(life, rated_rates(one, len(life.rates))),
        (RATED_DURATION, "jecklin53_auxiliary"): jecklin53.mean_duration(life, recast_rates),
    }
