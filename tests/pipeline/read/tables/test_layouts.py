"""Invented rates in the layouts of statistical offices, R and data platforms."""

import gzip

import numpy as np
import polars as pl
import pytest
from pytest import approx

from deckung.pipeline.cli import main
from deckung.pipeline.read.tables.catalogue import load_mortality, load_table
from deckung.pipeline.read.tables.snapshot import restore_table, save_table
from deckung.schemas.config.tables import TableConfig
from deckung.schemas.errors import InputError

PLAIN = "age,qx\n20,0.01\n21,0.02\n22,0.03\n"
LONG = "sex,smoker,age,qx\nm,1,20,0.5\nm,1,21,0.6\nm,0,20,0.1\n,,21,0.2\nf,0,20,0.3\nf,0,21,0.4\n"
SURVIVORS = "age,1920,1921\n98,0,1000\n99,1000,900\n100,500,720\n101,0,360\n102,0,0\n"
LIFE_TABLE = """Tafel;;;;;;
;Männer;;;Männer und Frauen;;
;Sterbewahrscheinlichkeit [q(x)];Überlebende [l(x)];Durchlebte Jahre [L(x)];[q(x)];[l(x)];[L(x)]
;Ziffer;Anzahl;Jahre;Ziffer;Anzahl;Jahre
2023/25;;;;;;
0 Jahre;0,1;1000;950;0,3;1000;850
1 Jahr;0,2;900;810;0,3;700;595
2 Jahre;0,5;720;540;0,3;490;417
____
Stand: 05.01.2027
"""


@pytest.mark.parametrize(
    "text",
    [
        "Alter;qx\n20 Jahre;0,01\n21 Jahre;0,02\n22 Jahre;0,03\n",
        ",qx\n20 years,0.01\n21 years,0.02\n22 years,0.03\n",
        "age,qx\n20,0.01\n21,0.02\n22 and over,0.03\n",
        PLAIN + "23,NA\n24,NaN\n",
        PLAIN + "Life expectancy at 65,18.2\nMean,0.02\n",
        "X,age_att,qx\n1,20,0.01\n2,21,0.02\n3,22,0.03\n",
        gzip.compress(PLAIN.encode()),
    ],
)
def test_it_reads_like_the_plain_table(load, text):
    table = load(text)
    assert (table.first_age, table.ultimate[20:].tolist()) == (20, [0.01, 0.02, 0.03])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("age,qx\n20,0.01\n21,NA\n22,0.03\n", {}, "no figure at age 21"),
        (PLAIN + "over 22,0.5\n", {}, "no whole number"),
        ("age,qx\n20,0.01\ntwenty-one,0.02\n22,0.03\n", {}, "no whole number"),
        ("X,ika,qx\n1,20,0.01\n2,21,0.02\n3,22,0.03\n", {}, "row numbers"),
        (",qx\n1,0.01\n2,0.02\n3,0.03\n", {}, "column named age"),
        ("term,qx\n1 year,0.01\n2 years,0.02\n3 years,0.03\n", {}, "column named age"),
        (LONG, {}, 'where = { smoker = "1" }'),
        (LONG, {"where": {"smoker": 0}}, 'it has "m", "f"'),
        (LONG, {"where": {"sex": "w"}}, 'no row has sex "w"'),
        (LONG, {"where": {"sexe": "m"}}, 'Did you mean "sex"'),
        (LONG, {"where": {"sex": "f", "smoker": 1}}, "no row has all"),
        (SURVIVORS, {"values": "survivors"}, "columns_by"),
        (SURVIVORS, {"columns_by": "birth_year"}, "born in 1920.*survivors"),
        (SURVIVORS.replace("1921", "1925"), {"columns_by": "birth_year", "values": "survivors"}, "1921 is missing"),
        (PLAIN, {"columns_by": "birth_year"}, "Remove `columns_by`"),
        (LIFE_TABLE, {"column": 4}, "by its name"),
        ("issue age,0,1\n20,0.01,0.03\n21,0.02,0.04\n", {}, "no ultimate rates.*ultimate_by"),
        (b"PAR1 and no more", {}, "cannot read it"),
    ],
)
def test_a_refusal_names_its_cause(load, text, keys, message):
    with pytest.raises(InputError, match=message):
        load(text, **keys)


def test_where_chooses_rows(load):
    assert load(LONG, where={"Sex": "F"}).ultimate[20:].tolist() == [0.3, 0.4]
    assert load(LONG, where={"sex": "m", "smoker": 0}).ultimate[20:].tolist() == [0.1, 0.2]


