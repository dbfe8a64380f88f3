import json
from datetime import date

import pytest
import xlsxwriter

from deckung.pipeline.read.tables.curves import load_curve, restore_curve, save_curve
from deckung.schemas.config.curves import CurveConfig
from deckung.schemas.errors import InputError
from support.builders import SAMPLES

DAY = date(2025, 12, 31)
PLAIN = "maturity,rate\n1,0.02076\n2,-0.001\n10,0.03\n"
PUBLISHED = SAMPLES / "curves/EIOPA_RFR_20251231_Term_Structures.xlsx"


@pytest.fixture
def read(tmp_path):
    def read(text, file="curve.csv", day=DAY, **keys):
        if text is not None:
            (tmp_path / file).write_text(text, encoding="utf-8")
        return load_curve("eur", CurveConfig(**{"source": file} | keys), tmp_path, day)

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "1,0.02076\n2,-0.001\n10,0.03",
        "\ufeffZinskurve zum 31.12.2025\r\n\r\nLaufzeit;Zins\r\n1;0,02076\r\n2;-0,001\r\n10;0,03\r\nQuelle: Haus",
        "Tenor\tSpot\n10Y\t3%\n12M\t2.076%\n2Y\t-0.1%\n",
        "Maturity (years);Rate (%)\n1;2,076\n2;-0,100\n10;3,000\n",
        ",rate,maturity\n0,0,0\n1,0.02076,1.0\n2,-0.001,2.0\n3,0.03,10.0\n",
        "months,spot rate,forward rate\n12,0.02076,0.02\n24,-0.001,0.02\n120,0.03,0.02\n",
        "date,maturity,rate\n20251128,1,0.1\n20251230,1,0.02076\n20251230,2,-0.001\n20251230,10,0.03\n",
        "date,maturity,rate\n2025-12-31,1,0.02076\n,2,-0.001\n,10,0.03\n",
        "maturity,paid on,rate\n1,2026-12-31,0.02076\n2,2027-12-31,-0.001\n10,2035-12-31,0.03\n",
    ],
)
def test_a_plain_curve_as_people_save_it(read, text):
    curve = read(text)
    assert curve.maturities.tolist() == [1, 2, 10]
    assert curve.rates == pytest.approx([0.02076, -0.001, 0.03], rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maturity,rate\n1,2.076\n2,2.163\n", "row 2: the rate 2.076 is outside .* per cent"),
        ("maturity,rate\n1,0.05\n2,0.15\n3,0.31\n", "per cent"),
        ("maturity,rate in %\n1,0.05\n2,0.15\n", "names a unit, such as per cent"),
        ("Rates in per cent\nmaturity,rate\n1,0.05\n2,0.15\n", "names a unit"),
        ("maturity,rate\n1,0.02\n2,\n3,0.03\n", "row 3: .* gap: the rate for maturity 2 is blank"),
        ("maturity,rate\n1,0.02\n2,0.03\n3,#N/A\n", "gap: the rate for maturity 3 is missing"),
        ("maturity,rate\n1,0.02\n,0.03\n3,0.03\n", "row 3: a gap: no maturity"),
        ("maturity,rate\n,0.02\n2,0.03\n3,0.03\n", "row 2: a gap: no maturity"),
        ("maturity,rate\n1,0.02\n3,0.02\n4,0.02\n5,0.02\n", "gap: the maturity 2 is missing"),
        ("maturity,rate\n1,0.02\n1,0.03\n", "second rate"),
        ("maturity,rate\n1,0.02\n-2,0.03\n", '"-2" is no maturity'),
        ("maturity,rate\n12,0.02\n360,0.03\n", "in months"),
        ("maturity,rate\n1,0,02\n2,0,03\n", "decimal comma"),
        ("maturity,EUR,USD\n1,0.02,0.04\n", "several curves"),
        ("maturity,forward_rate\n1,0.02\n", "does not hold spot rates"),
        ("As of 12/31/2024\n" + PLAIN, "date is 2024-12-31, but that of 2025-12-31"),
        ("date,maturity,rate\n2024-12-31,1,0.02\n2024-12-31,2,0.02\n", "date is 2024-12-31"),
        ("maturity,rate\n", "no maturity"),
        ("", "headed maturity,rate"),
    ],
)
def test_a_refusal_names_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_date_in_the_name_of_the_file(read):
    assert read(PLAIN, "eur_20251231.csv", source="eur_{year}{month}{day}.csv").source == "eur_20251231.csv"
    assert read(None, "eur_20251231.csv", date(2026, 1, 1)).notes == ("dated 2025-12-31",)
    with pytest.raises(InputError, match="as_of = 2025-12-31"):
        read(None, "eur_20251231.csv", date(2026, 3, 31))
    assert read(None, "eur_20251231.csv", date(2026, 3, 31), as_of=DAY).rates[0] == 0.02076


def test_a_workbook_in_the_layout_of_eiopa(read, tmp_path):
    rows = [["Main menu", "Euro", "Norway"], ["", "EUR_31_12_2025_SWP_UFR_3.30", "NO_31_12_2025_SWP"], ["LLP", 20, 10]]
    with xlsxwriter.Workbook(tmp_path / "rfr.xlsx") as book:
        for sheet in map(book.add_worksheet, ("RFR_spot_no_VA", "Spot_NO_VA_shock_UP")):
            for number, row in enumerate([*rows, [1, 0.02, 0.04], [2, 0.021, 0.041]], 1):
                sheet.write_row(number, 1, row)
    assert read(None, "rfr.xlsx", sheet="RFR_spot_no_VA", column="Norway").rates.tolist() == [0.04, 0.041]
    with pytest.raises(InputError, match="shocks"):
        read(None, "rfr.xlsx", sheet="Spot_NO_VA_shock_UP", column="Euro")
    with pytest.raises(InputError, match="date is 2025-12-31"):
        read(None, "rfr.xlsx", date(2026, 12, 31), sheet="RFR_spot_no_VA", column="Euro")


@pytest.mark.skipif(not PUBLISHED.exists(), reason="EIOPA's workbook is not here")
def test_the_workbook_as_published(read):
    curve = read(None, str(PUBLISHED), sheet="RFR_spot_no_VA", column="Euro")
    assert curve.maturities.tolist() == list(range(1, 151))
    assert curve.rates[[0, 9]].tolist() == [0.02076, 0.02863]


def test_a_run_keeps_the_curve_whole(read, tmp_path):
    curve = read("2025-12-31\n" + PLAIN)
    entry = json.loads(json.dumps(save_curve(curve, tmp_path / "1.parquet")))
    kept = restore_curve("eur", entry, tmp_path / "1.parquet")
    assert kept.forwards(12).tolist() == curve.forwards(12).tolist()
    assert (kept.source, kept.sha256, kept.files, kept.notes) == (curve.source, curve.sha256, curve.files, curve.notes)
