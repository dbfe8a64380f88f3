"""`loadings.parquet`, against the slow reference valuation and the papers' formulas written out."""

import math

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.engine.substandard import loadings as module
from deckung.engine.valuation.screening import screen
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from support.builders import ENDOWMENT, ROOT, YEAR_END, config, frame, run_on
from support.disability_reference import DisabilityReference, write_tables
from support.portfolios import random_basis, random_policies
from support.reference import Reference, sult

BASIS = {"interest": 0.03, "mortality": "sult"}
LINEAR = {"extra_mortality": 1.0, "rating_years": 5, "rating_shape": "linear"}
RATING = (
    "extra_mortality",
    "flat_extra",
    "age_rating",
    "rating_years",
    "rating_shape",
    "extra_mortality_final",
    "lien",
)
BY_MULTIPLE, BY_ADDITION, BY_RATES = {"i1", "i2", "i3"}, {"xiii", "xiv", "xv", "xvi", "xvii", "xviii"}, {"xxii", "xxiv"}


def batches(rows, basis=BASIS, folder=ROOT, **sections):
    settings = config(basis, folder, **sections)
    screened = screen(parse_frame(frame(rows), settings)[0], load_assumptions(settings))
    assert screened.problems.is_empty()
    return list(module.loadings(screened.valuation))


def figures(rows, *basis, **sections):
    """For each policy, its values by quantity and method."""
    found = [{} for _ in rows]
    for policy, quantity, method, value, *_ in pl.concat(batches(rows, *basis, **sections)).iter_rows():
        found[int(policy[1:])][quantity, method] = value
    return found


def unrated(policy):
    return {name: given for name, given in policy.items() if name not in RATING}


def extra_premium(policy, basis, reference=Reference):
    return sum(reference(policy, basis).premiums()[0]) - sum(reference(unrated(policy), basis).premiums()[0])


@pytest.mark.parametrize("seed", range(4))
def test_exact_figures_do_what_they_say_on_every_kind(seed):
    basis, policies = random_basis(seed), random_policies(seed, 40, rated=1.0)
    liens = constants = 0
    for policy, found in zip(policies, figures(policies, basis), strict=True):
        if not found:
            continue
        count, without_lien = policy["count"] or 1, policy | {"lien": None}
        rated, standard = (Reference(of, basis).results(YEAR_END) for of in (policy, unrated(policy)))
        assert found["extra_reserve", "exact"] == pytest.approx(
            rated["net_reserve"] - standard["net_reserve"], abs=0.0051
        )
        assert found["extra_premium", "exact"] == pytest.approx(count * extra_premium(policy, basis), abs=0.0051)
        if lien := found.get(("equivalent_lien", "exact")):
            liens += 1
            assert extra_premium(policy | {"lien": lien}, basis) == pytest.approx(0, abs=1e-5)
        # Mortality does not touch the premium of a paid-up policy, or a terme fixe's single premium.
        if abs(extra_premium(unrated(policy) | {"extra_mortality": 1.0}, basis)) > 1e-6:
            constants += 1
            constant = unrated(policy) | {"extra_mortality": found["equivalent_extra_mortality", "exact"]}
            assert extra_premium(constant, basis) == pytest.approx(extra_premium(without_lien, basis), abs=1e-5)
    assert liens >= 3 and constants >= 15


def test_a_disability_annuity_has_exact_figures_on_its_incidence(tmp_path):
    basis, products = BASIS | write_tables(tmp_path), {"cover": {"kind": "disability_annuity", "basis": "main"}}
    cover = ENDOWMENT | {"product": "cover"}
    policies = [cover | rating for rating in (LINEAR, {"flat_extra": 0.002}, {"age_rating": 4})]
    for policy, found in zip(policies, figures(policies, basis, tmp_path, products=products), strict=True):
        assert list(found) == [
            (name, "exact") for name in ("extra_premium", "extra_reserve", "equivalent_extra_mortality")
        ]
        for same_price in (policy, cover | {"extra_mortality": found["equivalent_extra_mortality", "exact"]}):
            expected = extra_premium(same_price, basis, DisabilityReference)
            assert found["extra_premium", "exact"] == pytest.approx(expected, abs=0.0051)


