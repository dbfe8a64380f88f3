"""Scenarios without files, and the slow valuation with premiums that stay as they were."""

from pathlib import Path

from deckung.engine.scenarios.reports import scenario_reports
from deckung.engine.scenarios.totals import scenario_totals
from deckung.engine.valuation.screening import screen
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from support.builders import YEAR_END, config, frame
from support.reference import Reference, periods_run

COVER = {"cover": {"kind": "disability_annuity", "basis": "main"}}


def reports(policies, scenario, basis=None, folder=Path(), **sections):
    """The sensitivities and the durations for one scenario."""
    settings = config(basis, folder, sensitivities=[{"name": "what if"} | scenario], **sections)
    assumptions = load_assumptions(settings)
    screened = screen(parse_frame(frame(policies), settings)[0], assumptions)
    assert screened.problems.is_empty(), screened.problems["reason"].to_list()
    totals, sums = scenario_totals(screened.valuation, screened.policies)
    return scenario_reports(totals.lazy(), sums.lazy(), assumptions)


def by_method(policies, scenario, basis=None, folder=Path(), **sections):
    """The values for policies of one product."""
    return dict(reports(policies, scenario, basis, folder, **sections)[0].select("method", "value").rows())


def moved(policy, basis, scenario):
    """The policy and the basis that a scenario stands for."""
    interest = basis["interest"] if policy.get("interest") is None else policy["interest"]
    keys = {key: basis.get(key, 1) * scenario[key] for key in scenario if key.endswith("_factor")}
    keys |= {key: scenario[key] for key in ("mortality", "incidence") if key in scenario}
    return policy | {"interest": interest + scenario.get("interest_shift", 0)}, basis | keys


def slow_reserve(policy, basis, scenario, reference=Reference):
    """The booked measure on a scenario, before the floor."""
    measure = basis.get("reserve", "net")
    old, new = reference(policy, basis), reference(*moved(policy, basis, scenario))
    if scenario.get("premiums") == "recalculated":
        return new.results(YEAR_END)[f"{measure}_reserve"]
    premium, first_year = _premiums(old, measure)

    def reserve(life, time):
        income = 0 if life.single else life.income(time, *premium)
        income += first_year * life.annuity(time, 1, life.m)
        return life.benefits(time) + (measure == "gross") * life.administration(time) - income

    t, h = periods_run(policy["issue_date"], YEAR_END, 12)
    change = sum(share * (reserve(new, at) - reserve(old, at)) for at, share in ((t, 1 - h), (t + 1, h)) if share)
    return reference(policy, basis).results(YEAR_END)[f"{measure}_reserve"] + change * old.policy.get("count", 1)


def _premiums(life, measure):
    """A measure's level and extra premium, and what its first year's premium differs by."""
    costs, (net, gross) = life.expenses, life.premiums()
    if life.basis.get("premium") == "contract" and "gross_premium" in life.policy:
        gross = (life.policy["gross_premium"] - gross[1], gross[1])
    if measure == "gross":
        return [(1 - costs.get("collection", 0)) * part for part in gross], 0
    preliminary = costs.get("zillmer") == "full_preliminary_term"
    if measure == "net" or life.k <= preliminary:
        return net, 0
    if preliminary:
        renewal = ((life.benefits(1) - life.income(1, 0, net[1])) / life.income(1, 1, 0), net[1])
        return renewal, (life.benefits(0) - life.income(0, *renewal)) / life.annuity(0, 1, life.m)
    carried = costs.get("zillmer", costs.get("acquisition", 0)) * life.acquisition_base(*gross)
    carried += 0 if "zillmer" in costs else costs.get("acquisition_per_policy", 0)
    return (net[0] + carried / life.income(0, 1, 0), net[1]), 0
