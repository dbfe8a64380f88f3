"""Books with a projection basis, and the same books walked month by month by the audit's scalar calculation."""

import random
from collections import Counter

from deckung.engine.audit.policy import Policy
from deckung.engine.audit.run_off import RunOff
from deckung.engine.audit.tariff import Tariff
from deckung.engine.projection.portfolio import Projection
from deckung.engine.valuation.screening import screen
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.schemas.policies import COLUMNS
from support.builders import config, frame, settings
from support.contracts import varied_book
from support.portfolios import random_basis

COSTS = {"collection": 0.03, "administration": 0.001, "administration_paid_up": 0.002, "per_policy": 20}


def write_lapses(folder, rates=(0.1, 0.06, 0.03)):
    (folder / "lapse.csv").write_text("duration,qx\n" + "".join(f"{year},{of}\n" for year, of in enumerate(rates)))
    return str(folder / "lapse.csv")


def projected(basis=None, tariff=None, **sections):
    """The usual products, projected on the basis `best`."""
    bases = settings(tariff)["bases"] | {"best": {"interest": 0.03, "mortality": "sult"} | (basis or {})}
    return {"bases": bases, "projection": {"basis": "best"}} | sections


def varied_projection(seed, size, folder):
    """A book with every term, on projection bases with lapses, inflation, other tables and perhaps a curve."""
    rng = random.Random(seed)
    policies, sections = varied_book(seed, size, folder)
    bases = sections["bases"]
    for name in ("main", "sickness"):
        best = {key: of for key, of in bases[name].items() if key != "interest_reserve"} | random_basis(rng.random())
        best |= {"lapse": write_lapses(folder), "expense_inflation": 0.02}
        bases[f"{name} best"] = best
        bases[f"{name} market"] = {key: of for key, of in best.items() if key != "interest"} | {"curve": "spot"}
    choice = {
        name: of["basis"] + rng.choice(["", *[" best", " market"] * 2]) for name, of in sections["products"].items()
    }
    return policies, sections | {"projection": {"basis": choice}}


def projection_of(rows, sections):
    """The projection of the rows that can be valued, and those rows."""
    policies = frame(rows)
    policies = policies.cast({name: COLUMNS[name].dtype for name in policies.columns})
    screened = screen(policies, load_assumptions(config(**sections)))
    return Projection.of(screened.valuation, screened.policies), screened.policies


def walked(policies, assumptions):
    """Each row's best estimate, and the amounts by product, month and column."""
    values, flows = [], Counter()
    for row in policies.to_dicts():
        policy = Policy.of(row, assumptions)
        run_off = RunOff(Tariff(policy))
        values.append(policy.count * run_off.best_estimate)
        for flow in run_off.flows:
            flows[row["product"], flow.month, flow.column] += policy.count * flow.amount
    return values, flows
