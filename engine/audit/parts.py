"""A contract on one or two lives as a sum of parts, each of which ends at one death.

The kernel moves a policy between states. Here a last survivor is x + y - xy, a reversionary annuity y - xy, and a
family income an annuity certain less a life annuity, so that the two calculations share no step.
"""

from math import log1p, prod
from typing import NamedTuple

from . import factors
from .policy import Policy
from .years import Interest, Part, Year, instalments

X, Y, XY = frozenset({"first"}), frozenset({"second"}), frozenset({"first", "second"})


class Weights(NamedTuple):
    """How often a part counts."""

    benefits: float
    premiums: float  # and their refund
    in_force: float  # in "a life is left that can bring a benefit", on which costs and a guarantee depend


def _weights(policy: Policy) -> dict[frozenset[str], Weights]:
    if share := policy.terms["survivor_share"]:
        return {X: Weights(1, 1, 1), Y: Weights(share, 0, 1), XY: Weights(-share, 0, -1)}
    plus, minus = Weights(1, 1, 1), Weights(-1, -1, -1)
    return {
        "single": {X: plus},
        "first_death": {XY: plus},
        "last_survivor": {X: plus, Y: plus, XY: minus},
        "reversionary": {Y: Weights(1, 0, 1), XY: Weights(-1, 1, 0)},
    }[policy.product.lives]


def parts_of(policy: Policy, interest: Interest) -> list[Part]:
    certain = _certain_part(policy, interest)
    if policy.status == "in_payment":
        return [certain]
    worth = certain.values(lambda _, year: year.income, 1.0)
    rates = {name: life.rated("mortality", policy.term) for name, life in policy.lives.items()}
    parts = []
    for lives, weights in _weights(policy).items():
        years = []
        for number in range(policy.term):
            rate = 1 - prod(1 - rates[name][number] for name in lives)
            year, paying = Year(rate, interest(number)), number < policy.premium_term
            claims, income, amount = _benefits(policy, number, year, weights, worth)
            costs = weights.in_force * (1 - certain.years[number].in_force), weights.in_force * paying
            premiums = weights.premiums * instalments(policy, year, policy.premium_frequency) if paying else 0.0
            refunds = weights.premiums * _death_payment(policy, year)
            years.append(Year(rate, year.interest, claims, income, *costs, premiums, refunds, amount))
        at_term = 0.0 if _runs_on(policy) else weights.benefits * factors.maturity(policy)
        parts.append(Part(lives, years, at_term, paying=weights.premiums))
    return [certain, *parts] if _runs_on(policy) or policy.guaranteed_years else parts


def _runs_on(policy: Policy) -> bool:
    return policy.kind in ("terme_fixe", "family_income")


def _certain_part(policy: Policy, interest: Interest) -> Part:
    """What is paid whoever lives: all of a terme fixe or family income, or an annuity's guaranteed years."""
    certain = range(policy.term) if _runs_on(policy) else policy.guaranteed_years
    # An annuity's costs are priced to end at death, but are borne to the guarantee's end once the death has occurred.
    has_costs = _runs_on(policy) or policy.status == "in_payment"
    years = [Year(0.0, interest(number)) for number in range(policy.term)]
    for number in certain:
        amount = factors.income(policy, number)
        income = amount * instalments(policy, years[number], policy.payment_frequency, in_arrears=policy.in_arrears)
        years[number] = years[number]._replace(income=income, in_force=float(has_costs), yearly_income=amount)
    return Part(frozenset(), years, factors.maturity(policy) * _runs_on(policy), certain.start)


def _death_payment(policy: Policy, year: Year) -> float:
    """The worth of 1 paid on a death in the year."""
    is_early = policy.basis.death_timing == "immediate" and year.interest
    return year.rate / (1 + year.interest) * (year.interest / log1p(year.interest) if is_early else 1.0)


def _benefits(policy: Policy, number: int, year: Year, weights: Weights, certain: list[float]) -> tuple[float, ...]:
    """The worth of a year's claims, that of its income, and the income's yearly amount."""
    amount = 0.0 if number in policy.guaranteed_years else weights.benefits * factors.income(policy, number)
    income = amount * instalments(policy, year, policy.payment_frequency, in_arrears=policy.in_arrears)
    withheld = policy.lives["first"].withheld(number, policy.term)
    if _runs_on(policy):
        # The certain part pays in any case. So the living take back its income, and a lien its share of a claim.
        before_death = amount * instalments(policy, year._replace(rate=1.0), policy.payment_frequency)
        kept_back = withheld * year.rate * (weights.benefits * certain[number] - before_death)
        return -kept_back, -income, -amount
    if policy.guaranteed_years and number + 1 == policy.annuity_start:
        # Whoever lives to see the annuity start is owed its guaranteed years.
        income += weights.in_force * (1 - year.rate) / (1 + year.interest) * certain[number + 1]
    claims = weights.benefits * factors.death_benefit(policy, number) * (1 - withheld) * _death_payment(policy, year)
    return claims, income, amount
