import hashlib
import json
import os
import sqlite3
import traceback
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline import InputError, load_config, run
from deckung.pipeline.cli import main
from deckung.pipeline.read.sources import database
from deckung.pipeline.read.sources.arrival import has_arrived
from deckung.schemas.config.query import Query
from deckung.schemas.errors import LateExtractError, TemporaryError
from support.books import write_book
from support.builders import YEAR_END, config
from support.servers import PASSWORD

IN_FORCE = "select * from in_force\nwhere as_of = :date order by place; -- the whole book"


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(database.rows, "BATCH_ROWS", 2)
    monkeypatch.setattr(database.postgresql, "BATCH_ROWS", 2)


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    file = tmp_path / "the book #1.db"
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("create table kept (one)")
    monkeypatch.setenv("POLICY_DB", f"sqlite:///{file}")


@pytest.fixture
def postgres(postgresql, monkeypatch):
    monkeypatch.setenv("POLICY_DB", postgresql)


@pytest.fixture(params=["copy", "rows"])
def either_reader(request, postgres, monkeypatch):
    """PostgreSQL also stands in for the other typed databases."""
    if request.param == "rows":
        monkeypatch.setattr(database, "postgresql", database.rows)


@pytest.fixture
def result(tmp_path):
    def of(sql):
        database.save_result(Query(sql=sql, connection_env="POLICY_DB"), YEAR_END, tmp_path / "result")
        return pl.read_parquet(tmp_path / "result")

    return of


@pytest.mark.parametrize("server", ["sqlite", "postgres"])
def test_a_query_gives_the_reserves_of_the_file(request, server, tmp_path, monkeypatch):
    import sqlalchemy as sql

    request.getfixturevalue(server)
    monkeypatch.setattr(database.rows, "BATCH_ROWS", 250)
    monkeypatch.setattr(database.postgresql, "BATCH_ROWS", 250)
    from_file = run(write_book(tmp_path), prefect=False)
    policies = pl.read_csv(tmp_path / "policies.csv", try_parse_dates=True, infer_schema_length=None)
    policies = pl.concat(policies.with_columns(as_of=day) for day in (date(2025, 12, 31), YEAR_END))
    policies = policies.with_row_index("place").cast({"place": pl.Int64})
    types = {pl.String: sql.Text, pl.Int64: sql.Integer, pl.Float64: sql.Double, pl.Date: sql.Date}
    columns = [sql.Column(name, types[dtype]) for name, dtype in policies.schema.items()]
    table = sql.Table("in_force", sql.MetaData(), *columns)
    engine = sql.create_engine(os.environ["POLICY_DB"].replace("ql:", "ql+psycopg:"), poolclass=sql.NullPool)
    with engine.begin() as connection:
        table.create(connection)
        connection.execute(table.insert(), policies.to_dicts())

    query = {"sql": IN_FORCE, "connection_env": "POLICY_DB"}
    book = write_book(tmp_path, policies=query, output="second", input={"ignore": ["place"]})
    from_query = run(book, prefect=False)
    assert_frame_equal(from_query.report("reserves"), from_file.report("reserves"), check_exact=True)
    assert from_query.passed
    assert from_query.manifest["inputs"][0]["detected"]["query"] == IN_FORCE
    assert main(["verify", str(from_query.out)]) == 0
    assert not any(PASSWORD.encode() in path.read_bytes() for path in from_query.out.glob("*.*"))

    assert has_arrived(load_config(book))
    with pytest.raises(LateExtractError, match="no rows for 2027-12-31"):
        run(book, prefect=False, date="2027-12-31", out=tmp_path / "third")
    assert not (tmp_path / "third").exists()


def test_the_hash_is_that_of_the_result_as_csv(sqlite, tmp_path):
    query = Query(
        sql="select column1 a, column2 b from (values (1, 'x'), (2, null), (3, 'z'))", connection_env="POLICY_DB"
    )
    assert database.save_result(query, YEAR_END, tmp_path / "a") == hashlib.sha256(b"a,b\n1,x\n2,\n3,z\n").hexdigest()


def test_sqlites_columns_take_the_type_that_holds_all_values(sqlite, result):
    rows = "(null, 1, 1, 9007199254740993), (null, 2, 2, 2), (3, 2.5, 'n/a', 3), (4, 4, 4, null)"
    assert result(f"select * from (values {rows})").rows() == [
        (None, 1.0, "1", 9007199254740993),
        (None, 2.0, "2", 2),
        (3, 2.5, "n/a", 3),
        (4, 4.0, "4", None),
    ]


def test_decimals_stay_exact(either_reader, result):
    values = ["1", "12345678901234567.89", None, None, "-0.0175", "1E+3"]
    listed = ", ".join(f"({value or 'null'}::numeric)" for value in values)
    found = result(f"select a, a / 3e9 as long from (values {listed}) as t (a)")
    assert found["a"].to_list() == [value and Decimal(value) for value in values]
    assert found["long"][0] == pytest.approx(1 / 3e9, rel=1e-15)


