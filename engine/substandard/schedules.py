"""One rated life, year by year and per unit sum. A schedule is its columns, from the first policy year."""

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts.contract import Contracts
from ..contracts.model import Model
from ..contracts.ratings import run_off
from ..contracts.streams import payments
from ..numerics.arrays import Floats
from . import exact, jecklin45
from .endowments import Endowments
from .figures import endowment_multiple, is_linear, is_linear_endowment

Schedule = dict[str, Floats]


def lien_schedule(one: Contracts, lien: float) -> Schedule:
    """What a lien withholds from the death benefit, and what it leaves."""
    withheld = lien * run_off(one, _years(one))[:, 0]
    return {"withheld": withheld, "sum_payable": 1 - withheld}


def yearly_schedule(one: Contracts) -> Schedule:
    """Two ways to pay for each year's extra risk in that year, with the life holding the standard reserve.

    One is an extra premium at the start of the year, the other a smaller death benefit. Jecklin (1945), I and IV.
    """
    standard, rated = Model.of(one.standard()), Model.of(exact.with_lien(one, 0.0))
    premium, streams = exact.premium_if_standard(one), payments(rated)
    benefits, premiums = (standard.present_values(payments(standard)[name]) for name in ("benefits", "premiums"))
    reserves = benefits[ALIVE] - premium * premiums[ALIVE]
    deaths = np.asarray(rated.flows(streams["benefits"], ALIVE, benefits))
    paid = np.asarray(rated.flows(streams["premiums"], ALIVE, premiums))
    extra = deaths + rated.carry[ALIVE] * reserves[1:] - premium * paid - reserves[:-1]
    extras = {"varying_extra": extra}
    sums = {"sum_payable": 1 - np.divide(extra, deaths, out=np.zeros_like(extra), where=deaths > 0)}
    if is_linear(one)[0]:
        life, rating = Endowments.like(one), (one.extra_mortality, one.rating_term)
        multiple = endowment_multiple(life, one)
        extras["varying_extra_jecklin45"] = jecklin45.varying_extra(life, *rating) * multiple
        extras["varying_extra_short"] = jecklin45.short_varying_extra(life, *rating) * multiple
        if is_linear_endowment(one)[0] and one.extra_mortality[0] > 0:
            sums["sum_payable_jecklin45"] = jecklin45.sum_payable(life, *rating)
            sums["sum_payable_koeppler"] = jecklin45.koeppler_sum_payable(life, *rating)
    return {name: column[: _years(one), 0] for name, column in (extras | sums).items()}


def _years(one: Contracts) -> int:
    return int(min(one.rating_term[0], one.term[0]))
