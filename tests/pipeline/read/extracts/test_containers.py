"""Folders, archives, partitions, several sheets, and text without a header or a delimiter."""

import gzip
import io
import zipfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from deckung.pipeline import run
from deckung.pipeline.read.extracts import skipping
from deckung.pipeline.read.extracts.reading import ingest, read_piece
from deckung.pipeline.read.sources.paths import policy_files
from support.builders import ENDOWMENT, config, frame, run_on
from support.extracts import HEADER, read, refusal, with_columns, workbook

NAMES = HEADER.split(",")
A, B = ["A1", "term", 40, 5, 1000], ["B2", "endowment", 50, 6, 2000]
TWO = f"{HEADER}\nA1,term,40,5,1000\nB2,endowment,50,6,2000\n"
EXPECTED = [("A1", "term", 40, 5.0, 1000.0), ("B2", "endowment", 50, 6.0, 2000.0)]


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("in", ["in/_b.csv", "in/a.csv", "in/x/y/c.csv"]),
        ("in/**/*.csv", ["in/_b.csv", "in/a.csv", "in/x/y/c.csv"]),
        ("in/*", ["in/_b.csv", "in/a.csv", "in/x/y/c.csv"]),
        ("in/x/*", ["in/x/y/c.csv"]),
        ("in/~$a.csv", ["in/~$a.csv"]),
    ],
)
def test_a_folder_or_glob_names_its_files_and_no_litter(tmp_path, pattern, expected):
    for name in ("a.csv", "_b.csv", "x/y/c.csv", "~$a.csv", ".DS_Store", "x/_SUCCESS", "_temporary/d.csv"):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).touch()
    assert list(policy_files([pattern], config(folder=tmp_path))) == expected


def test_each_file_of_an_archive_is_read_or_named():
    members = {"a.csv": f"{HEADER}\nA1,term,40,5,1000\n", "b.xlsx": workbook(One=[NAMES, B]), "README.txt": "Hello"}
    found = read(zipped(**members, **{"__MACOSX/._a.csv": "x"}))
    assert found.policies.rows() == EXPECTED
    parts = {part["file"]: part["detected"]["format"] for part in found.detected["parts"]}
    assert parts == {"p.csv/README.txt": "document", "p.csv/a.csv": "csv", "p.csv/b.xlsx": "workbook"}
    assert "p.csv/other.csv: there is no column" in refusal(zipped(**members, **{"other.csv": "a,b\n1,2\n"}))


def test_files_that_swell_are_refused(monkeypatch):
    blank = TWO.encode() + b"\n" * 11_000_000
    assert "250 times its size" in refusal(zipped(a=blank))
    monkeypatch.setattr(skipping, "SKIPPED_ROWS", 100)
    assert "limit of 100 blank lines" in refusal(gzip.compress(blank[:2000]))


@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_csv])
def test_the_names_of_partitions_are_columns_unless_the_file_has_them(tmp_path, write):
    write(pl.DataFrame([A], NAMES, orient="row"), tmp_path / "part")
    chosen = config(input={"carry": ["fund", "agency"], "columns": {"term": "n"}})
    name = "in/product=annuity/status=paid_up/n=20/fund=A%2FB/agency=__HIVE_DEFAULT_PARTITION__/part"
    parsed = read_piece(ingest(tmp_path / "part", name, chosen, tmp_path).pieces[0], chosen)
    assert parsed.policies.select("product", "status", "term").row(0) == ("term", "paid_up", 20)
    assert parsed.carried.row(0) == ("A/B", None)


@pytest.mark.parametrize("sheet", ["*", ["term", "Endowment"]])
def test_several_sheets_are_read_and_can_give_the_product(sheet):
    names, a, b = ([row[0], *row[2:]] for row in (NAMES, A, B))
    content = workbook(Notes=[["Read me"]], term=[names, a], Endowment=[["Title"], names, b])
    found = read(content, sheet=sheet, defaults={"product": "{sheet}"})
    assert found.policies.rows() == EXPECTED and found.rows == [2, 3]
    assert found.detected["parts"][0]["detected"]["sheets_skipped"] == {"Notes": "holds no policies"}


@pytest.mark.parametrize(
    ("rows", "holds_policies"),
    [
        ([NAMES, B], True),
        ([B], True),
        ([["POLNR", "Eintrittsalter", "Versicherungssumme"], [7, 40, 1000]], True),
        ([["policy_id", "lapse_date"], ["A1", "2025-01-01"]], True),
        ([["id", "name", "start", "sex"], [1, "Meier", "2001-01-01", "M"]], False),
        (list(zip(NAMES, A, B, strict=True)), True),
        ([[name, "a text"] for name in NAMES], False),
        ([NAMES], False),
        ([["product", "policies", "sum_insured", "entry_age"], ["term", 2, 3000, 45]], False),
        ([["age", "qx", "qy", "lx", "ly"], [40, 0.001, 0.0008, 99_000, 99_100]], False),
    ],
)
def test_a_sheet_that_is_not_read_must_hold_no_policies(rows, holds_policies):
    content = workbook(One=[NAMES, A], Two=rows)
    assert bool(read(content, sheet="One").detected["unaccounted"]) == holds_policies
    assert not read(content, ignore_sheets=["two"]).detected["unaccounted"]


