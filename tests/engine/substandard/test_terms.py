"""Exact loadings and quotes for every term of a contract, against a rated less a standard valuation."""

import numpy as np
import polars as pl
import pytest

from deckung.engine.substandard.loadings import loadings
from deckung.engine.valuation.screening import screen
from deckung.pipeline import value
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from support.builders import config, frame, settings, write_config
from support.disability_reference import write_tables
from support.printed import by_key, quoted

COSTS = {"acquisition": 0.03, "acquisition_base": "premium_sum", "collection": 0.04, "administration": 0.002}
BASIS = {
    "interest": 0.02,
    "mortality": "soa:33003",
    "second_mortality": "sult",
    "expenses": COSTS | {"per_policy": 60, "acquisition_per_policy": 200},
    "classes": {"smoker": {"mortality": "soa:34020", "mortality_factor": 1.3}},
}
SECOND, PENSION = {"second_entry_age": 52}, {"term": None, "deferral": 12, "sum_insured": 6000}
# The product's keys, and the policy's columns.
CASES = {
    "growth": ({"kind": "endowment"}, {"benefit_growth": 0.03, "benefit_step": 0.02, "death_ratio": 0.6}),
    "loan": ({"kind": "term"}, {"cover": "loan", "loan_interest": 0.05, "premium_term": 12}),
    "deferred": ({"kind": "whole_life"}, {"term": None, "deferral": 2, "premium_term": 20}),
    "schedules": ({"kind": "endowment", "benefit_schedule": [0.5, 1], "premium_schedule": [0.5, 0.8, 1.2]}, {}),
    "premium_growth": ({"kind": "terme_fixe"}, {"premium_growth": 0.04, "premium_frequency": 12}),
    "current": ({"kind": "endowment", "amounts": "current"}, {"benefit_growth": 0.03, "premium_growth": 0.03}),
    "gross_refund": ({"kind": "endowment"}, {"refund": "gross_premiums", "refund_interest": 0.01}),
    "net_refund": ({"kind": "term"}, {"refund": "net_premiums", "refund_share": 0.75, "premium_growth": 0.02}),
    "less_income": ({"kind": "annuity", "refund_less_income": True}, PENSION | {"refund": "gross_premiums"}),
    "guarantee": ({"kind": "annuity", "timing": "arrears"}, PENSION | {"guarantee_years": 10, "payment_frequency": 12}),
    "first_death": ({"kind": "endowment", "lives": "first_death"}, SECOND),
    "last_survivor": ({"kind": "term", "lives": "last_survivor"}, SECOND | {"refund": "gross_premiums"}),
    "income": ({"kind": "family_income", "lives": "first_death"}, SECOND | {"benefit_growth": 0.02}),
    "reversionary": ({"kind": "annuity", "lives": "reversionary"}, SECOND | PENSION | {"premium_term": 20}),
    "survivor": ({"kind": "annuity"}, SECOND | PENSION | {"survivor_share": 0.6, "second_risk_class": "smoker"}),
    "disability": ({"kind": "disability_annuity"}, {"waiting_months": 6, "benefit_end_age": 67}),
    "class": ({"kind": "endowment"}, {"risk_class": "smoker", "bonus_sum": 5000.0}),
}
LINEAR = {"extra_mortality": 1.5, "rating_years": 6, "rating_shape": "linear"}
RATINGS = [
    {"extra_mortality": 0.75},
    {"flat_extra": 0.004, "age_rating": 3},
    LINEAR,
    LINEAR | {"flat_extra": 0.001, "extra_premium_years": 6},
]
LIFE = {"product": "it", "entry_age": 45, "term": 20, "sum_insured": 50_000, "elapsed_years": 4.25, "count": 3}


def setting(case, folder, basis=BASIS):
    product, columns = CASES[case]
    sections = {"products": {"it": product | {"basis": "main"}}}
    ratings = RATINGS[: 3 if "refund_less_income" in product else 4]
    return basis | write_tables(folder), sections, LIFE | columns, ratings


def loadings_of(policies, settings):
    screened = screen(parse_frame(frame(policies), settings)[0], load_assumptions(settings))
    assert screened.problems.is_empty()
    rows = pl.concat(loadings(screened.valuation))
    return [by_key(rows.filter(policy_id=f"P{number}").to_dicts()) for number in range(len(policies))]


def assert_right(policy, ratings, settings):
    def over_standard(*ratings):
        valued = value(frame([policy | rating for rating in ({}, *ratings)]), settings)
        figures = valued.select("net_premium", "net_reserve").to_numpy()
        return figures[1:] - figures[0]

    found = loadings_of([policy | rating for rating in ratings], settings)
    for rating, figures, expected in zip(ratings, found, over_standard(*ratings), strict=True):
        extra = [figures[quantity, "exact"] for quantity in ("extra_premium", "extra_reserve")]
        assert extra == pytest.approx(expected, abs=0.0051), rating
        constant = {"extra_mortality": figures["equivalent_extra_mortality", "exact"]}
        constant["extra_premium_years"] = rating.get("extra_premium_years")
        assert over_standard(constant)[0, 0] == pytest.approx(expected[0], abs=1e-4), rating
        if 0 < (lien := figures.get(("equivalent_lien", "exact"), 0)) <= 1:
            assert over_standard(rating | {"lien": lien})[0, 0] == pytest.approx(0, abs=1e-4), rating
    return found