def test_dates_and_times_do_not_depend_on_the_session(postgresql, monkeypatch, result):
    monkeypatch.setenv("POLICY_DB", postgresql + "?options=-cdatestyle%3DGerman -ctimezone%3DAsia/Kolkata")
    moments = "timestamp '2026-01-01 00:00:00.5', timestamptz '2026-01-01 00:00+01' as zoned"
    assert result(f"select :date as day, :date::timestamp as midnight, {moments}").row(0) == (
        YEAR_END,
        datetime(2026, 12, 31),
        datetime(2026, 1, 1, 0, 0, 0, 500_000),
        datetime(2025, 12, 31, 23, tzinfo=UTC),
    )


def test_a_moment_is_a_date_in_the_zone_of_the_config(postgres, tmp_path):
    columns = "7::numeric policy_id, 'term' product, 40 entry_age, 9 term, 1000.10 sum_insured"
    query = {"sql": f"select {columns}, timestamptz '2020-01-01 00:00+01' issue_date", "connection_env": "POLICY_DB"}
    result = run(config(folder=tmp_path, policies=query, input={"time_zone": "Europe/Zurich"}), prefect=False)
    policies = result.report("policies").select("policy_id", "sum_insured", "issue_date")
    assert policies.row(0) == ("7", 1000.1, date(2020, 1, 1))


def test_a_date_that_is_none_stays_text(postgres, result):
    days = "('2026-01-02'::date), (null), ('infinity')"
    assert result(f"select * from (values {days}) as t").to_series().to_list() == ["2026-01-02", None, "infinity"]


def test_text_stays_as_it_is(either_reader, result):
    texts = ["x^0", "007", "", None, 'a "b",\n\\N ü', "100% :date :x 12:30 -- ;", "\\.", None]
    listed = ", ".join("(null)" if text is None else f"('{text}')" for text in texts)
    assert result(f"select * from (values {listed}) as t /* :date */").to_series().to_list() == texts
    others = "true as flag, 0.1::float8 as float, timestamptz '2026-01-01 00:00+01'"
    assert result(f"select {others}").row(0) == (True, 0.1, datetime(2025, 12, 31, 23, tzinfo=UTC))


def test_a_connection_that_drops_publishes_nothing(postgres, tmp_path):
    ends = "case when n = 3000 then pg_terminate_backend(pg_backend_pid()) end"
    columns = "n as policy_id, 'term' as product, 40 as entry_age, 9 as term, 1 as elapsed_years, 1000 as sum_insured"
    query = {"sql": f"select {columns}, {ends} from generate_series(1, 9000) n", "connection_env": "POLICY_DB"}
    with pytest.raises(TemporaryError, match="POLICY_DB"):
        run(config(folder=tmp_path, policies=query, output="run"), prefect=False)
    assert [path.name for path in tmp_path.iterdir()] == [".run.lock"]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("select * from nowhere", "nowhere"),
        ("select 1 as a, 2 as a", '"a" more than once'),
        ("select :year", "POLICY_DB"),
        ("create table made (one int)", "POLICY_DB"),
    ],
)
@pytest.mark.parametrize("server", ["sqlite", "postgres"])
def test_a_wrong_query_is_not_worth_another_try(request, server, result, sql, message):
    request.getfixturevalue(server)
    with pytest.raises(InputError, match=message) as refusal:
        result(sql)
    assert not isinstance(refusal.value, TemporaryError)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (PASSWORD, "wrong-" + PASSWORD),
        (PASSWORD, "a@" + PASSWORD),
        ("/postgres", f"/{PASSWORD}"),
        ("postgresql:", "nosuch:"),
        ("postgresql://", ""),
    ],
)
def test_no_error_shows_the_password(postgresql, monkeypatch, result, old, new):
    monkeypatch.setenv("POLICY_DB", postgresql.replace(old, new))
    with pytest.raises(InputError, match="POLICY_DB") as refusal:
        result("select 1")
    assert PASSWORD not in "".join(traceback.format_exception(refusal.value))
    assert not isinstance(refusal.value, TemporaryError)


def test_a_url_in_the_config_is_refused_unquoted(tmp_path, capsys):
    url = f"postgresql://actuary:{PASSWORD}@127.0.0.1/life"
    for policies in (url, {"sql": "select 1", "connection_env": url}, {"sql": "select 1", "url": url}):
        assert main(["check", str(write_book(tmp_path, policies=policies)), "--json"]) == 2
        printed = capsys.readouterr()
        assert "connection_env" in json.loads(printed.out)["error"]
        assert PASSWORD not in printed.out + printed.err


def test_a_missing_variable_file_or_extra_is_named(tmp_path, monkeypatch, result):
    monkeypatch.delenv("POLICY_DB", raising=False)
    with pytest.raises(InputError, match="POLICY_DB is not set"):
        result("select 1")
    monkeypatch.setenv("POLICY_DB", f"sqlite:///{tmp_path}/absent.db")
    with pytest.raises(InputError, match="no such file"):
        result("select 1")
    assert not (tmp_path / "absent.db").exists()
    monkeypatch.setattr("deckung.pipeline.read.sources.extras.find_spec", lambda name: None)
    with pytest.raises(InputError, match="the extra `sql`"):
        result("select 1")
