"""Saxer's tables, from `deckung quote --scenario` on a basis built to have his ratios.

His rates are not to be had. The basis takes the Swiss mortality of 1939/44 for the active and the disabled alike, and
the incidence that gives the values on his first basis, which follow from the column of formula II in Tables 1 and 3.
Those two columns therefore hold by construction; every other one is a result.
"""

from pathlib import Path

import numpy as np
import pytest

from deckung.pipeline.read.tables.catalogue import load_table
from support.builders import settings, write_config
from support.printed import as_printed, assert_printed, by_key, load_printed, quoted
from support.scenarios import COVER

PRINTED = load_printed(Path(__file__).with_name("saxer_1953.toml"))
SWISS = load_table("soa:34020").ultimate
# The basis is not his, so the last of his four places cannot be asked for.
TOLERANCE = 0.002


def first_incidence(table):
    """Solve ä_ai(x) = i c + v (1 - q - i) ä_ai(x+1) for i, where c is what a disablement costs."""
    age, ratios, _, _, by_formula_ii = as_printed(np.array(table["rows"], dtype=object)).T
    v, staying = 1 / (1 + table["interest"]), 1 - SWISS[age.astype(int)]
    values = np.array([*(value / ratios[row:].mean() for row, value in enumerate(by_formula_ii)), 0])
    claims = [0.0]
    for carry in v * staying[::-1]:
        claims.insert(0, 1 - 11 / 24 * (1 - carry) + carry * claims[0])
    cost = np.sqrt(v) * np.add(claims[:-1], claims[1:]) / 2
    return (values[:-1] - v * staying * values[1:]) / (cost - v * values[1:])


def quotes(folder, name, ages):
    """The figures for a yearly annuity of a million, with monthly premiums."""
    table, first = PRINTED[name], first_incidence(PRINTED["table_3" if name == "table_3" else "table_1"])
    for file, factors in (("first", [1] * len(first)), ("second", [row[1] for row in table["rows"]])):
        lines = (f"{row[0]},{rate}\n" for row, rate in zip(table["rows"], first * factors, strict=True))
        (folder / f"{file}.csv").write_text("age,qx\n" + "".join(lines))
    basis = {"interest": table["interest"], "incidence": "first.csv", "fractional": "woolhouse"}
    basis |= dict.fromkeys(("mortality", "disabled_mortality"), "soa:34020")
    config = settings(basis, products=COVER, sensitivities=[{"name": "second", "incidence": "second.csv"}])
    flags = "--sum 1000000 --payment-frequency 12 --premium-frequency 12 --scenario second"
    path = write_config(folder / "c.toml", config)
    return [by_key(quoted(f"--age {age} --term {60 - age} {flags}", path)["other_rates"]) for age in ages]


@pytest.mark.parametrize("name", ["table_1", "table_2", "table_3"])
def test_the_annuities(tmp_path, name):
    rows = PRINTED[name]["rows"]
    for row, quote in zip(rows, quotes(tmp_path, name, [row[0] for row in rows]), strict=True):
        found = [quote["benefits", method] / 1e6 for method in ("exact", "saxer_i", "saxer_ii")]
        assert_printed(found, row[2:], TOLERANCE)


@pytest.mark.parametrize(("name", "annuities"), [("table_4", "table_1"), ("table_5", "table_2")])
def test_the_premiums(tmp_path, name, annuities):
    rows = PRINTED[name]["rows"]
    for (_, *printed), quote in zip(rows, quotes(tmp_path, annuities, [row[0] for row in rows]), strict=True):
        found = np.array([quote["premium", method] / 1e6 for method in ("exact", "saxer_iii_1", "saxer_iii_2")])
        assert_printed(found, printed, TOLERANCE)
        # Each formula's error depends far less on the basis than the premium does.
        assert found / found[0] == pytest.approx(np.divide(printed, printed[0]), abs=0.005)


def test_the_error_of_the_premium(tmp_path):
    (quote,) = quotes(tmp_path, "table_2", [45])
    value, premium = (quote[quantity, "exact"] / 1e6 for quantity in ("benefits", "premium"))
    # Formula III.2 is formula II over the annuity on the first basis, and Table 1 gives the value there.
    first_annuity = quote["benefits", "saxer_ii"] / quote["premium", "saxer_iii_2"]
    rows = PRINTED["table_1"]["rows"]
    all_lives = first_annuity + rows[0][4] / np.mean([row[1] for row in rows])
    for formula in ("i", "ii"):
        approximate = quote["benefits", f"saxer_{formula}"] / 1e6
        error, estimate = (quote[f"premium_error_{formula}", method] / 1e6 for method in ("exact", "saxer_error"))
        assert error == pytest.approx(approximate / (all_lives - approximate) - premium, abs=1e-7)
        assert estimate == pytest.approx(all_lives * (premium / value) ** 2 * (approximate - value), abs=1e-7)
        # His linear estimate is near the true error.
        assert estimate == pytest.approx(error, rel=0.05)
