"""Numbers, dates and codes in their many spellings, and where a file cannot tell."""

from datetime import date

import polars as pl
import pytest

from deckung.pipeline import value
from deckung.schemas.errors import InputError
from support.builders import ENDOWMENT, config, frame
from support.extracts import read, refusal, with_columns

NEW_YEARS_EVE, FIRST_OF_FEBRUARY = date(2020, 12, 31), date(2020, 2, 1)


def column(name, cells, **settings):
    """The values, which must be the same whether the file is read whole or row by row."""
    whole, by_row = (read(with_columns(**{name: cells}), rows, **settings) for rows in (1000, 1))
    assert whole.policies.equals(by_row.policies)
    assert (whole.problems, whole.detected) == (by_row.problems, by_row.detected)
    return whole.policies[name].to_list()


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("sum_insured", ["1.234", "1.234,50"], [1234, 1234.5]),
        ("sum_insured", ["1,234", "1,234.50", "12,34,567"], [1234, 1234.5, 1234567]),
        ("sum_insured", ["1'234.50", "1’234.–", "1\u202f234", "4'000.—"], [1234.5, 1234, 1234, 4000]),
        ("sum_insured", ["50.000", "1.000.000"], [50000, 1e6]),
        ("sum_insured", ["1,5E+05", "1.234,50 €", "EUR 7"], [150000, 1234.5, 7]),
        ("sum_insured", ["1.5", "2.5", "3,5"], [1.5, 2.5, None]),
        ("sum_insured", ["12.34.5", "1 2", "5 %", "5 TEUR", "nan", "#N/A", "1.5"], [None] * 6 + [1.5]),
        ("gross_premium", ["1.234", "1234.5"], [1.234, 1234.5]),
        ("booked_reserve", ["(1,234.50)", "7.5-", "−3", "-$4", "NULL"], [-1234.5, -7.5, -3, -4, None]),
        ("interest", ["1,75 %", "0,0175", "-0,5%"], [0.0175, 0.0175, -0.005]),
        ("flat_extra", ["5 ‰", "2.125‰"], [0.005, 0.002125]),
        ("elapsed_years", ["5.125"], [5.125]),
        ("term", ["20,0", "20,5", "+7"], [20, None, 7]),
        ("premium_frequency", ["Half-Yearly", "vierteljährlich", "12", "weekly"], [2, 4, 12, None]),
        ("sex", ["male", " w", "m", "Männlich", "X", ""], ["M", "F", "M", "M", "X", None]),
        ("status", ["Paid Up", "paid-up", "AKT", "lapsed"], ["paid_up", "paid_up", "active", "lapsed"]),
        ("product", ["Whole Life", "TERM ", "other"], ["whole_life", "term", "other"]),
        ("refund_less_income", ["TRUE", "ja", "0", "non", "", "perhaps"], [True, True, False, False, None, None]),
        ("second_sex", ["w", "homme"], ["F", "M"]),
        ("cover", ["Level", "linear fallend", "-"], ["level", "decreasing", None]),
        ("survivor_share", ["60 %"], [0.6]),
        ("policy_id", ["007", '="008"', "NA", "1e5"], ["007", "008", "NA", "1e5"]),
    ],
)
def test_a_spelling_gives_its_value_or_none(name, cells, expected):
    assert column(name, cells) == expected


@pytest.mark.parametrize(
    "cells",
    [
        ["1.2.2020", "31.12.2020"],
        ["20200201", "20201231"],
        ["01/02/2020", "31/12/2020"],
        ["2/1/2020 12:00:00 AM", "12/31/2020 0:00"],
        ["2020-02-01T00:00:00", "2020-12-31"],
        ["2020/2/1", "2020/12/31"],
        ["01FEB2020", "31DEC2020:00:00:00"],
        ["1. Februar 2020", "31. Dez. 2020"],
        ["Feb 1, 2020", "December 31, 2020"],
        ["1st February 2020", "31 December 2020"],
        ["43862", "44196.0"],
        ["2020-02-01-00.00.00.000000", "2020-12-31-12.30.00"],
        ["1er févr. 2020", "31 déc. 2020"],
        ["1 de febrero de 2020", "31 de diciembre de 2020"],
        ["1 lutego 2020 r.", "31 grudnia 2020 r."],
        ["1. helmikuuta 2020", "31. joulukuuta 2020"],
        ["2020. február 1.", "2020. december 31."],
        ["2020. 02. 01.", "2020. 12. 31."],
        ["1 февраля 2020 г.", "31 декабря 2020 г."],
        ["01-FEB-2020", "31-DIC-2020"],
    ],
)
def test_dates(cells):
    assert column("issue_date", cells) == [FIRST_OF_FEBRUARY, NEW_YEARS_EVE]


@pytest.mark.parametrize("odd", ["2020", "2020-02-30", "20-02-01", "99999", "soon", "2020121"])
def test_what_is_no_date_is_rejected_with_its_row(odd):
    problems = read(with_columns(issue_date=["2020-02-01", "2020-12-31", odd])).problems
    assert problems == [(4, "issue_date", odd, "issue_date must be a date such as 2026-12-31")]


