"""`deckung backfill`."""

import json
from datetime import date

import pytest

from deckung.pipeline import RunResult
from deckung.pipeline.cli import main
from deckung.schemas.config.schedule import Schedule
from support.builders import ENDOWMENT, frame, settings, write_config

POLICY = ENDOWMENT | {"elapsed_years": None, "issue_date": date(2020, 5, 1)}
DAYS = ["2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]


@pytest.fixture
def backfill(tmp_path, capsys):
    def command(first="2026-03-31", last="2026-12-31", **sections):
        usual = {"policies": "{date}.csv", "schedule": {"period": "quarter"}, "grouping": {"methods": []}}
        chosen = {key: value for key, value in (usual | sections).items() if value}
        config = write_config(tmp_path / "valuation.toml", settings(**chosen))
        code = main(["backfill", str(config), "--from", first, "--to", last, "--no-prefect", "--json"])
        return code, json.loads(capsys.readouterr().out)

    return command


@pytest.mark.parametrize(
    ("period", "first", "last", "ends"),
    [
        ("year", "2024-12-31", "2026-12-30", ["2024-12-31", "2025-12-31"]),
        ("quarter", "2025-10-01", "2026-03-31", ["2025-12-31", "2026-03-31"]),
        ("month", "2028-02-01", "2028-03-30", ["2028-02-29"]),
    ],
)
def test_both_dates_count(period, first, last, ends):
    days = Schedule(period=period).balance_dates(date.fromisoformat(first), date.fromisoformat(last))
    assert list(map(str, days)) == ends


def test_it_goes_on_after_a_failed_check_stops_at_an_error_and_resumes(tmp_path, backfill):
    for day, rows in {DAYS[0]: [POLICY, POLICY | {"entry_age": -1}], DAYS[1]: [POLICY], DAYS[3]: [POLICY]}.items():
        frame(rows).write_csv(tmp_path / f"{day}.csv")
    code, answer = backfill()
    assert (code, sorted(path.name for path in (tmp_path / "runs").glob("2*"))) == (2, DAYS[:2])
    assert DAYS[2] in answer["error"]

    frame([POLICY]).write_csv(tmp_path / f"{DAYS[2]}.csv")
    code, answer = backfill(last=DAYS[2])
    assert (code, [(run["skipped"], run["failed_checks"]) for run in answer["runs"]]) == (
        1,
        [(True, ["max_rejects"]), (True, []), (False, [])],
    )
    assert backfill(first=DAYS[3])[0] == 0
    earlier = [RunResult(tmp_path / "runs" / day).manifest.get("previous", {}).get("valuation_date") for day in DAYS]
    assert earlier == [None, *DAYS[:3]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"schedule": None}, "no [schedule]"),
        ({"first": "2026-12-31", "last": "2026-03-31"}, "No quarter ends"),
        ({"first": "31.3.2026"}, "--from"),
        ({"output": "runs/{year}"}, "the same for several"),
        ({"schedule": {"period": "quarter", "ready": "{date}.done"}}, "There is no 2026-03-31.done"),
    ],
)
def test_what_it_refuses(tmp_path, backfill, arguments, message):
    frame([POLICY]).write_csv(tmp_path / f"{DAYS[0]}.csv")
    code, answer = backfill(**arguments)
    assert (code, (tmp_path / "runs").exists()) == (2, False)
    assert message in answer["error"]
