"""De Finetti's law against his closed forms, and the ages for which a law stands."""

import numpy as np
import pytest
from pytest import approx

from deckung.engine.substandard.de_finetti import GeneralBasis
from deckung.pipeline.read.tables.catalogue import load_table
from deckung.schemas.config.tables import TableConfig
from deckung.schemas.errors import InputError


def table_of(**keys):
    return load_table("t", {"t": TableConfig(**keys)})


@pytest.mark.parametrize("seed", range(8))
def test_de_finettis_law_has_his_pure_endowments_and_annuities(seed):
    random = np.random.default_rng(seed)
    a, b, interest = random.uniform([0, 0.0005, 0], [0.005, 0.004, 0.05]).tolist()
    k, h = (random.uniform(0, 2, 2) * [seed % 2, seed // 2 % 2]).tolist()
    at_age, age = (None, 40)[seed // 4], int(random.integers(20, 60))
    table = table_of(law="de_finetti", A=a, B=b, at_age=at_age, multiple=k, addition=h)
    closed = GeneralBasis(a, b).older(age - (at_age or age)).rated(k, h)
    survivors = np.cumprod(np.append(1, 1 - table.rates(np.array([age]), 130)[:, 0]))
    endowments = survivors * (1 + interest) ** -np.arange(131.0)
    assert endowments[:50] == approx(closed.pure_endowment(interest, np.arange(50)), rel=1e-10)
    # His annuity stops at Woolhouse's third term.
    assert endowments.sum() == approx(closed.annuity_due(interest), abs=1e-5)


def test_a_law_that_is_select_for_life_has_no_ultimate_rates():
    with pytest.raises(InputError, match="no ultimate rates"):
        table_of(law="de_finetti", A=0.002, B=0.003, select=False)


def test_the_keys_of_de_finetti_fit_no_other_law():
    with pytest.raises(ValueError, match="de_finetti"):
        table_of(law="makeham", A=0.0, B=1e-5, c=1.1, multiple=0.5)


@pytest.mark.parametrize(
    ("keys", "valid_from"),
    [
        ({"source": "textbook"}, 30),
        ({"source": "textbook", "age_shift": -3}, 33),
        ({"blend": {"textbook": 0.5, "sult": 0.5}}, 30),
        ({"source": "sult", "valid_from": 20}, 20),
    ],
)
def test_a_table_warns_below_the_age_from_which_it_is_valid(keys, valid_from):
    table = table_of(**keys)
    assert not table.warnings(valid_from)
    assert f"valid only from age {valid_from}" in table.warnings(valid_from - 1)[0]
