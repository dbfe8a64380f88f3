"""Tables in text files and workbooks, as people save them."""

import random

import openpyxl
import pytest
from pytest import approx

from deckung.pipeline import InputError

AGGREGATE = [0.01, 0.02, 0.5]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Tafel 1\n\n;Alter;qx\n;40;0,01\n\n;41;0,02\n;42;0,5\n;Summe;0,53\nQuelle: Haus\n", {}),
        ("sep=|\nQX | Age \n1 % | 40.0\n20‰|41\n5e-1|42+\n", {}),
        ("age,qx\n-,‰\n40,10\n41,20\n42,500\n", {}),
        ("x\t1000 qx\n42\t500\n41\t20\n40\t10\n", {}),
        ("age,male\n40,1\n41,2\n42,50\n", {"values": "percent"}),
        ("age;lx\n40;100.000,0\n41;99.000,0\n42;97.020,0\n43;48.510,0\n", {}),
        ("age;lx\n40;100.000\n41;99.000\n42;97.020\n43;48.510\n", {"decimal": ","}),
        ("age,alive\n40,100 000\n41,99'000\n42,97020\n43,48510\n", {"values": "survivors"}),
        ("age,qx\n39,\n40,０．０１\n41,.02\n42,0.5\n43,-\n", {}),
        (
            ",M,,F,\nAlter,Raucher,Nichtraucher,Raucher,Nichtraucher\n40,0,0,0.01,0\n41,0,0,0.02,0\n42,0,0,0.5,0",
            {"column": "f/raucher"},
        ),
        ("age,qx,age,qy\n20,0.3,40,0.01\n21,0.4,41,0.02\n,,42,0.5\n", {"column": 4}),
        (
            "A land, Females\n\n Year Age  mx qx\n"
            + "".join(
                f" {y} {40 + n} 0.7 {q if y == 2018 else 0.1}\n" for y in (2017, 2018) for n, q in enumerate(AGGREGATE)
            ),
            {"year": 2018},
        ),
        ("age,2017,2018\n40,0.1,0.01\n41,0.1,0.02\n42,0.1,0.5\n", {"year": 2018}),
    ],
)
def test_an_aggregate_table_is_read_however_it_is_laid_out(load, curve, text, keys):
    table = load(text, **keys)
    assert (table.first_age, table.end_age) == (40, 43)
    assert curve(table, 40, 3) == approx(AGGREGATE)