def test_a_formula_appears_only_where_it_is_valid():
    half, flat = {"extra_mortality": 0.5}, {"flat_extra": 0.005}
    cases = [
        (half, BY_MULTIPLE | BY_RATES),
        (half | {"rating_years": 20, "extra_mortality_final": 0.5}, BY_MULTIPLE | BY_RATES),
        (half | {"product": "terme_fixe"}, BY_MULTIPLE | BY_RATES),
        (flat | {"product": "family_income"}, BY_ADDITION | BY_RATES),
        (half | flat, {"xx"} | BY_RATES),
        (flat | {"age_rating": 5}, {"xx"} | BY_RATES),
        ({"extra_mortality_final": 1.0}, {"xx"} | BY_RATES),
        ({"age_rating": 5}, BY_RATES),
        (flat | {"extra_mortality": -1.0}, BY_RATES),
        (LINEAR, {"level", "lien"}),
        (LINEAR | {"extra_premium_years": 5}, {"level", "lien"}),
        (LINEAR | {"lien": 0.2}, {"lien"}),
        (LINEAR | {"product": "terme_fixe"}, {"level"}),
        *((LINEAR | other, set()) for other in (flat, {"age_rating": 1}, {"premium_term": 0}, {"product": "term"})),
        (LINEAR | {"premium_term": 10}, {"level"}),
        *((half | other, set()) for other in ({"rating_years": 19}, {"premium_term": 19}, {"status": "paid_up"})),
        *((half | other, set()) for other in ({"extra_premium_years": 19}, {"lien": 0.1}, {"product": "term"})),
        (half | {"product": "whole_life", "term": None}, set()),
    ]
    for (rating, expected), found in zip(cases, figures([ENDOWMENT | rating for rating, _ in cases]), strict=True):
        assert {method.split("_")[1] for _, method in found if method != "exact"} == expected, rating


def test_a_lien_is_given_only_for_a_temporary_rating_with_a_death_benefit_and_a_premium():
    changes = [{}, {"rating_shape": None}, {"rating_years": None}]
    changes += [{"rating_years": 20, "rating_shape": None}, {"age_rating": 2}, {"product": "pure_endowment"}]
    found = figures([ENDOWMENT | LINEAR | change for change in [*changes, {"status": "paid_up"}]])
    assert [("equivalent_lien", "exact") in of for of in found] == [True] * 3 + [False] * 4


@pytest.mark.parametrize("kind", ["endowment", "terme_fixe", "family_income"])
@pytest.mark.parametrize("i", [0.03, 0.0, -0.005])
def test_the_short_cuts_are_the_papers_formulas(kind, i):
    def due(interest=i, lives=1, age=40):
        alive = [math.prod(1 - sult(age, u) for u in range(t)) ** lives for t in range(20)]
        return sum(share / (1 + interest) ** t for t, share in enumerate(alive))

    xv, loading = 1 / due(i + 0.005) - 1 / due(), 1 + i * 5
    expected = {
        "i1": 0.5 * (1 / due(lives=2) - 1 / due()),
        "i2": 0.5 * (1 / due() - 1 / due(lives=0)),
        "i3": 0.5 * (1 / due(0) - 1 / 20) * loading,
        "xiii": (0.005 / (1 - 0.995**20) - 1 / 20) * loading,
        "xiv": 0.0025 * loading,
        "xv": xv,
        "xvi": xv * (1 + i) * (1.005 + i),
        "xvii": xv * (1 + 2 * i),
        "xviii": (1 / due(i + 0.005, 0) - 1 / due(lives=0)) * (1 + 2 * i),
        "xx": 1 / due(age=45) - 1 / due() + xv * (1 + 2 * i),
    }
    size = 300_000 * {"endowment": 1, "terme_fixe": (1 + i) ** -20, "family_income": due(lives=0)}[kind]
    ratings = [{"extra_mortality": 0.5}, {"flat_extra": 0.005}, {"flat_extra": 0.005, "age_rating": 5}]
    rows = figures([ENDOWMENT | {"product": kind, "interest": i, "count": 3} | rating for rating in ratings])
    found = rows[0] | rows[1] | rows[2]
    for name, share in expected.items():
        assert found["extra_premium", f"jecklin53_{name}"] == pytest.approx(size * share, abs=0.0051), name
    rated, standard = (sum((sult(age, t) + add) * (20 - t) for t in range(20)) for age, add in ((45, 0.005), (40, 0)))
    assert found["equivalent_extra_mortality", "jecklin53_xxiv"] == pytest.approx(rated / standard - 1)


