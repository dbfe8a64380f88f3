"""Files that could be misread in silence, or refused without need."""

import io
import random
import struct
import tomllib
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from deckung.pipeline import run
from deckung.pipeline.cli.inspect.text import draft
from deckung.pipeline.read.extracts.inspection import examine
from deckung.pipeline.read.extracts.reading import ingest
from deckung.pipeline.read.files.workbooks import _old_date_mode
from deckung.schemas.errors import InputError
from support.builders import config, settings, write_config
from support.extracts import HEADER, read, refusal, with_columns

NAMES, ROWS = HEADER.split(","), [["A", "term", 40, 5, 1000], ["B", "term", 50, 6, 2000]]


def sheet(rows, merged=(), **options):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True} | options) as book:
        page = book.add_worksheet()
        for number, row in enumerate(rows):
            page.write_row(number, 0, row)
        for area, value in merged:
            page.merge_range(area, value)
    return data.getvalue()


@pytest.fixture
def drafted(tmp_path):
    def of(content):
        (tmp_path / "p").write_bytes(content.encode() if isinstance(content, str) else content)
        return draft(examine(tmp_path / "p", None, None))

    return of


@pytest.mark.parametrize(
    ("header", "cells", "ours", "expected"),
    [
        ("Rechnungszins (%)", [0.0275, 0.009], "interest", [0.0275, 0.009]),
        ("Rechnungszins (%)", [0.25, 0], "interest", [0.0025, 0]),
        ("Rechnungszins (% p.a.)", ["2,75", "0,05"], "interest", [0.0275, 0.0005]),
        ("Extra mortality %", [0.5, 1], "extra_mortality", [0.5, 1]),
        ("Extra mortality %", [0, 50], "extra_mortality", [0, 0.5]),
        ("Flat extra (per mille)", [5, 2.5], "flat_extra", [0.005, 0.0025]),
        ("Premium (monthly)", [150, 10], "gross_premium", [1800, 120]),
        ("Premium (£000)", [1.5, 2], "gross_premium", [1500, 2000]),
        ("Premium ($'000, monthly)", [1.5, 2], "gross_premium", [18000, 24000]),
        ("Beitrag in TEUR", [1.5, 2], "gross_premium", [1500, 2000]),
        ("Premium (EUR p.a.)", [150, 10], "gross_premium", [150, 10]),
        ("Term (months)", [120, 240], "term", [10, 20]),
        ("premium_term_m", [120, 240], "premium_term", [10, 20]),
        ("Laufzeit [Jahre]", [10, 20], "term", [10, 20]),
    ],
)
def test_a_draft_gives_our_units_and_a_run_alone_guesses_none(drafted, header, cells, ours, expected):
    content = sheet([[*NAMES, header], *([*row, cell] for row, cell in zip(ROWS, cells, strict=True))])
    assert read(content, **tomllib.loads(drafted(content))["input"]).policies[ours].to_list() == expected
    try:
        found = read(content)
    except InputError as error:
        assert header in str(error)
    else:
        assert ours not in found.policies.columns and header in found.detected["warnings"][0]


def test_a_unit_is_shown_asked_for_or_warned_of(drafted):
    text = with_columns(sum_insured=["50"]).replace("sum_insured", "Sum Assured (£000)")
    assert "sum_insured = 1000  # guess, from the column's name; with it, 50 is 50000" in drafted(text)
    assert '# sum_insured = "?"  # to fill in, if (lakh)' in drafted(text.replace("£000", "lakh"))
    assert "no column for sum_insured" in refusal(text)
    mapped = {"columns": {"sum_insured": "Sum Assured (£000)"}}
    assert "sum_insured = 1000 in [input.scale]" in read(text, **mapped).detected["implausible"][0][1]
    assert not read(text, **mapped, scale={"sum_insured": 1}).detected["implausible"]


def test_a_draft_offers_each_choice_with_its_result(drafted):
    text = drafted(with_columns(sum_insured=["50.000"], issue_date=["01/02/2020"]))
    assert '# decimal = "."  # to settle: with this, 50.000 is 50\n' in text
    assert '# decimal = ","  # to settle: with this, 50.000 is 50000' in text
    assert '"%m/%d/%Y"  # to settle: with this, 01/02/2020 is 2 January 2020' in text


@pytest.mark.parametrize("cell", ["01-Mar-15", "01MAR15", "1 Mar 15", "Mar 1, 15", "01.03.15", "1/3/15", "010315"])
def test_each_format_offered_for_a_two_digit_year_reads_it(drafted, cell):
    text = with_columns(issue_date=[cell])
    offers = [line[2:] for line in drafted(text).splitlines() if line.startswith("# date_format")]
    days = [read(text, **tomllib.loads(offer)).policies["issue_date"][0] for offer in offers]
    assert days[0] == date(2015, 3, 1) and None not in days
    assert all(offer.split("  #")[0] in refusal(text) for offer in offers)


def test_day_numbers_are_excels_only_where_that_is_plain():
    sas = with_columns(issue_date=["20148", "21380"])
    typed = io.BytesIO()
    pl.read_csv(sas.encode(), separator=";").write_parquet(typed)
    for content in (sas, typed.getvalue(), with_columns(maturity_date=["29280"]), with_columns(issue_date=["98060"])):
        assert 'date_format = "sas"' in refusal(content)
    assert read(sas, date_format="sas").policies["issue_date"][0] == date(2015, 3, 1)
    assert read(with_columns(birth_date=["-1"]), date_format="unix").policies["birth_date"][0] == date(1969, 12, 31)
    found = read(with_columns(issue_date=["42064"], birth_date=["20148"]))
    assert found.policies.select("issue_date", "birth_date").row(0) == (date(2015, 3, 1), date(1955, 2, 28))


