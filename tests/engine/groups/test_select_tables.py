"""Select laws and Borch's approximations, against the formulas and tables of Börlin (1939), chapter IV."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from deckung.engine.groups.borch import borch_commutation, phi, survivor_ratios
from deckung.pipeline.read.tables.catalogue import load_table
from deckung.schemas.errors import InputError
from support.builders import ENDOWMENT, config
from support.dividends import with_dividends
from support.grouping import in_groups

PRINTED = tomllib.loads((Path(__file__).parent / "boerlin_1939.toml").read_text(encoding="utf-8"))
WOMEN = load_table("nakt1918_female")
NORWEGIAN, BRITISH = 10**0.043, 10**0.039


def women(x, t):
    return (0.0032927 + 0.0000312335 * NORWEGIAN ** (x + t)) * (1 - max(1 - t / 10, 0) ** 2 / 2)


def men(x, t):
    left = max(1 - t / 10, 0)
    return (0.00040295 + 0.000036132 * NORWEGIAN ** (x + t)) * (1 - left**2 / 2) + 0.1 * 0.00040295 * left**2


def with_profits(x, t):
    left = max(10 - t, 0)
    a = 0.0060123 - 0.0001886 * left - 0.00368032 * 0.24**t * (t < 10)
    return a + (0.000102632 - 0.00000512422 * left * BRITISH**-t) * BRITISH ** (x + t)


def without_profits(x, t):
    left = max(5 - t, 0)
    b = 0.000108987 * (1 - 0.04056 * left**2 + 0.005408 * left**3)
    return 0.0066076 - 0.0000311 * left**3 + b * BRITISH ** (x + t)


@pytest.mark.parametrize(
    ("name", "force"),
    [("nakt1918_female", women), ("nakt1918_male", men), ("om_select", with_profits), ("onm_select", without_profits)],
)
@pytest.mark.parametrize("age", [20, 45, 70])
def test_the_built_in_tables_follow_the_printed_forces(name, force, age):
    expected = [1 - math.exp(-quad(lambda t: force(age, t), year, year + 1)[0]) for year in range(13)]
    assert load_table(name).rates(np.array([age]), 13)[:, 0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("column", ["0", "25", "35", "45", "cubic"])
def test_table_1(column):
    computed = phi(WOMEN, 35, "cubic") if column == "cubic" else phi(WOMEN, int(column))
    assert computed == pytest.approx(PRINTED["table_1"][column], abs=PRINTED["table_1"]["tolerance"])


@pytest.mark.parametrize("age", [25, 35, 45])
def test_table_2(age):
    printed = PRINTED["table_2"]
    errors = [survivor_ratios(WOMEN, age)[0] / survivor_ratios(WOMEN, mean)[0] - 1 for mean in printed["mean_ages"]]
    assert 1000 * np.array(errors) == pytest.approx(printed[str(age)], abs=printed["tolerance"])


def factors(age, years, **options):
    rows = [ENDOWMENT | {"entry_age": age, "term": 35, "elapsed_years": time} for time in years]
    options = {"methods": ["jecklin", "jecklin_borch"], "borch_age": 35} | options
    sections = with_dividends({"mortality": "nakt1918_female", "interest": 0.04})
    groups, _ = in_groups(rows, config(grouping=options, **sections))
    groups = groups.filter(measure="dividend_reserve")
    return groups.filter(method="jecklin"), groups.filter(method="jecklin_borch")


@pytest.mark.parametrize("age", [25, 35, 45])
def test_table_3(age):
    printed, tolerance = PRINTED["table_3"][str(age)], PRINTED["table_3"]["tolerance"]
    exact, approximate = factors(age, PRINTED["table_3"]["years"][: len(printed["exact"])])
    assert exact["factor_premiums"].to_list() == pytest.approx(printed["exact"], abs=tolerance)
    assert approximate["factor_premiums"].to_list() == pytest.approx(printed["approximate"], abs=tolerance)


@pytest.mark.parametrize("t", [4, 9, 18])
def test_x1_to_x4_by_the_closed_forms_of_equation_69(t):
    v, c, s, nu = 1 / 1.04, NORWEGIAN, math.exp(-0.0032927), 0.0000312335 / math.log(NORWEGIAN)
    rho = (c**10 - 1) / (10 * math.log(c)) ** 2 - 1 / (10 * math.log(c)) - 0.5
    scale = math.exp(quad(lambda u: women(25 + u, 10) - women(35, u), t, max(t, 10))[0])  # L(t)
    s23 = (v * s) ** -t * (1 - s ** (10 / 6))
    s24 = ((v * s * c) ** -t * (1 - (1 + rho) * s ** (10 / 6)) - s23) * c**t * nu

    def numbers(paid):
        psi = sum(paid(u) * v**u * max(1 - u / 10, 0) ** 3 for u in range(t))
        b0 = sum(paid(u) * (v * s) ** (u - t) for u in range(t))
        b1 = (sum(paid(u) * (v * s * c) ** (u - t) for u in range(t)) - b0) * c**t * nu
        return (b0 - s23 * psi) * scale, (b1 - s24 * psi) * scale

    expected = [*numbers(lambda u: 1), *numbers(lambda u: -(0.1 + 0.02 * (u - 3)) * (u >= 3))]
    _, group = factors(40, [t], borch_phi="cubic")
    columns = ["intercept_premiums", "slope_premiums", "intercept_dividends", "slope_dividends"]
    assert group.select(columns).row(0) == pytest.approx(expected, rel=1e-8)


def test_borchs_commutation_functions_are_exact_at_the_age_of_their_phi_and_close_elsewhere():
    survivors = [math.exp(-quad(lambda u: women(45, u), 0, t, points=[min(t, 10)])[0]) for t in range(21)]
    annuity = sum(alive / 1.04**t for t, alive in enumerate(survivors[:20]))
    rising = sum((t + 1) * alive / 1.04**t for t, alive in enumerate(survivors[:20]))
    for mean_age, tolerance in ((45, 1e-9), (35, 1e-3)):
        d, n, s = borch_commutation(WOMEN, 0.04, 45, phi(WOMEN, mean_age))
        assert (n[0] - n[20]) / d[0] == pytest.approx(annuity, rel=tolerance)
        assert (s[0] - s[20] - 20 * n[20]) / d[0] == pytest.approx(rising, rel=tolerance)


@pytest.mark.filterwarnings("error")
def test_a_law_with_a_negative_force_is_refused():
    law = {"law": "makeham", "A": 0.001, "B": 1e-4, "c": 1.2, "select_years": 5}
    tables = config(tables={"own": law | {"select_factor": [{"coefficient": -1000, "base": 100}]}}).tables
    with pytest.raises(InputError, match="negative rate"):
        load_table("own", tables)
