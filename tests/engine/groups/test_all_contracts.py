"""`dickmann` and `moments` take every contract, on every basis, and the other methods say what they leave."""

import polars as pl
import pytest

from deckung.engine.contracts.model import Model
from deckung.pipeline.cli import main
from support.audits import failed_checks, valued
from support.builders import ENDOWMENT, config
from support.contracts import varied_book
from support.grouping import ALL_METHODS, assert_sound, in_groups, reasons

EXACT = ["karup", "dickmann", "moments"]
INTEREST = "interest_reserve_before_floors"
LEFT = {"rated life", "at the end of the table"}
LEFT |= {"no dividend plan", "no interest reserve", "interest not above the reference rate"}


@pytest.mark.parametrize("seed", range(4))
def test_every_term_state_and_basis(tmp_path, seed):
    policies, sections = varied_book(seed, 300, tmp_path)
    settings = config(grouping={"methods": EXACT, "degree": seed}, **sections)
    groups, lines = in_groups(policies, settings, may_reject=True)
    assert_sound(groups)
    assert reasons(lines, method="dickmann") | reasons(lines, method="moments") <= LEFT
    at_the_end = lines["ungrouped_reasons"].str.extract(r"end of the table \((.*?)\)").cast(float)
    assert at_the_end.sum() < 0.02 * lines["policies"].sum()
    assert set(groups["state"]) == {None, "both", "second", "disabled"}
    assert INTEREST in groups["measure"]


@pytest.mark.parametrize(
    "booked",
    [
        {"interest": 0.02, "mortality": "textbook"},
        {"interest": 0.03, "interest_reserve": {"reference_rate": 0.01, "years": 6}},
        {"curve": "spot"},
    ],
)
def test_a_central_age_is_exact_for_one_age_on_any_basis(tmp_path, booked):
    (tmp_path / "spot.csv").write_text("maturity,rate\n1,0.012\n5,0.02\n10,0.031\n30,0.024\n")
    shared = {"mortality": "sssm", "death_timing": "immediate"}
    tariff = shared | {"interest": 0.04, "expenses": {"zillmer": "full_preliminary_term"}}
    bases = {"main": tariff, "booked": shared | {"expenses": {"administration": 0.002}} | booked}
    products = {
        kind: {"kind": kind, "basis": "main", "reserve_basis": "booked"} for kind in ("endowment", "terme_fixe")
    }
    sections = {"bases": bases, "products": products, "curves": {"spot": {"source": str(tmp_path / "spot.csv")}}}
    rows = [
        ENDOWMENT | {"product": product, "elapsed_years": years, "premium_term": paying}
        for product in products
        for years in (0.5, 7.25, 19.5)
        for paying in (1, 12, 20)
    ]
    groups, lines = in_groups(rows, config(grouping={"methods": ["lidstone", "jecklin"]}, **sections))
    assert_sound(groups)
    assert reasons(lines, method="lidstone") == {"first year of a full preliminary term"}
    idle = lines.filter(groups=0).select("method", "measure").unique().rows()
    assert idle == [("jecklin", INTEREST)] * ("interest_reserve" in booked)


def test_terms_add_no_group_and_a_second_life_adds_its_age_difference():
    products = {"loan": {"kind": "term", "basis": "main", "cover": "loan", "loan_interest": 0.03}}
    products["couple"] = {"kind": "annuity", "basis": "main", "survivor_share": 0.6, "guarantee_years": 10}
    loans = [ENDOWMENT | {"product": "loan", "term": 10 + n, "loan_interest": n / 500} for n in range(20)]
    couple = {"product": "couple", "elapsed_years": 5, "sum_insured": 1000, "second_sex": "F"}
    couples = [
        couple
        | {"entry_age": age, "second_entry_age": age - younger, "deferral": 65 - age, "benefit_growth": age / 4e3}
        for age in range(40, 65)
        for younger in (0, 3)
    ]
    groups, lines = in_groups(loans + couples, config(products=products, grouping={"methods": ["moments", "karup"]}))
    net = groups.filter(method="moments", measure="net_reserve")
    assert net.select("product", "age_difference").rows() == [("loan", None), ("couple", -3), ("couple", 0)]
    assert (net["difference"].abs() < 1e-5 * net["exact"].abs() + 0.1).all()
    assert reasons(lines, method="karup") == {"two lives"}


def test_a_central_age_does_not_stand_for_varying_amounts():
    rows = [ENDOWMENT | {"benefit_growth": 0.02}, ENDOWMENT | {"bonus_sum": 5000}]
    groups, lines = in_groups(rows, config(grouping={"methods": ["lidstone", "jecklin"]}))
    assert set(lines["ungrouped_reasons"]) == {"varying amounts or a refund (1)"}
    assert_sound(groups)


def test_a_fault_in_the_recursion_over_the_states_is_seen(tmp_path, monkeypatch):
    """The widow's pension is 0.1 % too high in the kernel alone, and no premium depends on it."""
    honest = Model.present_values

    def spoilt(model, payments):
        return {state: 1.001 * values for state, values in honest(model, payments).items()}

    products = {"pension": {"kind": "annuity", "basis": "main", "lives": "reversionary"}}
    row = {"product": "pension", "entry_age": 65, "second_entry_age": 60, "elapsed_years": 3, "sum_insured": 10_000}
    monkeypatch.setattr(Model, "present_values", spoilt)
    result = valued(tmp_path, [row | {"premium_term": 0}], products=products, grouping={"methods": ["moments"]})
    assert "moments:net_reserve:bound" in failed_checks(result)


def test_a_run_with_everything_verifies(tmp_path):
    policies, sections = varied_book(2, 150, tmp_path)
    grouping, checks = {"methods": ALL_METHODS, "tolerance": 0.2}, {"max_rejects": 150, "sample_size": 1}
    result = valued(tmp_path, policies, grouping=grouping, checks=checks, execution={"chunk_rows": 80}, **sections)
    assert not [name for name in failed_checks(result) if ":" in name or name in ("net_premiums", "groups_add_up")]
    stated = result.report("interest_reserve").filter(quantity="increase", method="exact")
    stated = stated.filter(pl.col("reference_rate").is_in([-0.008, 0.0157]))
    lines = result.report("reconciliation").filter(method="dickmann", measure=INTEREST)
    assert lines["exact"].sum() == pytest.approx(stated["exact"].sum(), abs=0.05) != 0
    assert result.report("checks").filter(pl.col("check") == f"moments:{INTEREST}:bound")["passed"].item()
    assert main(["verify", str(result.out)]) == 0
