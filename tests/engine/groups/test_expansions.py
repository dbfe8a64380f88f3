"""Börlin's series for one life, as `deckung quote --series` shows them."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from support.builders import settings, write_config
from support.printed import assert_printed, by_key, load_printed, quoted

PRINTED = load_printed(Path(__file__).with_name("boerlin_1939.toml"))
A, B, C, SELECT_YEARS = 0.0032927, 0.0000312335, 10**0.043, 10
WOMEN = "--table nakt1918_female --interest 0.04 --term 35"


def selection(t):
    return 1 - max(1 - t / SELECT_YEARS, 0) ** 2 / 2


def ratio(age, u, t, factor=selection):
    """D[x]+u / D[x]+t by eq. 26, with two terms and with all."""
    r1 = 1.04 ** (t - u) * math.exp(-A * quad(factor, t, u, points=[SELECT_YEARS])[0])
    r2 = B * quad(lambda time: C**time * factor(time), t, u, points=[SELECT_YEARS])[0]
    return r1 * np.array([1 - r2 * C**age, math.exp(-r2 * C**age)])


@pytest.mark.parametrize(("t", "numbers"), [(6, (29, 30, 33, 35, 36)), (14, (31, 32, 34, 37, 38))])
def test_the_series_are_the_first_two_terms_of_their_integrals(tmp_path, t, numbers):
    config = settings({"mortality": "nakt1918_female", "interest": 0.04})
    config["products"]["endowment"]["dividend"] = {"waiting": 3, "initial": 0.1}
    rows = quoted(f"--product endowment --age 42 --term 25 --series {t}", write_config(tmp_path / "c.toml", config))
    found = {row["method"]: (row["value"], row["exact"]) for row in rows["series"]}

    def past(factor):
        years = ((0, lambda u: 1), (3, lambda u: 1), (3, lambda u: u - 2))
        return [sum(weight(u) * ratio(42, u, t, factor) for u in range(first, t)) for first, weight in years]

    to_come = [sum((u - t + 1) ** power * ratio(42, u, t) for u in range(t, 25)) for power in (0, 1)]
    expected = [*to_come, *past(selection), *past(lambda time: 1)]
    for number, both in zip((*numbers, 39, 40, 41), expected, strict=True):
        assert found[f"boerlin_{number}"] == pytest.approx(both, rel=1e-8), number
    # Chapter IV gives eq. 42 in closed form.
    log_c, s = math.log(C), math.exp(-A)
    rho, vs = (C**10 - 1) / (10 * log_c) ** 2 - 1 / (10 * log_c) - 0.5, s / 1.04
    s23 = vs**-t * (1 - s ** (10 / 6))
    s24 = ((vs * C) ** -t * (1 - (1 + rho) * s ** (10 / 6)) - s23) * C**t * B / log_c
    exact = ratio(42, 0, t, lambda time: 1)[1] * (1 - s ** (10 / 6) * math.exp(-B / log_c * rho * C**42))
    assert found["boerlin_42"] == pytest.approx((s23 - s24 * C**42, exact), rel=1e-8)


@pytest.mark.parametrize("age", [25, 35, 45])
def test_table_2_and_its_bounds(age):
    for mean_age, printed in zip(PRINTED["table_2"]["mean_ages"], PRINTED["table_2"][str(age)], strict=True):
        error, bound = quoted(f"{WOMEN} --age {age} --series 0 --borch-age {mean_age}")["series"][-2:]
        assert_printed([1000 * error["value"], 1000 * error["exact"]], [printed] * 2, PRINTED["table_2"]["tolerance"])
        assert error["method"] == f"boerlin_{61 + np.sign(mean_age - age)}"
        surviving = [ratio(x, SELECT_YEARS, 0, lambda time: 1)[1] for x in (mean_age, age)]
        assert bound["value"] == pytest.approx(surviving[0] / surviving[1] - 1, abs=1e-12)
        assert abs(error["exact"]) <= abs(bound["value"])


def test_a_quote_gives_tables_1_and_3():
    table, place = PRINTED["table_3"], PRINTED["table_3"]["years"].index(7)
    rows = quoted(f"{WOMEN} --age 45 --series 7")["series"]
    value, exact = by_key(rows), by_key(rows, "exact")
    found = [value["premiums", "boerlin_69"], exact["premiums", "boerlin_69"]]
    assert_printed(found, [table["45"][column][place] for column in ("approximate", "exact")], table["tolerance"])
    found = [value["phi", "boerlin_55"], value["phi", "boerlin_68"], exact["phi", "boerlin_55"]]
    assert_printed(found, [PRINTED["table_1"][column][7] for column in ("35", "cubic", "45")], 0.002)


def test_borchs_annuities_are_exact_at_the_mean_age():
    rows = [row for row in quoted(f"{WOMEN} --age 35 --series 4")["series"] if row["method"] == "boerlin_57"]
    assert [row["difference"] for row in rows] == pytest.approx([0, 0], abs=1e-10)


def test_an_aggregate_table_has_only_the_series_of_chapter_1():
    rows = quoted("--table sult --interest 0.04 --age 40 --term 10 --series 5")["series"]
    assert [row["method"][-2:] for row in rows] == ["31", "32", "34", "37", "38"]
    assert [row["value"] for row in rows] == pytest.approx([row["exact"] for row in rows], rel=1e-5)
