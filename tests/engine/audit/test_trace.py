"""The one-year recursion agrees with the forward sums of the reference, and owes nothing to the kernel."""

import subprocess
import sys

import pytest

from deckung.engine.audit.policy import Policy
from deckung.engine.audit.trace import Trace
from deckung.pipeline.read.assumptions import load_assumptions
from support.builders import YEAR_END, config
from support.portfolios import random_basis, random_policies
from support.reference import Reference


@pytest.mark.parametrize("seed", range(10))
def test_every_figure_is_that_of_the_reference(seed):
    basis = random_basis(seed)
    assumptions = load_assumptions(config(basis))
    for row in random_policies(seed, 16, rated=0.5):
        expected = Reference(row, basis).results(YEAR_END)
        figures = Trace(Policy.of(row, assumptions)).figures
        assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-4), row


def test_the_german_tariff_calculator_is_reproduced():
    expenses = {"acquisition": 0.025, "acquisition_base": "premium_sum", "collection": 0.025}
    expenses |= {"administration": 0.0008, "administration_paid_up": 0.00125}
    assumptions = load_assumptions(config({"interest": 0.0175, "mortality": "soa:33003", "expenses": expenses}))
    row = {"product": "endowment", "entry_age": 45, "term": 30, "premium_term": 20, "sum_insured": 100_000}
    figures = Trace(Policy.of(row | {"elapsed_years": 10}, assumptions)).figures
    assert (figures["gross_premium"], figures["gross_reserve"]) == pytest.approx((4465.65, 38_893.34), abs=0.005)


def test_it_imports_nothing_of_the_kernel():
    code = "import sys, deckung.engine.audit.comparison; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    of_engine = {name.removeprefix("deckung.engine.") for name in loaded if name.startswith("deckung.engine.")}
    assert "audit.trace" in of_engine
    borrowed = {name for name in of_engine if not name.startswith(("audit", "tables"))}
    assert borrowed <= {"contracts", "contracts.assumptions", "numerics", "numerics.arrays", "numerics.caching"}
