"""One rated life, year by year and per unit sum. A schedule is its columns, from the first policy year."""

import numpy as np

from ...schemas.kinds import ALIVE
from ..contracts.amounts import Yearly, on_death
from ..contracts.contract import Contracts
from ..contracts.model import Model
from ..contracts.ratings import run_off
from ..contracts.streams import payments
from ..numerics.arrays import Floats
from ..numerics.recursion import policy_years
from . import exact, jecklin45
from .endowments import Endowments
from .figures import endowment_multiple, is_linear, is_linear_endowment

Schedule = dict[str, Floats]


def lien_schedule(one: Contracts, lien: float) -> Schedule:
    """What a lien withholds from the death benefit, and what it leaves."""
    benefit, share = _death_benefit(one), lien * run_off(one, int(one.term[0]))
    return _while_rated(one, {"withheld": benefit * share, "sum_payable": benefit * (1 - share)})


def yearly_schedule(one: Contracts) -> Schedule:
    """Two ways to pay for each year's extra risk in that year, with the life holding the standard reserve.

    One is an extra premium at the start of the year, the other a smaller death benefit. Jecklin (1945), I and IV.
    """
    standard, rated = Model.of(one.standard()), Model.of(exact.with_lien(one, 0.0))
    premium, streams = exact.net_premium(one.standard()), payments(standard)
    extra, claims = np.zeros((rated.years, 1)), {}
    for name, amount in {"benefits": 1.0, "premiums": -premium.level, "refunds": premium.refunded}.items():
        if name in streams:
            values = standard.present_values(streams[name])
            claims[name] = np.asarray(rated.flows(streams[name], ALIVE, values))
            extra += amount * (claims[name] + rated.carry[ALIVE] * values[ALIVE][1:] - values[ALIVE][:-1])
    withheld = np.divide(extra, claims["benefits"], out=np.zeros_like(extra), where=claims["benefits"] > 0)
    extras, sums = {"varying_extra": extra}, {"sum_payable": _death_benefit(one) * (1 - withheld)}
    if is_linear(one)[0]:
        life, rating = Endowments.like(one), (one.extra_mortality, one.rating_term)
        multiple = endowment_multiple(life, one)
        extras["varying_extra_jecklin45"] = jecklin45.varying_extra(life, *rating) * multiple
        extras["varying_extra_short"] = jecklin45.short_varying_extra(life, *rating) * multiple
        if is_linear_endowment(one)[0] and one.extra_mortality[0] > 0:
            sums["sum_payable_jecklin45"] = jecklin45.sum_payable(life, *rating)
            sums["sum_payable_koeppler"] = jecklin45.koeppler_sum_payable(life, *rating)
    return _while_rated(one, extras | sums)


def _death_benefit(one: Contracts) -> Yearly:
    """Each year's sum on death. Where the contract runs on instead, its sum insured stands for it."""
    return on_death(one, policy_years(int(one.term[0]))) if one.kind.has_lump_sum else 1.0


def _while_rated(one: Contracts, columns: Schedule) -> Schedule:
    return {name: column[: one.rating_term[0], 0] for name, column in columns.items()}
