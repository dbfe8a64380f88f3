"""The checks `input_accounted` and `plausible`, in whole runs."""

from datetime import date

import polars as pl
import pyarrow as pa
import pytest

from deckung.pipeline import run
from deckung.pipeline.read.extracts.plausibility import count_signs, findings
from deckung.schemas.errors import InputError
from support.builders import ENDOWMENT, config, frame, run_on
from support.extracts import read, with_columns

BOOK = frame(
    {"product": "endowment", "birth_date": date(1962 + n, 1 + n % 12, 3), "issue_date": date(2022, 1 + n % 12, 1)}
    | {"term": 10 + n, "sum_insured": 10_000.0 + 1_000 * n}
    for n in range(24)
)
QUICK = {"grouping": {"methods": []}, "checks": {"sample_size": 1}}


def book(**columns):
    return BOOK.with_columns(pl.Series(name, (cells * 24)[:24]) for name, cells in columns.items())


def failed(result):
    return dict(result.report("checks").filter(~pl.col("passed")).select("check", "detail").rows())


def found(policies, tariff=None):
    counts = count_signs(policies, tariff)
    return [name for name, _ in findings(counts.with_columns(file=pl.lit("p")))]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"term": [60, 120, 144]}, ["term_in_months"]),
        ({"term": [120, 17], "product": ["term", "endowment"]}, ["term_in_months"]),
        ({"term": [12, 24, 36]}, []),
        ({"extra_mortality": [1.0, 1.0, 1.5]}, ["rating_in_percent"]),
        ({"extra_mortality": [None, 10.0, 20.0]}, ["rating_in_percent"]),
        ({"extra_mortality": [None, 1.0, 1.0, 0.5]}, []),
        ({"flat_extra": [None, 0.5, 0.25]}, ["flat_extra_per_mille"]),
        ({"flat_extra": [None, 0.005, 0.03]}, []),
        ({"entry_age": [0, *[None] * 23]}, ["filler_age"]),
        ({"entry_age": [0, 40], "birth_date": [None, date(1982, 1, 1)]}, ["filler_age"]),
        ({"entry_age": [0, 1, 3, 7], "birth_date": [None, None, None, date(2015, 1, 1)]}, []),
        ({"entry_age": [0], "birth_date": [date(2021, 12, 1)]}, []),
        ({"birth_date": [date(1900, 1, 1), *[date(1980, 5, 5)] * 23]}, ["filler_date"]),
        ({"issue_date": [date(1970, 1, 1), date(2020, 5, 5)]}, ["filler_date"]),
        ({"birth_date": [date(year, 1, 1) for year in range(1968, 1973)]}, []),
        ({"birth_date": [date(year, 1, 1) for year in (1960, 1965, 1970)]}, []),
        ({"sum_insured": [99_999_999.99, 1000.0]}, ["filler_amount"]),
        ({"premium_term": [0, 10], "gross_premium": [900.0]}, ["premium_without_term"]),
        ({"premium_term": [0, 10], "gross_premium": [900.0], "status": ["paid_up", "active"]}, []),
        ({"policy_id": ["Total North", *map(str, range(23))]}, ["totals_row"]),
    ],
)
def test_a_finding_shows_in_the_portfolio_as_a_whole(columns, expected):
    assert found(book(**columns)) == expected


@pytest.mark.parametrize(("premium", "expected"), [(90.0, 1), (1100.0, 0), (110_000.0, 1)])
def test_a_premium_is_set_against_the_tariff(premium, expected):
    assert found(book(gross_premium=[premium]), pl.Series([1000.0] * 24)) == ["premium_off_tariff"] * expected


@pytest.mark.parametrize(
    ("title", "scale"),
    [
        *(
            (title, "1000")
            for title in (
                "Beträge in TEUR",
                "Amounts in £000",
                "Montants en k€",
                "(x 1.000)",
                "x € 1.000",
                "t.kr.",
                "χιλιάδες",
            )
        ),
        ("Stand 31.12.2026 Tsd. Euro", "1000"),
        ("Importi in milioni", "1000000"),
        *(
            (title, None)
            for title in ("Beträge in EUR", "Sums over 1 Mio", "Up to EUR 100 000", "Report 000", "Rates per thousand")
        ),
    ],
)
def test_a_unit_in_a_title(title, scale):
    text = f"{title}\n{with_columns(term=['20'])}"
    doubts = read(text).detected["implausible"]
    assert [f"sum_insured = {scale} in" in doubt for _, doubt in doubts] == [True] * bool(scale)
    assert not read(text, scale={"sum_insured": 1000}).detected["implausible"]


