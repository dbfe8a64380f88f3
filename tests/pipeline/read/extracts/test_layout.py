"""Headers, rows that are no policies, broken lines, and which column is which."""

import gzip

import pytest

from deckung.pipeline.read.extracts import lines
from deckung.schemas.errors import InputError
from support.builders import ENDOWMENT, config, run_on
from support.extracts import HEADER, read, refusal, with_columns

TWO = f"{HEADER}\nA,term,40,5,1000\nB,term,50,6,2000\n"
PROPHET = """Output_Format, MPF_FORMAT
NUMLINES,    2
VARIABLE_TYPES,T1,N,I,Dmm/dd/yyyy,N
!,SPCODE,ENTRY_AGE,ISSUE_DATE,SUM_INSURED
*,1,40,2/1/2020,1.234
*,1,50,3/1/2020,2000
##END##
"""


def test_rows_that_are_no_policies_are_skipped_and_recorded():
    text = f'Extract; "Q4, final\n\n{HEADER}\n---,---\nA,term,40,5,1000\n,,,,\nSubtotal term,,,,1000\n{HEADER}\n'
    for chunk_rows in (1, 10):
        found = read(text + "B,term,50,6,2000\n,Total:,,,3000\n\n(2 rows affected)\n", chunk_rows)
        assert found.policies.equals(read(TWO).policies) and found.rows == [5, 9] and not found.problems
        assert found.skipped() == {"title": [1], "blank": [2, 4, 6, 11], "totals": [7, 10], "header": [8], "note": [12]}


@pytest.mark.parametrize(
    "last", [",,,,3000", "Summe,,90,11,3000", "Total,3000", "Total,,250,11,5", ",Total,90,11,3000"]
)
def test_a_totals_row_is_skipped(last):
    found = read(TWO + last)
    assert found.rows == [2, 3] and found.skipped() == {"totals": [4]}


@pytest.mark.parametrize(
    "last",
    [
        "Total,term,40,5,3000",
        "Total-7,,,,3000",
        "C,Total,,,3000",
        ",,,,2999",
        ",term,,,3000",
        ",,40,5,3000",
        "C",
        "C,te",
    ],
)
def test_a_policy_however_broken_is_never_skipped(last):
    assert read(TWO + last).rows == [2, 3, 4]


@pytest.mark.parametrize("header", [f"{HEADER},term", "policy_id,product,elapsed_years,entry_age,sum_insured"])
def test_a_second_header_with_other_columns_is_refused(header):
    assert "row 4: a second header" in refusal(f"{TWO}{header}\nC,term,5,40,1\n")


def test_policies_above_the_header_are_not_accounted_for():
    assert "from row 2 on" in read(f"Extract of 31.12.2026\n0,term,40,5,1\n{TWO}").detected["unaccounted"][0]


def test_a_note_with_policies_below_it_is_a_row(monkeypatch):
    for size in (1, 1000):
        monkeypatch.setattr(lines, "BLOCK_BYTES", size)
        assert read(TWO + "Hans Meier\n\nC,term,40,5,1\n").rows == [2, 3, 4, 6]


@pytest.mark.parametrize("line", ["C,term,40,5,1,000,", "C,term,5,1000,", "C;term;40;5;1000;", '"C,term,40,5,1000,"'])
def test_a_ragged_line_is_rejected_and_gives_no_values(line):
    found = read(f"{HEADER},note\nA,term,40,5,1000,\n{line}\nB,term,50,6,2000,\n")
    assert found.policies["sum_insured"].to_list() == [1000, None, 2000]
    assert {(row, shown) for row, _, shown, _ in found.problems} == {(3, line)}


def test_a_long_and_a_short_line_do_not_cancel():
    assert {row for row, *_ in read(TWO + "C,term,40,5,1,000\nD,term,5,1000\n").problems} == {4, 5}


@pytest.mark.parametrize("rest", ['C,"term,40,5,1\n', 'C,"term,40,5,1\nD,term",40,5,1\n', 'C,"te"rm,40,5,1\n'])
def test_a_stray_quote_is_refused_with_its_line(rest):
    assert "line 4: a quotation mark" in refusal(TWO + rest)


def test_quoted_fields_hold_anything(monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 16)
    text = 'policy_id,product,entry_age,elapsed_years,"Sum\nInsured",note\n' + "X,term,1,1,1,\n" * 400
    text += 'A,term,40,5,1,"a,\n""b"""\nB, "term" ,40,5,2,5" disk\nC,term,40,5,3,"x,y"\n'
    found = read(text, carry=["note"])
    assert found.carried["note"].tail(3).to_list() == ['a,\n"b"', '5" disk', "x,y"] and not found.problems
    assert found.rows[-3:] == [403, 405, 406]


