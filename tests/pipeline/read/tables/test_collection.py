"""The Society of Actuaries' formats, and the quirks of its collection. Rates are as the files list them."""

import pytest
from pytest import approx

from deckung.pipeline import InputError


@pytest.mark.parametrize(
    ("number", "keys", "age", "rates"),
    [
        (2319, {}, 50, [0.001552, 0.002183, 0.002432]),  # the CMI's 00 series is by entry age
        (2361, {}, 50, [0.00103, 0.001495, 0.00229]),  # its 92 series by attained age
        (2371, {}, 17, [0.000458, 0.000555]),  # one select year, without an axis of its own
        (3601, {"select": False}, 55, [0.00727]),  # ultimate rates filed under the entry age
        (2827, {}, 93, [0.5, 1]),  # survivors 2, 1, 0
        (1501, {"year": 1901}, 0, [0.12802]),
        (3123, {"part": 2}, 50, [0.004064]),
        (448, {}, 64, [0.00801]),
        (1599, {}, 120, [0.4, 1]),
    ],
)
def test_a_table_with_a_quirk_is_read(load, curve, number, keys, age, rates):
    assert curve(load(source=f"soa:{number}", **keys), age, len(rates)) == approx(rates)


@pytest.mark.parametrize("number", [364, 366, 369, 811, 1041, 30003])
def test_no_life_meets_a_filler_zero_or_a_gap(load, curve, number):
    table = load(source=f"soa:{number}")
    for age in range(60, 91):
        assert all(rate > 0 for rate in curve(table, age, 70))


@pytest.mark.parametrize(
    ("number", "message"),
    [
        (2583, "improvement scale, not rates"),
        (47, "selection factors, not rates"),
        (3139, "factors, not rates"),
        (2840, "claim costs"),
        (2530, "not yearly"),
        (750, "`lapse`"),
        (1166, "by year and age"),
        (3123, "2: RP-2014 Rates-Total Dataset-Healthy Annuitant-Male"),
        (1501, "`year`"),
        (352, "`select = false`"),
        (2829, "10 to 98"),
    ],
)
def test_what_is_no_table_of_yearly_rates_is_refused(load, number, message):
    with pytest.raises(InputError, match=message):
        load(source=f"soa:{number}")


def test_ultimate_rates_filed_by_entry_age_are_not_taken_alone(load):
    with pytest.raises(InputError, match="`select = false`"):
        load(source="soa:3601", part=2)


def xtbml(cells, scaling=0, doctype=""):
    meta = f"<MetaData><ScalingFactor>{scaling}</ScalingFactor><AxisDef><AxisName>Age</AxisName></AxisDef></MetaData>"
    return f"{doctype}<XTbML><Table>{meta}<Values><Axis>{cells}</Axis></Values></Table></XTbML>"


def test_scaled_figures_need_their_unit(load, curve):
    text = xtbml('<Y t="40">0.9</Y>', scaling=3)
    with pytest.raises(InputError, match="scaling factor"):
        load(text)
    assert curve(load(text, values="per_mille"), 40, 1) == approx([0.0009])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xtbml('<Y t="40">&q;</Y>', doctype='<!DOCTYPE x [<!ENTITY q "0.1">]>'), "not expanded"),
        (xtbml("<Axis>" * 101 + "</Axis>" * 101), "nested deeper"),
        (xtbml('<Y t="40">0.1</Y><Y t="40">0.2</Y>'), "repeated"),
        (xtbml('<Y t="40">NaN</Y>'), "no number"),
        (xtbml('<Y t="40">0.1</Y><Y t="41"/><Y t="42">0.1</Y>'), "age 41"),
        (xtbml('<Y t="4000000000">0.1</Y>'), "limit"),
        (xtbml('<Y t="40">0.1</Y>')[:-9], "not a readable"),
        ("<html></html>", "no figures"),
    ],
    ids=lambda text: text[-20:],
)
def test_bad_xml_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_xml_past_the_size_limit_is_not_parsed(load, monkeypatch):
    monkeypatch.setattr("deckung.pipeline.read.tables.xtbml.XML_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        load(xtbml('<Y t="40">0.1</Y>'))


def test_an_export_saved_again_by_a_german_spreadsheet(load, curve):
    text = (
        "Table Name:;Haus – 1;\n\nTable # ;1;\nRow, Column (if applicable)->AxisName:;Age;Duration\n"
        "Row\\Column;1;2\n40;0,1;0,2\n41;0,15;\n\nTable # ;2;\nRow, Column (if applicable)->AxisName:;Age;\n"
        "Row\\Column;1;\n42;0,5;\n43;1;\n"
    )
    table = load(text.encode("cp1252"))
    assert (table.description, curve(table, 40, 4)) == ("Haus – 1", [0.1, 0.2, 0.5, 1])