def test_a_workbook_counts_days_from_its_own_epoch():
    for number, is_1904 in ((42064, False), (40602, True)):
        found = read(sheet([[*NAMES, "issue_date"], [*ROWS[0], number]], date_1904=is_1904))
        assert found.policies["issue_date"][0] == date(2015, 3, 1) and not found.detected["warnings"]
    assert "date_format" in read(sheet([[*NAMES, "issue_date"], [*ROWS[0], 20148]])).detected["warnings"][0]
    start = b"\0" * 512 + struct.pack("<4H12x3H", 0x809, 16, 0x600, 5, 0x42, 2, 1200)
    assert [_old_date_mode(start + struct.pack("<3H", 0x22, 2, mode)) for mode in (0, 1)] == [False, True]
    assert _old_date_mode(start) is None


def test_a_merged_cell_counts_for_each_policy_unless_it_is_an_amount():
    rows = [[*NAMES, "interest", "term", "premium_term"], *ROWS, ["C", "term", 30, 1], [], [*[None] * 4, 9]]
    merged = [("F2:F3", 0.0275), ("G2:H2", 20), ("E3:E4", 2000), ("A6:D6", "Total"), ("A7:H7", "End of the list")]
    found = read(sheet(rows, merged))
    assert found.policies.select("interest", "premium_term").rows() == [(0.0275, 20), (0.0275, None), (None, None)]
    assert [problem[:3] for problem in found.problems] == [(4, "sum_insured", "#MERGED")]
    assert found.skipped() == {"blank": [5], "totals": [6], "note": [7]}
    tall = [(f"{letter}2:{letter}3", cell) for letter, cell in zip("ABCDE", ROWS[0], strict=True)]
    assert read(sheet([NAMES, [], [], ROWS[1]], tall)).rows == [2, 4]


def test_a_file_that_lacks_the_columns_of_another_is_warned_of(tmp_path, caplog):
    (tmp_path / "a.csv").write_text(f"{HEADER},term,status,count\nA,term,40,5,1000,20,paid_up,3\n")
    (tmp_path / "b.csv").write_text(f"{HEADER},end_age,State,No\nB,term,40,5,1000,60,paid_up,3\n")
    given = settings(policies=["a.csv", "b.csv"], input={"defaults": {"sex": "M"}})
    result = run(write_config(tmp_path / "c.toml", given), prefect=False)
    of_a, [of_b] = (entry["detected"]["warnings"] for entry in result.manifest["inputs"])
    assert not of_a and of_b in caplog.text
    assert "no column for count (as a.csv has), status (as a.csv has), so" in of_b and '"State", "No"' in of_b


def test_a_payment_frequency_that_no_product_uses_is_warned_of(tmp_path, drafted):
    text = with_columns(**{"Payment Frequency": ["monthly"]})
    assert "premiums stay yearly" in drafted(text)
    no_income = config().model_copy(update={"products": {"term": config().products["term"]}})
    [warning] = ingest(tmp_path / "p", "p", no_income, tmp_path).detected["warnings"]
    assert 'premium_frequency = "Payment Frequency"' in warning
    assert not read(text).detected["warnings"]


@pytest.mark.parametrize("cell", ["£50,000", "$50,000", "USD 50,000", "50.000 €"])
def test_a_currency_shows_the_thousands_mark(cell):
    assert read(with_columns(sum_insured=[cell])).policies["sum_insured"][0] == 50_000


def test_what_a_currency_does_not_show():
    for name, cell in (("gross_premium", "$1.234"), ("gross_premium", "1.234 €"), ("sum_insured", "€50,000")):
        assert "decimal" in refusal(with_columns(**{name: [cell]}))


def test_the_accounting_zero():
    found = read(with_columns(gross_premium=[" $-   ", "$ -", "- $", " $4,000.00 ", "-"]))
    assert found.policies["gross_premium"].to_list() == [0, 0, 0, 4000, None]


@pytest.mark.parametrize("label", ["Summe / Total", "Total 2026", "Summe 31.12.2026", "KLV Total", "KLV Ergebnis"])
def test_a_label_makes_a_totals_row_only_of_a_row_that_is_no_policy(label):
    lines = [f"{label},,,,7", f",{label},,,7", f"{label},term,40,5,7", f",{label},40,5,7", f"{label},term,,,7"]
    found = read("\n".join([HEADER, *lines]))
    assert found.skipped() == {"totals": [2, 3]} and found.rows == [4, 5, 6]
    defaults = {"policy_id": "{row}", "entry_age": 40, "elapsed_years": 5}
    assert read(f"product,sum_insured\n{label},1\nTotal Care,2\nterm,4\n", defaults=defaults).rows == [2, 3, 4]


@pytest.mark.parametrize("write", [pl.DataFrame.write_ipc, pl.DataFrame.write_ipc_stream])
def test_a_damaged_arrow_file_is_refused_or_read_but_never_crashes(write):
    data, draw, refused = io.BytesIO(), random.Random(1), 0
    write(pl.DataFrame(ROWS, NAMES, orient="row").with_columns(pl.col("policy_id") + " and a long tail"), data)
    whole = data.getvalue()
    assert "damaged" in refusal(whole[:-100])
    for place in draw.sample(range(8, len(whole) - 4), 100):
        try:
            read(whole[:place] + draw.randbytes(4) + whole[place + 4 :])
        except InputError:
            refused += 1
    assert refused > 20