@pytest.mark.parametrize(
    ("name", "cells", "key", "setting", "first"),
    [
        ("sum_insured", ["1.234", "500"], "decimal", ",", 1234),
        ("sum_insured", ["1,234"], "decimal", ",", 1.234),
        ("sum_insured", ["1.234", "1.5", "1.5", "2,5"], "decimal", ".", 1.234),
        ("issue_date", ["01/02/2020"], "date_format", "%d/%m/%Y", FIRST_OF_FEBRUARY),
        ("issue_date", ["02/01/2020", "13/01/2020", "01/13/2020"], "date_format", "mm/dd/yyyy", FIRST_OF_FEBRUARY),
        ("issue_date", ["202002", "200807"], "date_format", "%Y%m", FIRST_OF_FEBRUARY),
        ("issue_date", ["02/2020"], "date_format", "mm/yyyy", FIRST_OF_FEBRUARY),
        ("issue_date", ["31.12.20"], "date_format", "%d.%m.%y", NEW_YEARS_EVE),
        ("issue_date", ["10220", "311220"], "date_format", "%d%m%y", FIRST_OF_FEBRUARY),
        ("birth_date", ["31-Dec-45"], "date_format", "%d-%b-%y", date(1945, 12, 31)),
        ("maturity_date", ["31.12.75"], "date_format", "TT.MM.JJ", date(2075, 12, 31)),
        ("issue_date", ["31/12/2020", *["2020-01-02"] * 3], "date_format", "%d/%m/%Y", NEW_YEARS_EVE),
    ],
)
def test_where_the_file_cannot_tell_the_message_names_the_key_that_settles_it(name, cells, key, setting, first):
    message = refusal(with_columns(**{name: cells}))
    assert key in message and f'column "{name}"' in message and " in row " in message
    assert column(name, cells, **{key: setting})[0] == first


def test_the_other_months_tell_what_a_name_means():
    assert column("issue_date", ["1 juin 2020", "1 juil. 2020"]) == [date(2020, 6, 1), date(2020, 7, 1)]
    for other, month in (("stycznia", 11), ("siječnja", 10)):
        days = read(with_columns(issue_date=["1 listopada 2020", f"1 {other} 2020"])).policies["issue_date"]
        assert days.dt.month().to_list() == [month, 1]


def test_blanks_and_fillers_are_no_faults():
    fillers = ["31.12.9999", "00.00.0000", "9999-12-31 00:00:00", "99991231", "0", "31DEC9999", "N/A", "1.1.1900"]
    found = read(with_columns(maturity_date=["01.02.2020", *fillers], term=["-1"] * 9), blanks=["1.1.1900", -1])
    assert found.policies["maturity_date"].to_list() == [FIRST_OF_FEBRUARY] + [None] * 8 and not found.problems
    assert found.policies["term"].null_count() == 9


def test_a_column_that_is_carried_or_ignored_is_not_read_by_a_newer_name():
    for settings in ({"carry": ["cover"]}, {"ignore": ["Cover"]}):
        assert "cover" not in read(with_columns(cover=["50000"]), **settings).policies.columns


def test_one_column_settles_another():
    text = with_columns(sum_insured=["50.000"], interest=["0,01"], issue_date=["01/02/2020"], birth_date=["1/13/1980"])
    assert read(text).policies.select("sum_insured", "issue_date").row(0) == (50_000, date(2020, 1, 2))


def test_a_sum_insured_gets_three_decimals_neither_in_silence_nor_from_another_column():
    assert "decimal" in refusal(with_columns(sum_insured=["50.000"], interest=["0.01"]))
    assert "three decimals" in read(with_columns(sum_insured=["50.000", "60.000", "70.00"])).detected["warnings"][0]


def test_units_that_clash_are_refused():
    assert "currencies" in refusal(with_columns(sum_insured=["5 €", "CHF 5"]))
    assert "[input.scale]" in refusal(with_columns(interest=["1.75 %"]), scale={"interest": 0.01})


def test_scales_and_translations():
    assert column("interest", ["1.75", "0.9", "3.35"], scale={"interest": 0.01}) == [0.0175, 0.009, 0.0335]
    assert column("premium_term", ["252", "253"], scale={"premium_term": "1/12"}) == [21, None]
    settings = {"scale": {"term": 0.08333}, "values": {"term": {"999": "", "One": 1}}}
    assert column("term", ["252", "999", " ONE"], **settings) == [21, None, 1]
    assert column("sex", ["1", "2.0", "", "f"], values={"sex": {"1": "M", "2": "F", "": "M"}}) == ["M", "F", "M", "F"]
    assert column("maturity_date", ["31.12.9999"], values={"maturity_date": {"31.12.9999": ""}}) == [None]
    assert "[input.values.sex]" in refusal(with_columns(sex=["1"]), values={"sex": {"1": "?"}})


def test_a_column_that_is_wrong_throughout_gets_one_message():
    assert "[input.values.sex]" in refusal(with_columns(sex=["1", "2"] * 10), chunk_rows=7)
    assert "1.75 % is 0.0175" in refusal(with_columns(interest=["1.75"] * 20))
    assert len(read(with_columns(product=["other"] * 1000 + ["term"] * 200)).policies) == 1200


def test_typed_files_and_frames_are_read_like_text(tmp_path):
    plain = frame([ENDOWMENT | {"sex": "F", "issue_date": NEW_YEARS_EVE, "interest": 0.0175, "policy_id": "1"}])
    foreign = plain.with_columns(
        policy_id=1.0, sex=2, issue_date=20201231, interest=pl.lit(0.0175, pl.Float32), sum_insured=pl.lit("100.000,00")
    ).with_columns(pl.col("product").str.to_uppercase().cast(pl.Categorical))
    settings = {"values": {"sex": {"2": "F"}}}
    assert value(foreign.with_columns(sex=pl.lit("w")), config(input=settings)).equals(value(plain, config()))
    for write in (foreign.write_parquet, foreign.write_ipc, foreign.write_ipc_stream):
        write(tmp_path / "p")
        assert read(tmp_path / "p", **settings).policies.equals(read(plain.write_csv()).policies)
    with pytest.raises(InputError, match="term is of type Date"):
        value(plain.with_columns(term=NEW_YEARS_EVE), config())