@pytest.mark.parametrize("case", CASES)
def test_the_loadings_are_a_rated_less_a_standard_valuation(tmp_path, case):
    basis, sections, policy, ratings = setting(case, tmp_path)
    settings = config(basis, tmp_path, **sections)
    found = assert_right(policy, ratings, settings)
    assert (("equivalent_lien", "exact") in found[2]) == settings.products["it"].declared.has_death_benefit
    # The papers know only level amounts on one life.
    assert any(method != "exact" for figures in found for _, method in figures) == (case == "class")


@pytest.mark.parametrize("case", ["gross_refund", "less_income"])
def test_a_refund_of_the_files_premium(tmp_path, case):
    basis, sections, policy, ratings = setting(case, tmp_path, BASIS | {"premium": "contract"})
    assert_right(policy | {"gross_premium": 4321.0}, ratings, config(basis, tmp_path, **sections))


def test_premiums_stay_on_the_tariff_under_a_reserve_basis(tmp_path):
    basis, sections, policy, ratings = setting("gross_refund", tmp_path)
    sections["products"]["it"]["reserve_basis"] = "other"
    sections["bases"] = {"main": basis, "other": {"interest": 0.005, "mortality": "soa:34020"}}
    assert_right(policy, ratings, config(basis, tmp_path, **sections))


def test_a_policy_after_the_first_death_keeps_the_extra_premium_set_at_issue(tmp_path):
    basis, sections, policy, ratings = setting("last_survivor", tmp_path)
    for alive in ("first", "second"):
        assert_right(policy | {"alive": alive}, ratings[2:3], config(basis, tmp_path, **sections))


def test_a_class_is_recast_on_its_own_table():
    policy = LIFE | {"product": "endowment", "extra_mortality": 0.5, "flat_extra": 0.002}
    _, in_class = loadings_of([policy, policy | {"risk_class": "smoker"}], config(BASIS))
    assert [in_class] == loadings_of([policy], config(BASIS | BASIS["classes"]["smoker"]))
    assert ("extra_premium", "jecklin53_xx") in in_class


def as_flags(keys):
    flags = []
    for name, given in keys.items():
        if given is not None and name not in ("kind", "amounts", "product", "elapsed_years", "count"):
            flags += [f"--{name.replace('_', '-')}", *([] if given is True else map(str, np.atleast_1d(given)))]
    return " ".join(flags)


@pytest.mark.parametrize("case", CASES)
def test_a_quote_takes_every_term_as_a_flag(tmp_path, case):
    basis, sections, policy, ratings = setting(case, tmp_path)
    product, rating = CASES[case][0], ratings[-1]
    plain = settings(basis, products={"it": {"kind": product["kind"], "basis": "main"}})
    quote = quoted(as_flags(product | policy | rating), write_config(tmp_path / "c.toml", plain))
    new = policy | {"elapsed_years": 0, "count": 1}
    valued = value(frame([new, new | rating]), config(basis, tmp_path, **sections))
    for name, prefix in (("net_premium", ""), ("gross_premium", "gross_")):
        standard, rated = valued[name]
        found = [quote[f"{part}_{prefix}premium"] for part in ("standard", "extra")]
        assert found == pytest.approx([standard, rated - standard], abs=0.0051)


@pytest.mark.parametrize("case", ["growth", "loan", "gross_refund", "first_death"])
def test_the_schedules_follow_the_sum_on_death(tmp_path, case):
    basis, sections, policy, _ = setting(case, tmp_path)
    path = write_config(tmp_path / "c.toml", settings(basis, **sections))
    quote = quoted(as_flags(policy | LINEAR | {"extra_mortality": 0.2}), path)
    year = np.arange(6)
    factors = {"growth": 0.6 * 1.03**year * (1 + 0.02 * year), "loan": (1 - 1.05 ** (year - 20)) / (1 - 1.05**-20)}
    benefit = 50_000 * factors.get(case, np.ones(6))
    withheld = [row["withheld"] for row in quote["lien_schedule"]]
    assert withheld == pytest.approx(benefit * quote["equivalent_lien"] * (1 - year / 6), abs=0.0051)

    anniversaries = [policy | {"elapsed_years": t, "count": 1} for t in range(1, 7)]
    standard = value(frame(anniversaries), config(basis, tmp_path, **sections))
    first, second = (load_assumptions(config(BASIS)).tables[name].ultimate for name in ("soa:33003", "sult"))
    rates, others = first[45:51], second[52:58] * (case == "first_death")
    refund = standard["gross_premium"].to_numpy() * np.cumsum(1.01 ** (year + 1)) * (case == "gross_refund")
    more_deaths = 0.2 * (1 - year / 6) * rates * (1 - others)
    cost = more_deaths * (benefit + refund - standard["net_reserve"].to_numpy())
    all_deaths = rates + others - rates * others + more_deaths
    rows = quote["yearly_schedule"]
    assert [row["varying_extra"] for row in rows] == pytest.approx(cost / 1.02, abs=0.006)
    assert [row["sum_payable"] for row in rows] == pytest.approx(benefit - cost / all_deaths, abs=0.02)
