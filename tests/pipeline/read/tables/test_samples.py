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


def test_the_life_table_of_destatis(load):
    path = file("destatis_2022_2024.csv")
    women = load(source=path, column="weiblich")
    assert load(source=path, column=2).ultimate[:2].tolist() == [0.00338118, 0.00025354]
    assert (women.ultimate[0], women.end_age, women.is_closed) == (0.00299336, 102, True)
    assert load(source=path, column="weiblich", values="survivors").ultimate[:90] == approx(
        women.ultimate[:90], abs=3e-5
    )


def test_the_life_table_of_statistik_austria(load):
    keys = {"source": file("statistik_austria_smoothed_2016_2022.ods"), "sheet": "2016-2018"}
    at_birth = [load(**keys, column=sex).ultimate[0] for sex in ("Männer", "Frauen / qx", "Unisex-Tafel")]
    assert at_birth == approx([0.003131991, 0.002651034, 0.002898295], abs=1e-9)
    assert load(**keys, column="Männer").ultimate[107:] == approx([0.706453695, 1])


def test_a_long_file_of_both_sexes(load):
    table = load(source=file("austria_insured_2012_2016_long.csv"), where={"sex": "f"}, column="smooth")
    assert table.ultimate[102] == 0.42393836591171014


def test_the_french_generational_table(load, curve):
    table = load(source=file("tgf05_tgh05.xls"), sheet="TGF05", columns_by="birth_year", values="survivors")
    assert curve(table, 0, 1, issue_year=1996) == approx([1 - 0.99738])
    assert curve(table, 114, 5, issue_year=2014) == approx([1 - 8 / 19, 1 - 3 / 8, 1 - 1 / 3, 1, 1])
    assert np.isnan(curve(table, 35, 2, issue_year=1995)).tolist() == [True, False]


def test_the_select_table_of_lifelib(load, curve):
    table = load(source=file("lifelib_mort_table.xlsx"), select_by="attained_age")
    assert curve(table, 110, 4) == approx([0.461854497, 0.593655522, 0.764361888, 0.985825472])
    assert (table.select_years, table.ultimate[18]) == (5, approx(0.000372136, abs=1e-9))
