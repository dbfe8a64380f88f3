"""The kernel's figures for varying benefits and two lives, against a slow loop and against identities."""

import random

import pytest

from deckung.pipeline import value
from deckung.schemas.policies import COLUMNS
from support.builders import config, frame
from support.fates import Fates
from support.reference import sult

EXPENSES = {"acquisition": 0.02, "collection": 0.04, "administration": 0.002, "administration_paid_up": 0.003}


def valued(contracts, basis):
    """Each contract holds its product's keys and its row's columns."""
    products = {
        str(number): {key: term for key, term in terms.items() if key not in COLUMNS} | {"basis": "main"}
        for number, terms in enumerate(contracts)
    }
    rows = [
        {key: term for key, term in terms.items() if key in COLUMNS} | {"product": str(number)}
        for number, terms in enumerate(contracts)
    ]
    return value(frame(rows), config(basis, products=products)).to_dicts()


def random_contract(rng):
    kind = rng.choice(["endowment", "term", "pure_endowment", "terme_fixe", "family_income", *["annuity"] * 4])
    term = rng.randint(6, 10)
    terms = {"kind": kind, "entry_age": rng.randint(60, 80), "term": term, "sum_insured": 10_000}
    terms |= {"premium_term": rng.randint(2, term), "elapsed_years": rng.randint(0, term)}
    choices = [
        {"benefit_growth": 0.03},
        {"benefit_step": -0.13},
        {"premium_growth": 0.05},
        {"premium_frequency": 4},
        {"bonus_sum": 700},
        {"refund": rng.choice(["gross_premiums", "net_premiums"]), "refund_years": 5, "refund_interest": 0.01},
    ]
    terms["lives"] = rng.choice(["single", "first_death", "last_survivor"] + ["reversionary"] * (kind == "annuity"))
    if kind in ("endowment", "term"):
        cover = rng.choice([{"cover": "decreasing"}, {"cover": "loan", "loan_interest": 0.06}])
        choices += [cover, {"death_ratio": 1.5}, {"deferral": 2}]
    if kind in ("family_income", "annuity"):
        choices += [{"payment_frequency": 12}]
    if kind == "annuity":
        terms |= {"deferral": 3, "premium_term": 5 if terms["lives"] == "reversionary" else 3}
        choices += [{"timing": "arrears"}] + [{"guarantee_years": 3}] * (terms["lives"] != "reversionary")
        choices += [{"survivor_share": 0.6}] * (terms["lives"] == "single")
    for choice in choices:
        terms |= choice if rng.random() < 0.5 else {}
    if terms["lives"] != "single" or "survivor_share" in terms:
        left = {"first_death": [], "reversionary": ["second"]}.get(terms["lives"], ["first", "second"])
        terms |= {"second_entry_age": rng.randint(60, 80), "alive": rng.choice(["both", *left])}
    return terms


@pytest.mark.parametrize("seed", range(4))
def test_figures_are_the_mean_over_all_years_of_death(seed):
    rng = random.Random(seed)
    basis = {"interest": (0.03, -0.005)[seed % 2], "expenses": EXPENSES | {"per_policy": 12}}
    basis |= {"death_timing": "immediate"} if seed > 1 else {}
    contracts = [random_contract(rng) for _ in range(25)]
    for terms, figures in zip(contracts, valued(contracts, basis), strict=True):
        expected = Fates(terms, basis).figures()
        assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-5), terms


@pytest.mark.parametrize("kind", ["endowment", "term", "whole_life", "pure_endowment", "family_income", "annuity"])
@pytest.mark.parametrize("fractional", ["udd", "woolhouse"])
def test_last_survivor_and_first_death_add_up_to_the_two_single_lives(kind, fractional):
    rng = random.Random(kind)
    x, y = rng.randint(40, 80), rng.randint(40, 80)
    paid = {"kind": kind, "premium_term": 0, "sum_insured": 1e4, "elapsed_years": 4.3, "benefit_growth": 0.02}
    paid |= {"payment_frequency": 12} | ({} if kind in ("whole_life", "annuity") else {"term": 25})
    both = paid | {"entry_age": x, "second_entry_age": y}
    contracts = [both | {"lives": "last_survivor"}, both | {"lives": "first_death"}]
    contracts += [paid | {"entry_age": x}, paid | {"entry_age": y}]
    basis = {"mortality": "sssm", "fractional": fractional, "expenses": EXPENSES}
    last, first, of_x, of_y = (figures["gross_reserve"] for figures in valued(contracts, basis))
    assert last + first == pytest.approx(of_x + of_y, rel=1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_the_prospective_reserve_is_the_fund_that_the_premiums_have_built_up(seed):
    rng = random.Random(seed)
    ages, rise, step = [rng.randint(30, 70) for _ in range(1 + seed % 2)], rng.uniform(0, 0.05), rng.uniform(-0.04, 0.1)
    terms = {"kind": "endowment", "entry_age": ages[0], "term": 20, "premium_term": 15, "sum_insured": 1e5}
    terms |= {"premium_growth": rise, "benefit_step": step, "cover": "decreasing", "refund": "net_premiums"}
    terms |= {"lives": "first_death", "second_entry_age": ages[1]} if len(ages) > 1 else {}
    figures = valued([terms | {"elapsed_years": t} for t in range(21)], {"interest": 0.02})
    fund = paid = 0.0
    for t in range(20):
        assert figures[t]["net_reserve"] == pytest.approx(fund, abs=1e-5)
        premium, staying = figures[0]["net_premium"] * (1 + rise) ** t * (t < 15), 1.0
        for age in ages:
            staying *= 1 - sult(age, t)
        paid += premium
        on_death = 1e5 * (1 + step * t) * (20 - t) / 20 + paid
        fund = ((fund + premium) * 1.02 - (1 - staying) * on_death) / staying
    assert fund == pytest.approx(1e5 * (1 + step * 19)) == figures[20]["net_reserve"]
