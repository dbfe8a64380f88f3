"""Scheduled runs: served by `deckung serve`, and deployed to a work pool by `prefect.yaml`."""

import re
import sqlite3
import sys
import threading
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import pytest

from deckung.pipeline import RunResult, run
from deckung.pipeline.cli import main
from deckung.schemas.config.schedule import Schedule
from support.books import write_book
from support.builders import ENDOWMENT, ROOT, frame, settings, write_config
from support.processes import eventually, program, running


@pytest.mark.parametrize(
    ("period", "scheduled", "balance_date"),
    [
        ("year", "2027-01-05T05:00Z", date(2026, 12, 31)),
        ("year", "2026-12-31T23:30Z", date(2026, 12, 31)),  # already the new year in Zurich
        ("year", "2026-12-31T22:30Z", date(2025, 12, 31)),
        ("quarter", "2027-06-15T05:00Z", date(2027, 3, 31)),
        ("quarter", "2027-10-01T05:00Z", date(2027, 9, 30)),
        ("month", "2028-03-02T05:00Z", date(2028, 2, 29)),
    ],
)
def test_the_balance_date_is_the_last_period_end(period, scheduled, balance_date):
    schedule = Schedule(cron="0 6 5 1 *", timezone="Europe/Zurich", period=period)
    assert schedule.balance_date(datetime.fromisoformat(scheduled)) == balance_date


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({}, "no [schedule]"),
        ({"schedule": {"cron": "0 6 5 1 *", "timezone": "Zurich"}}, "no time zone"),
        ({"schedule": {"period": "month"}}, "no `cron`"),
        ({"schedule": {"cron": "0 6 5 1 *", "wait": "6"}}, "no span of time"),
    ],
)
def test_a_bad_schedule_exits_2(tmp_path, capsys, sections, message):
    assert main(["serve", str(write_book(tmp_path, **sections))]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("span", "seconds"), [("45s", 45), ("6h", 21_600), ("1h 30m", 5_400), ("0.5d", 43_200)])
def test_a_wait_is_a_span_of_time(span, seconds):
    assert Schedule(wait=span).wait_seconds == seconds


@contextmanager
def serving(config, home):
    """`deckung serve` on its own server, and that server's address."""
    with running(program("deckung"), "serve", config, env={"PREFECT_HOME": str(home)}) as process:
        line = next(line for line in process.stdout if line.startswith("Serving"))
        threading.Thread(target=process.stdout.read, daemon=True).start()
        yield re.search(r"http://\S+/api", line)[0]


def test_a_run_that_fell_due_in_a_downtime_starts_when_serve_is_back(tmp_path, server_at):
    this_year, home = datetime.now(ZoneInfo("Europe/Zurich")).year, tmp_path / "home"
    for year in (this_year - 2, this_year - 1, this_year):  # the last, in case the year turns during the test
        frame([ENDOWMENT]).write_csv(tmp_path / f"extract-{year}.csv")
    schedule = {"cron": "* * * * *", "timezone": "Europe/Zurich", "overwrite": True, "wait": "1h", "ready": "done"}
    sections = {"policies": "extract-{year}.csv", "previous": "latest", "schedule": schedule}
    config = write_config(tmp_path / "run.toml", settings(**sections))
    run(config, date=date(this_year - 2, 12, 31), prefect=False)

    with serving(config, home) as url:
        password = (home / "deckung-server.password").read_text().strip()
        assert (home / "deckung-server.password").stat().st_mode & 0o077 == 0
        assert httpx.post(f"{url}/deployments/filter", timeout=120, trust_env=False).status_code == 401
        asking = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
        answer = httpx.options(f"{url}/deployments/filter", headers=asking, timeout=120, trust_env=False)
        assert "access-control-allow-origin" not in answer.headers
        assert len(server_at(url, password).find("deployments")) == 1
    # As for a year end that lies beyond the 100 days for which Prefect schedules ahead.
    with closing(sqlite3.connect(home / "prefect.db", timeout=120)) as database, database:
        database.execute("delete from flow_run")
    due = datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(minutes=1)
    eventually(lambda: datetime.now(UTC) > due)

    with serving(config, home) as url:
        server = server_at(url, password)
        (flow_run,) = eventually(lambda: server.find("flow_runs", flow_runs={"state": {"type": {"any_": ["RUNNING"]}}}))
        scheduled = datetime.fromisoformat(flow_run["expected_start_time"])
        assert scheduled <= due
        assert "There is no done" in server.log(flow_run, "Waiting up to")

    # Killed while it waits, the same run starts once more.
    (tmp_path / "done").touch()
    with serving(config, home) as url:
        server = server_at(url, password)
        ended = {"id": {"any_": [flow_run["id"]]}, "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        (flow_run,) = eventually(lambda: server.find("flow_runs", flow_runs=ended))
        assert flow_run["state_type"] == "COMPLETED", flow_run["state"]["message"]
        assert len(server.tasks(flow_run)) == 6
        assert "1 valued" in server.of_run("artifacts", flow_run)[0]["data"]
        times = [other["expected_start_time"] for other in server.find("flow_runs")]
        assert len(times) == len(set(times))
    year = scheduled.astimezone(ZoneInfo("Europe/Zurich")).year - 1
    manifest = RunResult(tmp_path / "runs" / f"{year}-12-31").manifest
    assert flow_run["name"].endswith(f"-run-{year}-12-31")
    assert (manifest["valuation_date"], manifest["inputs"][0]["file"]) == (f"{year}-12-31", f"extract-{year}.csv")
    assert manifest["previous"]["valuation_date"] == f"{this_year - 2}-12-31"


@pytest.mark.parametrize("arrives", [True, False])
def test_a_late_extract_is_awaited_as_long_as_the_schedule_says(tmp_path, server, arrives):
    config = write_book(tmp_path, schedule={"wait": "1h" if arrives else "2s"})
    (tmp_path / "policies.csv").rename(tmp_path / "late")
    call = f"from deckung.pipeline.orchestration.flow import valuation; valuation({str(config)!r}, '2026-12-31')"
    with running(sys.executable, "-c", call, env=server.env) as process:
        assert any("Waiting up to" in line for line in process.stdout)
        if arrives:
            (tmp_path / "late").rename(tmp_path / "policies.csv")
        process.communicate()
    state = server.finished_run(config)["state"]
    assert (process.returncode, state["name"]) == ((0, "Completed") if arrives else (1, "Failed"))
    assert ("Published" if arrives else "There is no policy file") in state["message"]


def test_prefect_yaml_deploys_to_a_work_pool_that_runs_it(tmp_path, server):
    config = write_book(tmp_path)
    (tmp_path / "prefect.yaml").write_bytes((ROOT / "prefect.yaml").read_bytes())
    for command in (
        "work-pool create deckung --type process",
        "--no-prompt deploy --all",
        "deployment run deckung-valuation/year-end",
        "worker start --pool deckung --run-once",
    ):
        env = server.env | {"DECKUNG_CONFIG": str(config)}
        with running(program("prefect"), *command.split(), env=env, cwd=tmp_path) as process:
            output = process.communicate()[0]
        assert process.returncode == 0, output
    assert eventually(lambda: server.finished_run(config))["state_type"] == "COMPLETED", output
    assert RunResult(tmp_path / "run").passed