@pytest.mark.parametrize(("header", "row"), [(",", ","), (",", ""), ("", ",")])
def test_lines_may_end_in_a_delimiter(header, row):
    text = f"{HEADER}{header}\nA,term,40,5,1000{row}\nB,term,50,6,2000{row}\n"
    assert read(text).policies.equals(read(TWO).policies)


def test_a_prophet_file_declares_its_formats_and_its_rows(tmp_path):
    path, defaults = tmp_path / "TERM.PRO", {"product": "{file}", "policy_id": "{file}:{row}"}
    path.write_text(PROPHET)
    found = read(path, defaults=defaults)
    assert found.policies.cast(str).row(0) == ("TERM:5", "term", "40", "2020-02-01", "1.234")
    assert found.detected["format"] == "prophet" and found.rows == [5, 6]
    path.write_text(PROPHET.replace("    2", "3"))
    assert "NUMLINES is 3, but there are 2" in refusal(path, defaults=defaults)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<html><table><tr><td>policy_id", "HTML"),
        (b"%PDF-1.7\n\x00\x01\x02", "not text"),
        (b"PAR1 and no more", "damaged"),
        (b"ARROW1\0\0 and no more", "damaged"),
        (gzip.compress(TWO.encode())[:-9], "cut short"),
        (TWO.encode() + "Ä,".encode() + "Ä".encode("cp1252"), "line 4: the text is not all in UTF-8"),
        (TWO.encode() + "ü".encode("cp850"), 'encoding = "cp1252" or "cp850"'),
        (TWO.encode("utf-16")[:-1], "not utf-16"),
        (TWO.encode() + b"x" * 1_000_001 + b"\n", "line 4: the line is longer"),
        (HEADER.encode() + b",x" * 2000, "limit of 2,000"),
        (HEADER.encode() + b"\nA,term,40,5,1000,50" * 20, "20 of 20 rows have not as many fields"),
        (b"a,b\n1,2\n", "no column for policy_id"),
        (HEADER.encode() + b",Sum Insured\n", "two columns"),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("name", ["premium_freq", "Prem. Term", "intrest", "Interest (%)", "extra_mortality %"])
def test_a_near_miss_is_refused_until_it_is_mapped_or_ignored(name):
    text = with_columns(**{name: ["1"]})
    assert f'"{name}" looks like' in refusal(text)
    detected = read(text, ignore=[name]).detected
    assert detected["ignored_columns"] == [name] and not detected["warnings"]


def test_a_foreign_name_for_a_column_that_is_absent_draws_a_warning(caplog):
    detected = read(with_columns(Zahlweise=["12"], county=["a"], client=["b"], dob=["c"])).detected
    assert detected["ignored_columns"] == ["Zahlweise", "county", "client", "dob"]
    assert len(detected["warnings"]) == 1 and "may be premium_frequency" in caplog.text


def test_a_setting_that_would_do_nothing_is_refused():
    assert "no column is read as interest" in refusal(TWO, scale={"interest": 0.01})
    assert 'no column "Age"' in refusal(TWO, columns={"entry_age": "Age"})
    assert "[input.defaults]" in refusal(TWO, defaults={"premium_frequency": 3})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"carry": ["Reserve"]}, "is taken"),
        ({"carry": "agent"}, "give a list"),
        ({"scale": {"sex": 2}}, "not a number"),
        ({"scale": {"term": "1/0"}}, "other than 0"),
        ({"encoding": "hex"}, "no encoding"),
        ({"date_format": "%d/%M/%Y"}, "day, month and year"),
        ({"time_zone": "Berlin"}, "no time zone"),
        ({"formulas": {"term": "len(a)"}}, "write a formula"),
        ({"columns": {"term": ["a", "b"]}}, "only an id or a code"),
        ({"header": ["a"], "widths": [1, 2]}, "1 names, but there are 2"),
        ({"delimiter": "tab"}, "one ASCII sign"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        config(input=settings)


def test_carried_columns_stay_with_their_policies(tmp_path):
    rows = [ENDOWMENT | {"Agent": f"0{n}", "reserve": n, "term": term} for n, term in enumerate([20, 0, 20])]
    result = run_on(tmp_path, rows, input={"carry": {"agent": "Agent", "theirs": "reserve", "count_": "term"}})
    carried = result.report("reserves").select("policy_id", "agent", "theirs")
    assert carried.rows() == [("P0", "00", "0"), ("P2", "02", "2")]
    assert result.manifest["inputs"][0]["detected"]["delimiter"] == ","
