"""Surrender values, the interest reserve, a reserve basis and curves: identities, closed forms and refusals."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.engine.valuation.interest_reserve import along_path, at_near_rates, capped_at
from deckung.engine.valuation.screening import screen
from deckung.pipeline import InputError, value
from deckung.pipeline.cli import main
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.schemas.policies import COLUMNS
from support.audits import valued
from support.builders import ENDOWMENT, config, frame, value_one
from support.contracts import varied_book
from support.reference import sult

LOW = {"interest_reserve": {"reference_rate": 0.02}}


def endowment(**keys):
    return {"products": {"endowment": {"kind": "endowment", "basis": "main"} | keys}}


def screened(policies, sections, folder):
    rows = frame(policies)
    typed = rows.cast({name: COLUMNS[name].dtype for name in rows.columns})
    return screen(typed, load_assumptions(config(None, folder, **sections)))


def discounted(rates, age, years, first=0):
    """An endowment of 1 and its annuity-due, from policy year `first` on, at a rate for each year."""
    alive, assurance, annuity = 1.0, 0.0, 0.0
    for year, rate in zip(range(first, years), rates, strict=False):
        annuity += alive
        assurance += alive * sult(age, year) / (1 + rate)
        alive *= (1 - sult(age, year)) / (1 + rate)
    return assurance + alive, annuity


def test_the_interest_reserve_discounts_fifteen_years_at_the_reference_rate():
    assurance, annuity = discounted([0.05] * 40, 25, 40)
    now, then = (
        100_000 * (benefits - assurance / annuity * premiums)
        for benefits, premiums in (discounted([0.02] * 15 + [0.05] * 40, 25, 40, t) for t in (5, 6))
    )
    row = value_one(LOW, entry_age=25, term=40, elapsed_years=5.25)
    assert row["reserve"] == pytest.approx(0.75 * now + 0.25 * then)
    assert row["interest_reserve"] == pytest.approx(row["reserve"] - row["net_reserve"])
    assert value_one(LOW, interest=0.02)["interest_reserve"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_short_cut_to_the_interest_reserve_is_the_long_way(tmp_path, seed):
    for book in (of.tariff for of in screened(*varied_book(seed, 120, tmp_path), tmp_path).valuation.books):
        (short,), long = at_near_rates(book, [capped_at(-0.02)], 7), along_path(book, capped_at(-0.02), 7)
        assert np.array(short) == pytest.approx(np.array(long), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_flat_curve_and_an_equal_basis_change_nothing(tmp_path, seed):
    policies, sections = varied_book(seed, 150, tmp_path)
    policies = [policy | {"interest": None} for policy in policies]
    sections["bases"] = {
        name: of | {"interest_reserve": None} for name, of in sections["bases"].items() if "interest" in of
    }
    sections["products"] = {name: of | {"reserve_basis": None} for name, of in sections["products"].items()}
    plain = screened(policies, sections, tmp_path).valuation.reserves
    sections["curves"] = {}
    for name, basis in list(sections["bases"].items()):
        (tmp_path / f"{name}.csv").write_text(f"maturity,rate\n1,{basis['interest']}\n2,{basis['interest']}\n")
        sections["curves"][name] = {"source": f"{name}.csv"}
        sections["bases"][f"{name} curve"] = {key: of for key, of in basis.items() if key != "interest"} | {
            "curve": name
        }
    for product in sections["products"].values():
        product["reserve_basis"] = f"{product['basis']} curve"
    assert_frame_equal(screened(policies, sections, tmp_path).valuation.reserves, plain, rel_tol=1e-8, abs_tol=1e-4)


def test_a_reserve_basis_keeps_the_tariffs_premiums():
    bases = {"main": {"interest": 0.05, "mortality": "sult"}, "low": {"interest": 0.01, "mortality": "sult"}}
    row = value_one(None, {"bases": bases} | endowment(reserve_basis="low"), interest=0.04)
    assurance, annuity = discounted([0.04] * 20, 40, 20)
    benefits, premiums = discounted([0.01] * 20, 40, 20, 5)
    assert row["net_premium"] == pytest.approx(100_000 * assurance / annuity)
    assert row["reserve"] == pytest.approx(100_000 * benefits - row["net_premium"] * premiums)


def test_a_life_that_the_reserve_basis_lacks_is_rejected_with_its_name(tmp_path):
    (tmp_path / "short.csv").write_text("age,qx\n" + "".join(f"{age},0.01\n" for age in range(42, 55)))
    bases = {"main": {"interest": 0.05, "mortality": "sult"}, "new": {"interest": 0.01, "mortality": "short.csv"}}
    settings = config(None, tmp_path, bases=bases, **endowment(reserve_basis="new"))
    assert len(value(frame([ENDOWMENT | {"term": 15}]), settings)) == 1, "the past needs no rates"
    with pytest.raises(InputError, match=r'on the reserve basis "new", .*"short.csv"'):
        value(frame([ENDOWMENT | {"entry_age": 45}]), settings)


def test_the_us_rule_takes_its_allowance_off_the_net_reserve():
    assurance, annuity = discounted([0.05] * 20, 40, 20)
    benefits, premiums = discounted([0.05] * 20, 40, 20, 5)
    adjusted = (assurance + 0.01 + 1.25 * min(assurance / annuity, 0.04)) / annuity
    row = value_one(None, endowment(surrender={"method": "adjusted_premium"}))
    assert row["surrender_value"] == pytest.approx(100_000 * (benefits - adjusted * premiums))


def test_the_charges_limits_are_for_one_policy_and_the_bonus_stays_out():
    surrender = endowment(surrender={"charge": 0.01, "charge_max": 150, "charge_schedule": [1, 1, 0.5]})
    one, many = value_one(None, surrender), value_one(None, surrender, count=3, bonus_sum=5000)
    assert one["surrender_value"] == pytest.approx(one["gross_reserve"] - 75)
    assert many["surrender_value"] == pytest.approx(3 * one["surrender_value"] + many["bonus_reserve"])
    assert many["paid_up_sum"] == pytest.approx(3 * one["paid_up_sum"])


def test_an_annuity_can_be_surrendered_only_before_it_starts():
    sections = {"products": {"annuity": {"kind": "annuity", "basis": "main", "surrender": {}, "deferral": 10}}}
    before, after = (value_one(None, sections, product="annuity", elapsed_years=years) for years in (9.5, 10))
    assert (before["surrender_value"], after["surrender_value"]) == pytest.approx((before["gross_reserve"], 0))
    assert value_one()["surrender_value"] is None


@pytest.mark.parametrize("seed", range(2))
def test_the_cents_lead_from_the_measure_to_the_reserve(tmp_path, seed):
    policies, sections = varied_book(seed, 200, tmp_path)
    result = valued(tmp_path, policies, **sections)
    rows = result.report("reserves")
    for name, product in sections["products"].items():
        basis = sections["bases"][product.get("reserve_basis", product["basis"])]
        measure = pl.col(f"{basis.get('reserve', 'net')}_reserve").clip(0 if basis.get("floor", True) else None)
        gap = measure + pl.col("surrender_floor") + pl.col("interest_reserve") - pl.col("reserve")
        assert rows.filter(gap.abs() > 1e-4, product=name).is_empty()
    assert rows["surrender_floor"].sum() > 0 < rows["interest_reserve"].sum()


def test_christens_estimates_stand_beside_the_exact_interest_reserve(tmp_path):
    rows = [ENDOWMENT | {"entry_age": age, "term": 35} for age in (25, 30)]
    result = valued(tmp_path, rows, basis={"interest": 0.03} | LOW)
    report = result.report("interest_reserve")
    for rate, reserve in report.filter(quantity="reserve").select("reference_rate", "value").rows():
        alone = value(frame(rows), config({"interest": 0.03, "interest_reserve": {"reference_rate": rate}}))
        assert reserve == pytest.approx(alone["reserve"].sum(), abs=0.011)
    assert report["reference_rate"].unique().sort().to_list() == [0.01, 0.02, 0.03]
    errors = report.filter(quantity="increase", reference_rate=0.02).select(
        "method", pl.col("difference") / pl.col("exact")
    )
    errors = {method: abs(error) for method, error in errors.rows()}
    assert errors["exact"] == 0 < errors["taylor_3"] < errors["taylor_2"] < errors["taylor_1"] < 0.1
    assert errors["christen"] < 0.001


def test_a_carried_column_keeps_a_name_that_has_become_ours(tmp_path):
    sections = endowment(surrender={}) | {"input": {"carry": ["surrender_value"]}}
    result = valued(tmp_path, [ENDOWMENT | {"surrender_value": "theirs"}], **sections)
    row = result.report("reserves").row(0, named=True)
    assert (row["surrender_value"], row["surrender_value_deckung"]) == ("theirs", row["gross_reserve"])
    assert result.passed
    assert main(["verify", str(result.out)]) == 0


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        ({"interest_reserve": {}}, "no reference rate for the balance year 2026. Built in are 2018, .*2025"),
        ({"interest_reserve": {"reference_rate": {"2025": 0.0157}}}, "balance year 2026. The table has 2025"),
        ({"interest_reserve": {"reference_rate": 1.57}}, "write 1.57 % as 0.0157"),
        ({"curve": "eur"}, "`interest` or `curve`, not both"),
    ],
)
def test_a_basis_that_cannot_serve_says_why(basis, message):
    with pytest.raises(InputError, match=message):
        value_one(basis)


def test_a_curve_sets_no_premium():
    with pytest.raises(InputError, match="reserve_basis"):
        config(bases={"main": {"curve": "eur", "mortality": "sult"}}, curves={"eur": {"source": "eur.csv"}})


def test_the_published_reference_rate_is_that_of_the_balance_year():
    published = value_one({"interest_reserve": {}}, {"valuation_date": "2020-12-31"})
    assert published["reserve"] == value_one({"interest_reserve": {"reference_rate": 0.0173}})["reserve"]


def test_an_interest_reserve_that_the_reserve_basis_sets_aside_is_warned_of(tmp_path):
    bases = {"main": {"interest": 0.05, "mortality": "sult"} | LOW, "new": {"interest": 0.04, "mortality": "sult"}}
    result = valued(tmp_path, [ENDOWMENT], bases=bases, **endowment(reserve_basis="new"))
    assert result.manifest["totals"]["interest_reserve"] == 0
    assert "has no interest reserve" in result.manifest["warnings"][0]


def test_a_widow_who_waits_for_her_annuity_is_a_claim():
    keys = {"kind": "annuity", "basis": "main", "lives": "reversionary", "surrender": {}, "deferral": 10}
    widow = value_one(None, {"products": {"annuity": keys}}, product="annuity", second_entry_age=37, alive="second")
    assert widow["surrender_value"] == 0 < widow["reserve"]
