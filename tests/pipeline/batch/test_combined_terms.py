"""Whole runs of terms that meet, since a fault may hide where each alone is right."""

from datetime import date
from math import exp, log

import pytest

from deckung.pipeline import InputError
from support.audits import failed_checks, valued
from support.builders import config

COSTS = {"acquisition": 0.03, "collection": 0.03, "administration": 0.002}
TARIFF = {"interest": 0.02, "mortality": "sult", "expenses": COSTS}
ON_CONTRACT = TARIFF | {"reserve": "gross", "premium": "contract", "interest_reserve": {"reference_rate": 0.0157}}
SAVINGS = {"product": "savings", "entry_age": 55, "issue_date": date(2017, 1, 1), "sum_insured": 10_000}
COUPLE = {"product": "couple", "entry_age": 65, "issue_date": date(2020, 1, 1), "sum_insured": 10_000}


def refunding(folder, rows, bases, **more):
    products = {"savings": {"kind": "pure_endowment"}, "pension": {"kind": "annuity"}}
    return valued(
        folder,
        rows,
        bases={"tariff": TARIFF, "contract": ON_CONTRACT},
        products={name: keys | bases | {"refund": "gross_premiums"} for name, keys in products.items()},
        grouping={"methods": ["dickmann", "moments"]},
        sensitivities=[{"name": "deaths", "mortality_factor": 1.2}],
        **more,
    )


def test_a_reserve_basis_that_counts_on_the_files_premium_also_refunds_it(tmp_path):
    pension = SAVINGS | {"product": "pension", "deferral": 12, "refund_years": 40, "refund_less_income": True}
    rows = [
        SAVINGS | {"term": 30, "gross_premium": 400},
        SAVINGS | {"term": 30},
        SAVINGS | {"term": 30, "gross_premium": 700, "extra_mortality": 1.0, "extra_premium_years": 15},
        pension | {"gross_premium": 9_000},
        pension | {"gross_premium": 21_000},
    ]
    two_bases = {"basis": "tariff", "reserve_basis": "contract"}
    one, two = refunding(tmp_path / "one", rows, {"basis": "contract"}), refunding(tmp_path / "two", rows, two_bases)
    later = refunding(tmp_path / "later", rows, two_bases, day=date(2027, 12, 31), previous=two)
    assert failed_checks(two) == failed_checks(later) == {}
    for report, column in (("reserves", "gross_reserve"), ("reserves", "reserve"), ("sensitivities", "value")):
        assert two.report(report)[column].to_list() == pytest.approx(one.report(report)[column].to_list(), abs=0.011)

    reserve = 10_000
    for year in range(29, 9, -1):
        death = 1 - exp(-0.00022 - 2.7e-6 * 1.124 ** (55 + year) * 0.124 / log(1.124))
        reserve = 20 - 0.97 * 400 + (death * 400 * (year + 1) + (1 - death) * reserve) / 1.02
    assert two.report("reserves")["gross_reserve"][0] == round(reserve, 2)


@pytest.mark.parametrize("lives", [{"survivor_share": 0.6}, {"lives": "last_survivor"}])
def test_in_payment_means_that_nobody_is_left(tmp_path, lives):
    ended = COUPLE | {"status": "in_payment"}
    rows = [ended, *(ended | {"second_entry_age": 60, "alive": alive} for alive in ("both", "first", "second"))]
    products = {"couple": {"kind": "annuity", "basis": "main", "guarantee_years": 10} | lives}
    result = valued(tmp_path, rows, products=products)
    assert list(failed_checks(result)) == ["max_rejects"]
    assert result.report("rejects")["column"].to_list() == ["alive"] * 3
    assert result.report("reserves")["reserve"].to_list() == [round(sum(10_000 / 1.05**year for year in range(3)), 2)]


def test_a_projections_totals_cannot_be_by_a_carried_best_estimate():
    sections = {"input": {"carry": ["best_estimate"]}, "report": {"by": ["best_estimate"]}}
    assert config(**sections).report.columns == ["best_estimate"]
    with pytest.raises(InputError, match='has a column "best_estimate" already'):
        config(**sections, projection={"basis": "main"})


def test_the_best_estimate_does_not_depend_on_the_reserve_basis(tmp_path):
    pension = COUPLE | {"product": "pension", "premium_term": 1, "refund_less_income": True}
    rows, projection = [pension | {"gross_premium": premium} for premium in (160_000, 260_000)], {"basis": "tariff"}
    plain, other = (
        refunding(tmp_path / str(len(bases)), rows, bases, projection=projection).report("reserves")["best_estimate"]
        for bases in ({"basis": "tariff"}, {"basis": "tariff", "reserve_basis": "contract"})
    )
    assert other.to_list() == plain.to_list()


def test_rows_that_can_be_read_two_ways_are_rejected(tmp_path):
    products = {
        "pension": {"kind": "annuity", "guarantee_years": 10},
        "refunded": {"kind": "annuity", "refund": "gross_premiums", "refund_share": 0.5},
        "joint": {"kind": "terme_fixe", "lives": "first_death"},
    }
    joint = {"product": "joint", "term": 20, "second_entry_age": 60, "status": "in_payment"}
    widow = {"product": "refunded", "survivor_share": 0.6, "second_entry_age": 60, "deferral": 10, "status": "paid_up"}
    outcomes = [
        ("refund", {"product": "refunded", "premium_term": 1, "status": "paid_up"}),
        ("refund", widow),
        (None, widow | {"alive": "second"}),
        ("alive", {"product": "pension", "status": "in_payment", "alive": "first"}),
        ("alive", joint | {"alive": "both"}),
        (None, joint | {"alive": "second"}),
    ]
    products = {name: keys | {"basis": "main"} for name, keys in products.items()}
    result = valued(tmp_path, [COUPLE | row for _, row in outcomes], products=products)
    assert list(failed_checks(result)) == ["max_rejects"]
    rejected = [(f"P{number}", column) for number, (column, _) in enumerate(outcomes) if column]
    assert result.report("rejects").select("policy_id", "column").rows() == rejected
