"""Saxer's factors: against his formulas written out."""

import math
from datetime import date

import numpy as np
import pytest

from deckung.engine.scenarios.saxer import heubeck_fischer, saxer_i, saxer_ii
from support.builders import ENDOWMENT
from support.disability_reference import AGES, DisabilityReference, incidence, write_tables
from support.reference import Reference, sssm, sult
from support.scenarios import COVER, by_method, reports

ACTIVE = ENDOWMENT | {"product": "cover", "sum_insured": 12_000, "elapsed_years": 5.25}


def written_out(old, new):
    """The factors for lists of the rates still to come."""
    ratios = [second / first for first, second in zip(old, new, strict=True)]
    k = [1 + sum(old[:year]) - sum(new[:year]) for year in range(len(old))]
    return {"saxer_i": np.dot(k, ratios) / len(old), "saxer_ii": np.mean(ratios), "heubeck_fischer": ratios[0]}


def scaled_reserve(life, factor, premiums):
    """A quarter of the way through year 6, with the benefits and perhaps the premium scaled."""
    premium = life.premiums()[0][0] * (factor(0) if premiums == "recalculated" else 1)
    now, then = (factor(t) * life.benefits(t) - life.income(t, premium, 0) for t in (5, 6))
    return 0.75 * now + 0.25 * then


def write_incidence(folder, rate):
    (folder / "other.csv").write_text("age,qx\n" + "".join(f"{age},{rate(age)!r}\n" for age in AGES))
    return {"incidence": "other.csv"}


@pytest.mark.parametrize("premiums", ["fixed", "recalculated"])
@pytest.mark.parametrize("interest", [-0.005, 0.035])
def test_incidence_scales_the_benefits_over_the_years_to_run(tmp_path, premiums, interest):
    def other(age):
        return incidence(age) * (1.2 + 0.03 * (age - 45))

    basis = {"interest": interest, "mortality": "sult"} | write_tables(tmp_path)
    scenario = write_incidence(tmp_path, other) | {"premiums": premiums}
    found = by_method([ACTIVE], scenario, basis, tmp_path, products=COVER)
    life = DisabilityReference(ACTIVE, basis)

    def on_all_lives(rate, t):
        def claim(onset):
            ends = [life.claim_ends(onset, year) for year in range(onset, 20)]
            return sum(life.v**year * math.prod(1 - q for q in ends[:year]) for year in range(len(ends)))

        alive = np.cumprod([1, *(1 - sult(40, year) for year in range(t, 20))])
        return sum(alive[u - t] * rate(40 + u) * life.v**u * (claim(u) + claim(u + 1)) for u in range(t, 20))

    def factors(t):
        old, new = ([rate(age) for age in range(40 + t, 60)] for rate in (incidence, other))
        return written_out(old, new) | {"jakob": on_all_lives(other, t) / on_all_lives(incidence, t)}

    assert list(found) == ["exact", "saxer_i", "saxer_ii", "jakob", "heubeck_fischer"]
    for method in factors(0):
        expected = scaled_reserve(life, lambda t, method=method: factors(t)[method], premiums)
        assert found[method] == pytest.approx(expected, abs=0.0051), method


@pytest.mark.parametrize("premiums", ["fixed", "recalculated"])
def test_term_assurance_under_other_mortality(premiums):
    policy = ACTIVE | {"product": "term", "sum_insured": 1e6, "flat_extra": 0.002}
    found = by_method([policy], {"mortality": "sssm", "mortality_factor": 1.4, "premiums": premiums})
    life = Reference(policy, {"interest": 0.05, "mortality": "sult"})
    other = [1.4 * sssm(40, year) + 0.002 for year in range(20)]
    assert list(found) == ["exact", "saxer_i", "saxer_ii"]
    for method in ("saxer_i", "saxer_ii"):
        expected = scaled_reserve(life, lambda t, method=method: written_out(life.q[t:], other[t:])[method], premiums)
        assert found[method] == pytest.approx(expected, abs=0.0051)


def test_the_formulas_need_level_amounts_on_one_life():
    policy, scenario = ACTIVE | {"product": "term"}, {"mortality_factor": 1.4}
    for keys, more in (({"cover": "decreasing"}, {}), ({"lives": "first_death"}, {"second_entry_age": 40})):
        products = {"term": {"kind": "term", "basis": "main"} | keys}
        assert list(by_method([policy | more], scenario, products=products)) == ["exact"]
    rows, _ = reports([policy, policy | {"premium_growth": 0.02}], scenario)
    assert rows["value"].is_null().to_list() == [False, True, True]
    assert "level benefits and premiums; rows that lack it: 1" in rows["note"][-1]


def test_a_claim_in_payment_does_not_feel_the_incidence(tmp_path):
    claim = ACTIVE | {"status": "disabled", "disabled_since": date(2025, 3, 1)}
    rows, _ = reports([claim], {"incidence_factor": 3.0}, write_tables(tmp_path), tmp_path, products=COVER)
    assert len(rows) == 5 and (rows["value"] == rows["base"]).all()


def test_years_without_claims_have_no_say():
    old = np.array([[0.0], [0.01], [0.0], [0.02], [0.0]])
    for formula in (saxer_ii, heubeck_fischer):
        assert formula(old, 1.5 * old)[:, 0] == pytest.approx([1.5, 1.5, 1.5, 1.5, 1, 1])
    assert saxer_i(old, 1.5 * old)[0, 0] == pytest.approx(1.5 * (1 + 0.995) / 2)


@pytest.mark.parametrize(("age", "blank"), [(42, []), (45, ["saxer_i", "saxer_ii", "heubeck_fischer"])])
def test_a_rate_that_rises_from_zero_has_no_ratio(tmp_path, age, blank):
    basis = write_tables(tmp_path) | write_incidence(tmp_path, lambda at: incidence(at) * (at != age))
    rows, _ = reports([ACTIVE], {"incidence": "incidence.csv"}, basis, tmp_path, products=COVER)
    rows = rows.filter(rows["value"].is_null())
    assert rows["method"].to_list() == blank
    assert rows["note"].str.contains("needs a rate above 0").all()