ALONG = "\n40,0.1,0.2,0.5\n41,0.15,0.25,0.6\n"
DIAGONAL = "\n40,0.1,0.19,0.3\n41,0.15,0.2,0.4\n42,,0.25,0.5\n43,,,0.6\n"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("x,q[x],q[x]+1,qx+2" + ALONG, {}),
        ("Issue age,1,2,3+" + ALONG, {}),
        ("age,0,1,ultimate" + ALONG, {"select_by": "entry_age", "ultimate_by": "entry_age"}),
        ("issue_age,Year 1,Year 2,Ult,Attained age\n40,0.1,0.2,0.5,42\n,,,0.6,43\n", {}),
        ("entry age,0,1,qx\n40,0.1,0.2,0.3\n41,,,0.4\n42,,,0.5\n43,,,0.6\n", {}),
        ("x,q[x],q[x-1]+1,qx" + DIAGONAL, {}),
        ("Values of q[x-t]+t\nAge x,Duration 0,Duration 1,Durations 2+" + DIAGONAL, {}),
        ("age,0,1,ultimate" + DIAGONAL, {"select_by": "attained_age"}),
        ("age,policy year,qx\n40,1,0.1\n40,2,0.2\n42,,0.5\n43,,0.6\n", {}),
        ("age,duration,qx\n40,0,0.1\n41,1,0.2\n42,,0.5\n43,,0.6\n", {"select_by": "attained_age"}),
    ],
)
def test_a_select_table_follows_one_life(load, curve, text, keys):
    assert curve(load(text, **keys), 40, 4) == [0.1, 0.2, 0.5, 0.6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("age,0,1,2+" + ALONG, "select_by"),
        ("entry age,0,1,ultimate" + ALONG, "ultimate_by"),
        ("age,duration,qx\n40,1,0.1\n41,,0.2\n", "durations start at 1"),
        ("age,qx,qy\n40,0.1,0.2\n", "2: qx\n  3: qy"),
        ("age,qx,qx female\n40,0.1,0.2\n", "`column`"),
        ("age,mx\n40,0.1\n", "by its name"),
        ("age,px\n40,0.99\n", "by its name"),
        ("age,qx in %\n40,0.1\n", "`values`"),
        ("Rates per 1000\nage,qx\n40,0.9\n", "`values`"),
        ("age,qx\n40,0,1\n41,0,2\n", "row 2: there are more figures than headers"),
        ("age;qx\n40;0,1\n41;0.2\n", "decimal mark"),
        ("age;lx\n40;1.234\n41;990\n", "`decimal`"),
        ("age,qx\n40,0.1\n41,0.2¹\n", "row 3"),
        ("age,qx\n40,0.1\n4l,0.2\n", '"4l" is no whole number'),
        ("age,qx\n0,0.1\n1-4,0.2\n", "each single year"),
        ('age,qx,note\n40,0.1,"a\n41,0.2,\n42,0.3,\n43,0.4,\n', "quotation mark"),
        ("age,qx\n40,1\n41,0.2\n", "lower rates follow"),
        ("age,lx\n40,100\n41,101\n", "must fall"),
        ("year,age,qx\n2017,40,0.1\n2018,40,0.1\n", "2017 to 2018"),
        ("x q[x] q[x]+1 qx+2\n40 0.1 0.2 0.3\n41 0.2 0.4\n", "row 3: it has 3 figures"),
        ("age,qx\n150,0.1\n", "limit"),
        pytest.param("age,qx" + ",x" * 2000 + "\n40,0.1\n", "limit", id="columns"),
        pytest.param("age,qx\n40,0.1\n" + "x" * 1_000_001, "limit", id="line"),
    ],
)
def test_what_could_be_misread_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("keys", [{"sheet": "a"}, {"part": 1}, {"year": 2000}, {"column": "qy"}, {"encoding": "none"}])
def test_a_key_that_fits_nothing_is_refused(load, keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        load("age,qx\n40,0.1\n", **keys)


@pytest.mark.parametrize(
    ("last", "kept"), [("1,0,0", [1]), ("0.7,0", [0.7, 1]), ("1,1", [1, 1]), ("0.01,0", [0.01, 0, 1])]
)
def test_filler_after_the_last_age_is_left_out(load, last, kept):
    table = load("age,qx\n" + "".join(f"{110 + n},{rate}\n" for n, rate in enumerate(last.split(","))))
    assert table.ultimate[110:].tolist() == kept


def test_a_workbook_needs_a_sheet_only_if_several_hold_figures(load, curve, tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, "A note"])
    for name, rate in (("Men", 0.012345678901234), ("Women", 0.02)):
        sheet = book.create_sheet(name)
        sheet["B7"], sheet["C7"], sheet["B8"], sheet["C8"] = "Age", "qx", 40, rate
        book.save(tmp_path / "t.xlsx")
        if name == "Men":
            assert curve(load(source="t.xlsx"), 40, 1) == [rate]
    with pytest.raises(InputError, match="`sheet`: Men, Women"):
        load(source="t.xlsx")
    assert curve(load(source="t.xlsx", sheet="women"), 40, 1) == [0.02]


@pytest.mark.parametrize("seed", range(60))
def test_rates_in_a_random_spelling_are_read_back(load, seed):
    draw = random.Random(seed)
    first, rates = draw.randrange(60), [0.0005, *(draw.randrange(1, 900_000) / 1e6 for _ in range(30))]
    delimiter, point = draw.choice(",;\t|"), draw.choice(".,")
    name, unit, sign = draw.choice([("qx", 1, ""), ("q(x) in ‰", 1000, ""), ("Q_x", 100, " %"), ("Rate", 1, "")])
    rows = [[draw.choice(["age", "Alter", " AGE ", "x"]), name]]
    rows += [[str(first + n), f"{rate * unit:.6f}{sign}".replace(".", point)] for n, rate in enumerate(rates)]
    order, margin = draw.choice([1, -1]), [""] * draw.randrange(3)
    quote = '"' if delimiter == point or draw.random() < 0.3 else ""
    lines = [delimiter.join(f"{quote}{cell}{quote}" for cell in margin + row[::order]) for row in rows]
    lines.insert(draw.randrange(len(lines)), "")
    text = draw.choice(["\n", "\r\n", "\r"]).join(["Tafel für 2026"] * draw.randrange(2) + lines)
    table = load(text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    assert table.ultimate[first:].tolist() == approx(rates, rel=1e-14)