def test_the_worked_examples_are_recast_as_printed():
    life, basis = ENDOWMENT | {"entry_age": 35}, BASIS | {"mortality": "sm1939_auxiliary"}
    ratings = [
        {"extra_mortality": 0.5, "extra_mortality_final": 1.0},
        {"age_rating": 8, "flat_extra": -0.001109},
        {"extra_mortality": 1.0, "extra_mortality_final": 0.0},
        {"age_rating": -3, "flat_extra": 0.003862},
    ]
    found = [of["extra_premium", "jecklin53_xx"] for of in figures([life | rating for rating in ratings], basis)]
    assert found[::2] == pytest.approx(found[1::2], abs=1)  # 0.01 per mille


def test_on_a_generational_table_only_what_needs_no_fit_is_recast():
    tables = {
        "iar": {"source": "soa:2585", "improvement": {"source": "soa:2583", "base_year": 2012, "formula": "compound"}}
    }
    policies = [ENDOWMENT | {"flat_extra": 0.002} | other for other in ({"age_rating": 5}, {"extra_mortality": 0.5})]
    shifted, multiplied = figures(policies, BASIS | {"mortality": "iar"}, tables=tables)
    assert shifted["extra_premium", "jecklin53_xx"] == pytest.approx(shifted["extra_premium", "exact"], rel=0.03)
    assert [method for quantity, method in multiplied if quantity == "extra_premium"] == ["exact"]


def test_a_zero_rating_gives_zero_and_the_extra_rises_with_the_rating():
    assert batches([ENDOWMENT | {"extra_mortality": 0.0, "flat_extra": 0.0, "age_rating": 0, "rating_years": 3}]) == []
    for name, step in {"extra_mortality": 0.25, "flat_extra": 0.0002, "age_rating": 2}.items():
        found = figures([ENDOWMENT | {name: step * times} for times in (-2, -1, 1, 2, 8)])
        for key in (key for key in found[0] if key[0] != "extra_reserve"):
            values = [of[key] for of in found]
            assert values[0] < values[1] < 0 < values[2] < values[3] < values[4], key


def test_extreme_ratings_find_their_constant():
    ratings = [{"entry_age": 20, "flat_extra": 0.5}, {"age_rating": 50}, {"age_rating": -20}]
    ratings += [{"extra_mortality": 20.0, "rating_years": 19}, {"extra_mortality": -1.0, "rating_years": 19}]
    kinds = [{}, {"product": "term"}, {"product": "annuity", "premium_term": 1}, {"product": "pure_endowment"}]
    policies = [ENDOWMENT | kind | rating for kind in kinds for rating in ratings]
    for policy, found in zip(policies, figures(policies), strict=True):
        constant = unrated(policy) | {"extra_mortality": found["equivalent_extra_mortality", "exact"]}
        assert extra_premium(constant, BASIS) == pytest.approx(found["extra_premium", "exact"], abs=0.0051)


def test_what_has_no_exact_value_is_left_out():
    # One year's endowment costs the same at any mortality, and nobody on the table lives to 130.
    too_old = {"product": "whole_life", "term": None, "entry_age": 100, "elapsed_years": 31, "age_rating": -10}
    one_year, old = figures([ENDOWMENT | {"term": 1, "elapsed_years": 0, "flat_extra": 0.01}, ENDOWMENT | too_old])
    assert {quantity for quantity, _ in one_year} == {"extra_premium", "extra_reserve"}
    assert ("extra_reserve", "exact") not in old


def test_a_policys_figures_do_not_depend_on_its_neighbours():
    policies = random_policies(7, 60, ("endowment", "terme_fixe", "whole_life"), rated=1.0)
    policies += [ENDOWMENT | rating for rating in (LINEAR, {"flat_extra": 0.003}, {"extra_mortality_final": 1.0})]
    for policy, together in list(zip(policies, figures(policies), strict=True))[-25:]:
        assert not together or figures([policy]) == [together]


def test_a_run_writes_the_batches_in_order_with_their_differences(tmp_path, monkeypatch):
    policies = random_policies(3, 90, rated=0.7)
    whole = pl.concat(batches(policies))
    monkeypatch.setattr(module, "BATCH", 7)
    report = run_on(tmp_path, policies, BASIS, execution={"chunk_rows": 40}).report("loadings")
    assert_frame_equal(report, whole, check_exact=True)
    assert report["policy_id"].str.slice(1).cast(int).is_sorted()
    exact = report.filter(method="exact").select("policy_id", "quantity", beside="value")
    joined = report.join(exact, on=["policy_id", "quantity"], how="left")
    assert joined["exact"].equals(joined["beside"])
    assert (report["value"] - report["exact"] - report["difference"]).abs().max() < 1e-9
