"""What `explain` prints is enough to re-perform a reserve by hand."""

import re
from datetime import date

import pytest

from deckung.pipeline.audit.explanation import explain
from support.audits import valued
from support.builders import settings
from support.disability_reference import write_tables

BASIS = {"interest": 0.02, "reserve": "gross", "expenses": {"acquisition": 0.02, "administration": 0.002}}
START = {"entry_age": 55, "issue_date": date(2019, 5, 1), "term": 14, "sum_insured": 10_000}
POLICIES = {
    "loan": {"product": "term", "cover": "loan", "loan_interest": 0.04, "refund": "gross_premiums", "bonus_sum": 300},
    "couple": {"product": "last", "second_entry_age": 52, "premium_growth": 0.03},
    "widow": {"product": "annuity", "survivor_share": 0.6, "second_entry_age": 52, "alive": "second"},
    "guarantee": {"product": "annuity", "deferral": 8, "guarantee_years": 4, "benefit_growth": 0.02},
    "heirs": {"product": "annuity", "guarantee_years": 10, "status": "in_payment", "payment_frequency": 4},
    "income": {"product": "family_income", "extra_mortality": 1, "lien": 0.5},
    "strengthened": {"product": "booked", "interest": 0.04},
    "curve": {"product": "market", "bonus_sum": 300},
    "claim": {"product": "cover", "status": "disabled", "disabled_since": date(2026, 3, 9), "waiting_months": 6},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    products = settings()["products"] | {
        "last": {"kind": "endowment", "basis": "main", "lives": "last_survivor"},
        "cover": {"kind": "disability_annuity", "basis": "main"},
        "booked": {"kind": "endowment", "basis": "low", "surrender": {"spread_years": 10, "charge": 0.01}},
        "market": {"kind": "endowment", "basis": "main", "reserve_basis": "market"},
    }
    (folder / "spot.csv").write_text("maturity,rate\n1,0.005\n10,0.03\n")
    main = {"mortality": "sult"} | BASIS | write_tables(folder)
    bases = {
        "main": main,
        "low": main | {"interest_reserve": {"reference_rate": 0.01, "years": 3}},
        "market": {"mortality": "sssm", "curve": "spot", "reserve": "gross"},
    }
    rows = [START | row | {"policy_id": name} for name, row in POLICIES.items()]
    return valued(folder, rows, bases=bases, products=products, curves={"spot": {"source": "spot.csv"}}).out


def tables(text, first_columns):
    """Each printed table that begins with some columns, as rows by column name."""
    found = []
    for head, body in re.findall(rf"(?m)^ +(t +{first_columns}.*)\n((?: +\d.*\n)+)", text.replace(",", "")):
        names = re.split(" {2,}", head)
        rows = [re.sub("<-.*", "", line).split() for line in body.splitlines()]
        found.append([dict(zip(names[: len(row) - 1] + names[-1:], row, strict=True)) for row in rows])
    return found


def figure(text, label):
    found = re.search(rf"(?m)^ *{re.escape(label)} +(\S+)$", text.replace(",", ""))
    return float(found[1]) if found else 0.0


@pytest.mark.parametrize("policy_id", [name for name in POLICIES if name not in ("strengthened", "curve")])
def test_the_printed_years_lead_to_the_printed_reserve(run, policy_id):
    text, agrees = explain(run, policy_id)
    assert agrees
    t, h = map(float, re.findall(r"t = (\d+) years and h = ([\d.]+)", text)[-1])
    reserve = figure(text, "+ income accrued") - figure(text, "- income paid ahead")
    for *years, last in tables(text, "Age"):
        later = float(last["tV"])
        values = {int(last["t"]): later}
        for year in reversed(years):
            paid = sum(float(year.get(name, 0)) for name in ("Claims", "Refund", "Income", "Costs"))
            later = paid - float(year["Premium"]) + (1 - float(year["Rate q"])) * later / 1.02
            values[int(year["t"])] = later
            assert later == pytest.approx(float(year["tV"]), abs=0.01)
        reserve += (1 - h) * values.get(t, 0) + h * values.get(t + 1, 0)
    assert reserve == pytest.approx(figure(text, "= gross_reserve"), abs=0.01)


@pytest.mark.parametrize("policy_id", ["strengthened", "curve"])
def test_each_anniversary_has_its_own_course_of_interest(run, policy_id):
    text, agrees = explain(run, policy_id)
    values, courses = [], []
    for *years, last in tables(text, "Age")[-2:]:
        later = float(last["tV"])
        for year in reversed(years):
            paid = float(year["Claims"]) + float(year["Costs"]) - float(year["Premium"])
            later = paid + (1 - float(year["Rate q"])) * later / (1 + float(year["Interest i"]))
        values.append(later)
        courses.append([float(year["Interest i"]) for year in years[:5]])
    assert agrees
    assert courses[0] == courses[1]
    assert courses[0][0] == 0.005 if policy_id == "curve" else courses[0] == [0.01, 0.01, 0.01, 0.04, 0.04]
    h = float(re.search(r"h = ([\d.]+)", text)[1])
    assert (1 - h) * values[0] + h * values[1] == pytest.approx(figure(text, "Booked reserve:"), abs=0.01)


def test_the_printed_steps_lead_to_the_surrender_value(run):
    text = explain(run, "strengthened").text
    spread = figure(text, "+ acquisition costs spread over 10 years") * figure(
        text, "× share not yet charged (annuity)"
    )
    gross = figure(text, "Gross reserve without any bonus")
    value = figure(text, "Surrender value: the minimum value less the charge if positive and any bonus")
    assert spread > 0
    assert gross + spread - 0.01 * (10_000 - gross) == pytest.approx(value, abs=1e-3)


def test_the_printed_amounts_lead_to_the_expected_ones(run):
    text = explain(run, "loan").text
    (amounts,), ((*years, _),) = tables(text, "Death benefit"), tables(text, "Age")
    for contract, year in zip(amounts, years, strict=True):
        worth = float(year["Rate q"]) / 1.02
        assert float(contract["Death benefit"]) * worth == pytest.approx(float(year["Claims"]), abs=1e-3)
        assert float(contract["Refund"]) * worth == pytest.approx(float(year["Refund"]), abs=1e-3)


@pytest.mark.parametrize(
    ("policy_id", "words"),
    [
        ("loan", ["loan (from the row)", "Refund, valued at issue", "of which for the bonus of 300.00"]),
        ("couple", ["lives = last_survivor", "While both live", "Mortality of the second life"]),
        ("widow", ["the second life", "While the second life lives"]),
        ("heirs", ["nobody; the contract runs on", "Certain, whoever lives"]),
        ("claim", ["at age 61", "Claim years", "waiting_months"]),
    ],
)
def test_terms_and_states_are_named(run, policy_id, words):
    text = explain(run, policy_id).text
    assert [word for word in words if word not in text] == []
