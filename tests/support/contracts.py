"""Random books in which every kind meets every term, state, rating, cost and table."""

import random
from datetime import timedelta

from deckung.schemas.config.products import ProductConfig
from deckung.schemas.terms import ROW_TERMS, TERMS
from support.audits import everything
from support.builders import KINDS, YEAR_END
from support.portfolios import random_basis, random_policies

_VALUES = {
    "benefit_growth": (0.03, -0.02),
    "benefit_step": (0.05, -0.06),
    "cover": ("decreasing", "loan", "level"),
    "death_ratio": (0.6, 2.0, 0.0),
    "benefit_schedule": ([0.3, 0.6, 1], [1, 1, 0, 2]),
    "deferral": (1, 3),
    "premium_growth": (0.04, -0.03),
    "premium_schedule": ([0.5, 1, 1.5], [1, 0, 2, 1]),
    "refund": ("gross_premiums", "net_premiums", "gross_premiums", "none"),
    "refund_years": (2, 10, 60),
    "refund_share": (0.75,),
    "refund_interest": (0.01,),
    "refund_less_income": (True,),
    "guarantee_years": (1, 5, 10),
    "bonus_sum": (1500.0,),
    "survivor_share": (0.6, 1.0),
    "waiting_months": (1, 6, 12, 20),
    "benefit_end_age": (70, 75),
}
_SURRENDER = {
    "method": ("reserve", "adjusted_premium"),
    "spread_years": (1, 5, 12),
    "spread": ("linear",),
    "charge": (0.01, 0.05),
    "charge_base": ("reserve", "sum_insured"),
    "charge_min": (50,),
    "charge_max": (150, 3000),
    "charge_schedule": ([1, 1, 0.5, 0], [0, 2, 1]),
    "charge_paid_up": (True,),
    "paid_up_cost": (0.0025,),
    "floor": (False, True),
}


def varied_book(seed, size, folder):
    """Policies and the sections of their config. Some rows contradict themselves, and are rejected."""
    rng = random.Random(seed)
    _, sections = everything(seed, 0, folder)
    _add_classes(rng, sections["bases"])
    plain = sections["products"]
    products = {}
    for name in (*KINDS, "arrears", "cover", "annuity", "annuity", "cover") * 2:
        products[f"{name} {len(products)}"] = _product(rng, plain[name])
    _add_balance_sheet(rng, sections, products, folder)
    policies = []
    for name in rng.choices(list(products), k=size):
        (policy,) = random_policies(rng.random(), 1, [name.split()[0]])
        policies.append(_policy(rng, policy | {"product": name}, ProductConfig(**products[name])))
    return policies, sections | {"products": products}


def _add_classes(rng, bases):
    for basis in bases.values():
        basis["classes"] = {"smoker": {"mortality_factor": 1.8}, "select": {"mortality": "nakt1918_female"}}
        if "incidence" in basis:
            basis["classes"]["smoker"] |= {"incidence_factor": 1.5, "recovery": basis["disabled_mortality"]}
        if rng.random() < 0.5:
            basis["second_mortality"] = {"M": "sult", "F": "textbook"}


def _add_balance_sheet(rng, sections, products, folder):
    (folder / "spot.csv").write_text("maturity,rate\n1,-0.004\n2,0.003\n5,0.012\n20,0.024\n")
    sections["curves"] = {"spot": {"source": str(folder / "spot.csv")}}
    bases = sections["bases"]
    for name in ("main", "sickness"):
        other = bases[name] | random_basis(rng.random())
        bases[f"{name} on a curve"] = _without(other, "interest") | {"curve": "spot"}
        bases[f"{name} anew"] = other | {"mortality": "textbook"}
        for basis in rng.sample([bases[name], bases[f"{name} anew"]], rng.randint(1, 2)):
            basis["interest_reserve"] = {"reference_rate": rng.choice([-0.008, 0.0157]), "years": rng.choice([1, 15])}
    for product in products.values():
        if rng.random() < 0.35:
            product["reserve_basis"] = product["basis"] + rng.choice([" on a curve", " anew"])
        if rng.random() < 0.6:
            rule = {key: rng.choice(choices) for key, choices in _SURRENDER.items() if rng.random() < 0.5}
            product["surrender"] = _without(rule, "spread_years") if rule.get("method") == "adjusted_premium" else rule


def _without(keys, unwanted):
    return {key: entry for key, entry in keys.items() if key != unwanted}


def _terms(rng, product, names, share):
    fitting = [name for name in names if name in _VALUES and TERMS[name].fits(product)]
    terms = {name: rng.choice(_VALUES[name]) for name in fitting if rng.random() < share * (1 + ("refund" in name))}
    if product.kind == "whole_life":
        terms.pop("cover", None)
    return terms | ({"loan_interest": rng.choice([0.0, 0.04])} if terms.get("cover") == "loan" else {})


def _product(rng, plain):
    product = {key: entry for key, entry in plain.items() if key != "dividend" or rng.random() < 0.3}
    if "dividend" not in product and product["kind"] != "disability_annuity":
        lives = ["single", "single", "first_death", "last_survivor"] + ["reversionary"] * (product["kind"] == "annuity")
        product["lives"] = rng.choice(lives)
    product["amounts"] = rng.choice(["at_issue", "current"])
    return product | _terms(rng, ProductConfig(**product), TERMS, 0.15)


def _policy(rng, policy, product):
    policy |= _terms(rng, product, [name for name in ROW_TERMS if policy.get(name) is None], 0.15)
    policy["risk_class"] = rng.choice([None, None, "smoker", "select"])
    if product.lives != "single" or policy.get("survivor_share", product.survivor_share):
        policy |= {"second_sex": rng.choice("MF"), "second_risk_class": rng.choice([None, None, "smoker", "select"])}
        if rng.random() < 0.8:
            policy["second_entry_age"] = rng.randint(30, 85)
        else:
            policy["second_birth_date"] = policy["issue_date"] - timedelta(rng.randint(31 * 365, 60 * 365))
        if product.lives != "first_death":
            policy["alive"] = rng.choice([None, "both", "first", "second"])
    if product.lives == "reversionary" and rng.random() < 0.5:
        policy["premium_term"] = rng.randint(1, policy["term"] or 30)
    if policy.get("guarantee_years", product.guarantee_years) and rng.random() < 0.3:
        policy |= {"status": "in_payment", "alive": None, "deferral": rng.randint(0, 2), "premium_term": None}
        policy["issue_date"] = YEAR_END - timedelta(rng.randint(365, 2500))
    if product.kind == "disability_annuity":
        policy |= _disablement(rng, policy)
    if "second_birth_date" not in policy and rng.random() < 0.2:
        policy |= {"issue_date": None, "elapsed_months": (YEAR_END - policy["issue_date"]).days * 12 // 365 + 1}
    return policy


def _disablement(rng, policy):
    changes = {"lien": None, "entry_age": min(policy["entry_age"], 69 - policy["term"])}
    if rng.random() < 0.4:
        return changes
    if rng.random() < 0.4:  # close to the end, where the last claim year is cut short
        changes["term"] = max((YEAR_END - policy["issue_date"]).days // 365 + rng.randint(0, 1), 1)
        changes |= {"premium_term": None, "extra_premium_years": None}
    days = rng.randint(0, min((YEAR_END - policy["issue_date"]).days, rng.choice([700, 10_000])))
    since = {"disabled_since": YEAR_END - timedelta(days)} if rng.random() < 0.7 else {"disabled_months": days // 31}
    return changes | {"status": "disabled"} | since
