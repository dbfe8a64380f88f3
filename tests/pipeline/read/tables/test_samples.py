"""The table files as others published them. Expected figures are read off the files, or come from the collection."""

import math

import numpy as np
import pytest
from pytest import approx

from deckung.pipeline import InputError
from support.builders import SAMPLES

pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample files are not part of the repository")
AGES = np.arange(125)


def file(name):
    return str(SAMPLES / "tables" / name)


@pytest.mark.parametrize(
    ("name", "number"),
    [("soa_17_cso1980_basic_female_aggregate.csv", 17), ("soa_1152_vbt2001_female_nonsmoker_select.csv", 1152)],
)
def test_an_export_equals_its_xtbml(load, name, number):
    export, xml = load(source=file(name)), load(source=f"soa:{number}")
    np.testing.assert_array_equal(export.rates(AGES, 125), xml.rates(AGES, 125))
    assert export.description == xml.description


@pytest.mark.parametrize(
    ("sheet", "number"),
    [
        ("AM92", 2360),
        ("AF92", 2361),
        ("TM92", 2362),
        ("TF92", 2363),
        ("IML92", 2370),
        ("IMA92", 2371),
        ("IFL92", 2372),
        ("IFA92", 2373),
    ],
)
def test_a_sheet_of_the_cmi_equals_its_xtbml(load, sheet, number):
    tables = load(source=file("cmi_92_series.xls"), sheet=sheet), load(source=f"soa:{number}")
    np.testing.assert_allclose(*(table.rates(np.arange(17, 90), 105) for table in tables), rtol=1e-12)


def test_a_sheet_of_the_cmi_without_selection(load):
    table = load(source=file("cmi_92_series.xls"), sheet="PMA92")
    assert (table.select_years, table.first_age, table.ultimate[20]) == (0, 20, approx(0.00034))


def test_dav_2008_t(load):
    path = file("dav_2008_t.csv")
    assert load(source=path, column="Männer / 1. Ordnung / Aggregat").ultimate[0] == 0.006113
    assert load(source=path, column="Frauen / 2. Ordnung / Raucher").ultimate[120] == 0.757123
    for column, message in [("Männer / Aggregat", "2 columns match"), (4, "by its name")]:
        with pytest.raises(InputError, match=message):
            load(source=path, column=column)


def test_dav_2004_r_of_the_first_order(load, curve):
    base, men = file("dav_2004_r_base.csv"), "1. Ordnung / Männer"
    table = load(
        named={"aggregate": {"source": base, "column": f"Aggregattafel / {men}"}},
        source=base,
        column=f"Selektionstafel / {men}",
        selection_factors={"source": file("dav_2004_r_selection_factors.csv"), "column": "Männer"},
        select_from="payment",
        deferral_table="aggregate",
        improvement={
            "source": file("dav_2004_r_trends.csv"),
            "column": men,
            "base_year": 1999,
            "formula": "exponential",
        },
    )
    at_issue = [0.003439, 0.000234 * 0.670538, 0.000158 * 0.876209, 0.000117 * 0.876209]
    expected = [rate * math.exp(-0.03303985 * (6 + year)) for year, rate in enumerate(at_issue)]
    assert curve(table, 0, 4, issue_year=2005, deferral=1) == approx(expected, rel=1e-12)


def test_dav_2004_r_for_business_in_force_ends_in_1_not_0(load):
    table = load(source=file("dav_2004_r_base.csv"), column="Aggregattafel / Bestand / Frauen")
    assert table.ultimate[120:].tolist() == [0.641046, 1]


def test_a_life_table_of_the_human_mortality_database(load):
    path = file("hmd_uk_female_period_1x1.txt")
    table = load(source=path, year=2018)
    assert table.ultimate[109:].tolist() == [0.52991, 1]
    from_survivors = load(source=path, year=2018, values="survivors")
    assert from_survivors.ultimate[:90] == approx(table.ultimate[:90], abs=3e-5)  # lx is rounded to whole lives
    for column in ("mx", "Lx"):
        with pytest.raises(InputError, match="by its name"):
            load(source=path, year=2018, column=column)