def test_timestamps_need_a_zone_only_where_they_look_like_a_midnight_elsewhere():
    eves = with_columns(issue_date=["2015-06-30T22:00:00Z", "2015-12-31 23:00:00", "2016-02-01"])
    assert read(eves).detected["implausible"][0][0] == "utc_dates"
    settled = read(eves, time_zone="Europe/Berlin")
    assert settled.policies["issue_date"].to_list() == [date(2015, 7, 1), date(2016, 1, 1), date(2016, 2, 1)]
    assert not settled.detected["implausible"]
    for stamp in ("2015-07-01T00:00:00Z", "2015-07-01T23:00:00+02:00", "2015-07-01 17:00", "2015-07-01 23:59:59"):
        assert not read(with_columns(issue_date=[stamp])).detected["implausible"]


def test_a_run_fails_until_the_column_is_ignored_and_the_finding_accepted(tmp_path):
    policies = book(lapse_date=[None, "2025-03-31"], flat_extra=[None, 0.25], gross_premium=[70.0])
    whole, cut = (
        failed(run_on(tmp_path, policies, input={"carry": ["lapse_date"]}, execution={"chunk_rows": rows}, **QUICK))
        for rows in (1000, 13)
    )
    assert whole == cut and '"lapse_date" looks like an exit' in whole["input_accounted"]
    assert "flat_extra_per_mille: 12 rows, such as policy P1," in whole["plausible"]
    accept = {"accept": ["flat_extra_per_mille", "premium_off_tariff"]}
    settled = run_on(tmp_path, policies, input={"ignore": ["lapse_date"]}, **QUICK | {"checks": accept})
    assert settled.passed and [finding["name"] for finding in settled.manifest["findings"]] == accept["accept"]
    with pytest.raises(InputError, match='Did you mean "filler_age"'):
        config(checks={"accept": ["filler_ages"]})


def test_one_value_in_each_file_meets_that_of_the_next_and_ended_policies_do_not_count(tmp_path):
    policies = book(status=["active", "terminated"], lapse_date=[None, "2025-03-31"])
    for currency, rows in (("EUR", policies[:12]), ("CHF", policies[12:])):
        (folder := tmp_path / "in" / f"ccy={currency}").mkdir(parents=True)
        rows.write_parquet(folder / "part.parquet")
    faults = failed(run(config(folder=tmp_path, policies="in", **QUICK), prefect=False))
    assert "several_currencies" in faults["plausible"] and "lapse_date" not in faults["input_accounted"]


def test_a_row_that_adds_up_the_others_is_found_under_any_id(tmp_path):
    total = BOOK.head(1).with_columns(policy_id=pl.lit("ALL"), sum_insured=BOOK["sum_insured"].sum())
    assert (
        "totals_row: policies.csv, row 26" in failed(run_on(tmp_path, pl.concat([BOOK, total]), **QUICK))["plausible"]
    )


def test_subtotals_and_premiums_that_no_term_lets_in_are_found_and_costs_are_no_fault(tmp_path):
    parts = [BOOK[:12], BOOK[12:]]
    sums = [
        part.head(1).with_columns(pl.col("policy_id") + "x", sum_insured=part["sum_insured"].sum()) for part in parts
    ]
    policies = pl.concat([parts[0], sums[0], parts[1], sums[1]]).with_columns(
        product=pl.lit("annuity"), gross_premium=2000.0
    )
    detail = failed(run_on(tmp_path, policies, **QUICK))["plausible"]
    assert "totals_row: policies.csv, row 14" in detail and "premium_without_term: 26 rows" in detail
    assert not found(book(gross_premium=[215.0]), pl.Series([4.5] * 24))


def test_an_unread_column_may_have_a_type_that_parquet_cannot_hold(tmp_path):
    table = frame([ENDOWMENT]).to_arrow().append_column("details", pa.array([{}], pa.struct([])))
    with pa.ipc.new_file(tmp_path / "policies.arrow", table.schema) as file:
        file.write(table)
    result = run(config(None, tmp_path, policies="policies.arrow"), prefect=False)
    assert result.manifest["rows"]["valued"] == 1