def test_a_life_table_gives_its_rates_or_its_survivors(load):
    assert load(LIFE_TABLE, column="Männer").ultimate.tolist() == [0.1, 0.2, 0.5]
    assert load(LIFE_TABLE, column="Männer", values="survivors").ultimate == approx([0.1, 0.2])
    assert load(LIFE_TABLE, column="Männer und Frauen").ultimate.tolist() == [0.3] * 3


def test_parquet_in_single_precision(load, tmp_path):
    pl.DataFrame({"age": [20, 21, 22], "qx": [0.01, 0.02, None]}, {"age": pl.Int8, "qx": pl.Float32}).write_parquet(
        tmp_path / "t.parquet"
    )
    assert load(source="t.parquet").ultimate[20:].tolist() == [0.01, 0.02]


def test_the_last_duration_stands_for_all_later_ones(load, curve):
    text = "age,0,1\n20,0.01,0.04\n21,0.02,0.05\n22,0.03,0.06\n"
    assert curve(load(text, select_by="attained_age"), 20, 3) == [0.01, 0.05, 0.06]
    assert curve(load(text, select_by="entry_age", ultimate_by="entry_age"), 20, 4) == [0.01, 0.04, 0.05, 0.06]


@pytest.mark.parametrize(("above", "keys"), [("", {"columns_by": "birth_year"}), (",Année de naissance,\n", {})])
def test_each_life_has_the_rates_of_its_year_of_birth(load, curve, tmp_path, above, keys):
    table = load(above + SURVIVORS, values="survivors", **keys)
    entry = save_table(table, tmp_path / "kept.parquet")
    for own in (table, restore_table("t", entry, tmp_path / "kept.parquet")):
        assert curve(own, 98, 5, issue_year=2019) == approx([0.1, 0.2, 0.5, 1, 1])
        assert curve(own, 99, 3, issue_year=2019) == approx([0.5, 1, 1])
        assert np.isnan([curve(own, 98, 1, issue_year=year) for year in (2017, 2018, 2020)]).all()
    assert load(above + SURVIVORS, values="survivors", year=1920, **keys).ultimate[99:].tolist() == [0.5, 1]


def test_a_list_by_year_of_birth(load, curve):
    table = load("birth_year,age,qx\n1960,60,0.1\n1960,61,0.2\n1961,60,0.3\n1961,61,0.4\n")
    assert [curve(table, 60, 2, issue_year=year) for year in (2020, 2021)] == [[0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize(
    ("keys", "held"),
    [
        ({"source": "soa:1504", "select": False}, "Remarriage"),
        ({"source": "soa:950", "select": False}, "remarriage"),  # filed as annuitants' mortality
        ({"source": "soa:1276"}, "Claim Incidence"),
        ({"source": "soa:1584"}, "Recovery"),
        ({"source": "soa:702"}, "ADB"),
        ({"blend": {"sult": 0.5, "soa:1276": 0.5}, "age_shift": 1}, "Claim Incidence"),
        ({"source": "lapses.csv"}, "lapse"),
    ],
)
def test_another_decrement_is_refused_as_mortality_alone(tmp_path, keys, held):
    (tmp_path / "lapses.csv").write_text(PLAIN.replace("qx", "lapse_rate"))
    named = {"t": TableConfig(**keys), "meant": TableConfig(source="t", decrement="mortality")}
    with pytest.raises(InputError, match=f"named as mortality.*{held}"):
        load_mortality("t", named, tmp_path)
    rates = load_table("t", named, tmp_path).ultimate
    np.testing.assert_array_equal(load_mortality("meant", named, tmp_path).ultimate, rates)


@pytest.mark.parametrize("name", ["soa:17", "soa:304", "soa:1585", "soa:2817", "soa:33003", "sult"])
def test_mortality_of_any_kind_serves(name):
    assert load_mortality(name) is load_table(name)


def test_the_command_takes_the_keys(tmp_path, capsys):
    (tmp_path / "long.csv").write_text(LONG)
    (tmp_path / "wide.csv").write_text(SURVIVORS)
    assert not main(["tables", str(tmp_path / "long.csv"), "--where", "sex=m", "--where", "smoker=1"])
    assert "0.600000" in capsys.readouterr().out
    assert not main(["tables", str(tmp_path / "wide.csv"), "--columns-by", "birth_year", "--values", "survivors"])
    assert "0.200000" in capsys.readouterr().out