def test_a_header_of_two_rows_in_text_and_in_a_sheet():
    rows = [["Policy", *[""] * 5, "Premium", "", "count"], [*NAMES, "term", "term", "payer", ""], [*A, 20, 15, "x", 3]]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    for content in (text, workbook(One=rows, merged=[("A1:F1", "Policy"), ("G1:H1", "Premium"), ("I1:I2", "count")])):
        assert read(content).policies.select("term", "premium_term", "count").rows() == [(20, 15, 3)]
    for title in ("Extract,of 31.12.2026", ",Single premium business", ",Joint life and other products"):
        assert read(f"{title}\n{HEADER},term\nA1,term,40,5,1000,20\n").policies["term"][0] == 20


def test_a_file_without_a_header_needs_its_names():
    text = TWO.partition("\n")[2]
    assert "no header" in refusal(text)
    for content in (text, text.replace(",", ";"), workbook(One=[A, B])):
        found = read(content, header=NAMES)
        assert found.policies.rows() == EXPECTED and found.rows == [1, 2]
    for content in (TWO, f"HDR,20261231\n{text}TRL,2\n"):
        assert read(content, header=NAMES).policies.rows() == EXPECTED


def test_fixed_widths_are_given_or_seen():
    packed = "A1term     4005001000\nB2endowment5006002000\n"
    assert read(packed, header=NAMES, widths=[2, 9, 2, 2, 6]).policies.rows() == EXPECTED
    aligned = "".join("{:<10} {:<10} {:>9} {:>14} {:>12}\n".format(*row) for row in (NAMES, A, B))
    aligned = aligned.replace("sum_insured", "Sum Insured")
    assert read(aligned).policies.rows() == read(aligned, widths=[11, 11, 9, 15, 13]).policies.rows() == EXPECTED
    body = aligned.partition("\n")[2]
    assert read(aligned + body * 300 + "C3         term              40              5555555555555555\n").problems


def test_labels_page_titles_averages_and_a_trailer_are_no_policies():
    lines = ["List   page 1", HEADER, ",,years,years,EUR", "A1,term,40,5,1000", "Total North,,40,5,1000"]
    lines += ["List   page 2", "B2,endowment,50,6,2000", "TRAILER,0002,3000"]
    found = read("\n".join(lines))
    assert found.policies.rows() == EXPECTED and not found.detected["unaccounted"]
    assert found.skipped() == {"title": [1, 6], "labels": [3], "totals": [5], "trailer": [8]}
    assert read(TWO + "-,-,,-,-").skipped() == {"blank": [4]}
    assert read(TWO + "(3 rows)").detected["unaccounted"] and not read(TWO + "(2 rows)").detected["unaccounted"]
    assert "add up to 3,000.00" in read(TWO + "Total,,,,4000").detected["implausible"][0][1]
    assert not read(TWO + "Total,,,,3000").detected["implausible"]
    assert "miscounts its 2 rows" in read(TWO + "TRAILER,0009,3000").detected["unaccounted"][0]


def test_ids_and_codes_are_joined_and_numbers_calculated():
    text = with_columns(no=["7", "7", ""], cover=["01", "", "02"], sum=["1.000,50", "x", ""], share=["0,5"] * 3)
    found = read(text, columns={"policy_id": ["no", "cover"]}, formulas={"sum_insured": "-(1 - 'sum') * share + 1"})
    assert found.policies["policy_id"].to_list() == ["7/01", "7/", None] and "cover" not in found.policies.columns
    assert found.policies["sum_insured"].to_list() == [500.75, None, None]
    assert [problem[:3] for problem in found.problems] == [(3, "sum_insured", "sum: x")]


def test_typed_files_with_long_decimals_fillers_and_zones(tmp_path):
    columns = {name: [cell] for name, cell in zip(NAMES, A, strict=True)}
    columns |= {"sum_insured": pa.array([Decimal("1000.05")], pa.decimal256(76, 38))}
    columns |= {"issue_date": [datetime(2015, 6, 30, 22, tzinfo=UTC)], "maturity_date": [date(9999, 12, 31)]}
    pq.write_table(pa.table(columns), tmp_path / "p")
    found = read(tmp_path / "p", time_zone="Europe/Berlin").policies
    assert found.select("sum_insured", "issue_date", "maturity_date").row(0) == (1000.05, date(2015, 7, 1), None)


def test_model_points_are_read_whatever_the_layout_of_the_config():
    text = f"deckung_model_point,{HEADER}\n1,A1,term,40,5,1000\n"
    found = read(text, delimiter=";", columns={"policy_id": "POLNR"}, scale={"sum_insured": 12}, carry=["agent"])
    assert found.policies.rows() == EXPECTED[:1] and found.carried.rows() == [(None,)]


def test_a_column_that_is_not_read_may_have_any_name_and_type(tmp_path):
    odd = {"^a.*$": ["x"], "*": [timedelta(1)], "status_list": [["a"]], "blob": [b"\xff"]}
    result = run_on(tmp_path, frame([ENDOWMENT]))
    frame([ENDOWMENT]).hstack(pl.DataFrame(odd)).write_parquet(tmp_path / "p.parquet")
    again = run(config(folder=tmp_path, policies="p.parquet"), prefect=False, out=tmp_path / "again")
    assert again.passed and again.manifest["totals"] == result.manifest["totals"]


def test_a_star_does_not_take_a_sheet_of_lapses_for_policies_in_force():
    parts = read(workbook(North=[NAMES, A], Lapsed=[NAMES, B]), sheet="*").detected["parts"]
    assert [len(part["detected"]["unaccounted"]) for part in parts] == [0, 1]
