"""The flow, on the embedded server and on a real one."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from deckung.pipeline import RunResult, run
from support.books import assert_same_reports, write_book
from support.processes import eventually, free_port, program, running

STAGES = {"read_extracts", "find_repeated_ids", "value_chunk", "value_groups", "write_reports", "publish"}

# The command line, on a drive that fails to open the policies once.
FLAKY = """
import errno, sys
from deckung.pipeline.cli import main
faults = [OSError(errno.EIO, "Input/output error")]
def drive(name, details):
    if faults and name == "open" and str(details[0]).endswith("policies.csv"):
        raise faults.pop()
sys.addaudithook(drive)
sys.exit(main(sys.argv[1:]))
"""

# The command line, which stops as it opens the policies, until it is given a line.
HELD = """
import sys
from deckung.pipeline.cli import main
def hold(name, details, once=[1]):
    if once and name == "open" and str(details[0]).endswith("policies.csv"):
        print("held", once.pop(), flush=True)
        input()
sys.addaudithook(hold)
sys.exit(main(sys.argv[1:]))
"""

# A caller's script, which prints the variables that each call has changed.
CALLER = """
import json, os, sys
def changed(before):
    return sorted({name for name, _ in set(before.items()) ^ set(os.environ.items())})
before = dict(os.environ)
from deckung.pipeline import run, value
after_import = changed(before)
import polars as pl
value(pl.read_csv("policies.csv", try_parse_dates=True), "valuation.toml")
after_value = changed(before)
run("valuation.toml")
print(json.dumps([after_import, after_value, changed(before)]))
"""


def stage(task):
    return next(name for name in STAGES if task.startswith(name))


def dead_proxy():
    """Variables that name a proxy on this machine at which nobody listens, and exempt no host from it."""
    proxy = f"http://127.0.0.1:{free_port()}"
    names = {"http_proxy": proxy, "https_proxy": proxy, "all_proxy": proxy, "no_proxy": ""}
    return names | {name.upper(): value for name, value in names.items()}


def test_two_first_runs_at_once_on_the_embedded_server(tmp_path):
    config, home = write_book(tmp_path), {"PREFECT_HOME": str(tmp_path / "home")}
    guarded = home | dead_proxy() | {"PREFECT_SERVER_API_AUTH_STRING": "anna:secret"}
    command = (program("deckung"), "run", config, "--out")
    with running(*command, tmp_path / "a", env=home) as first, running(*command, tmp_path / "b", env=guarded) as second:
        outputs = [process.communicate()[0] for process in (first, second)]
    assert (first.returncode, second.returncode) == (0, 0), outputs
    for output in outputs:
        progress = output.split("\n\n")[0]
        assert [line.split()[0] for line in progress.splitlines()] == ["Starting", "Reading", "Valuing", "Writing"]
        assert output.splitlines()[-1].startswith("Reports: ")
    plain = run(config, prefect=False).out
    assert_same_reports(tmp_path / "a", plain)
    assert_same_reports(tmp_path / "b", plain)

    with closing(sqlite3.connect(tmp_path / "home" / "prefect.db")) as database:
        tasks = database.execute("select name from task_run where state_type = 'COMPLETED'").fetchall()
        summaries = database.execute("select data from artifact where key = 'deckung-summary'").fetchall()
    assert sorted(stage(name) for (name,) in tasks) == sorted([*STAGES] * 2)
    assert ["600 valued" in text for (text,) in summaries] == [True, True]


def test_a_passing_fault_is_retried_and_a_failed_check_fails_the_flow_run(tmp_path, server):
    config = write_book(tmp_path, grouping={"tolerance": 0})
    env = server.env | {"PREFECT_FLOWS_DEFAULT_RETRIES": "1"}
    with running(sys.executable, "-c", FLAKY, "run", config, env=env) as process:
        output = process.communicate()[0]
    assert process.returncode == 1, output
    assert "Traceback" not in output
    assert RunResult(tmp_path / "run").manifest["rows"]["valued"] == 600
    flow_run = eventually(lambda: server.finished_run(tmp_path))
    assert (flow_run["state_type"], flow_run["state_name"], flow_run["run_count"]) == ("FAILED", "ChecksFailed", 1)
    assert flow_run["name"] == f"{tmp_path.name}-valuation-2026-12-31"
    assert {name: value for name, value in flow_run["parameters"].items() if value} == {"config": str(config)}
    total = RunResult(tmp_path / "run").manifest["totals"]["reserve"]
    for line in ("600 read", f"Booked reserve: {total:,.2f}", "Check jecklin:net_reserve failed"):
        assert line in server.log(flow_run, "Published in")
    assert "jecklin:net_reserve" in flow_run["state"]["message"]
    tries = {stage(task["name"]): task["run_count"] for task in server.tasks(flow_run)}
    assert tries == dict.fromkeys(STAGES, 1) | {"read_extracts": 2}


def test_bad_input_is_not_retried(tmp_path, server):
    config = write_book(tmp_path)
    (tmp_path / "policies.csv").write_text("a,b\n1,2\n")
    with running(program("deckung"), "run", config, env=server.env) as process:
        output = process.communicate()[0]
    assert process.returncode == 2
    assert "policy_id" in output
    assert "Traceback" not in output
    tasks = server.tasks(eventually(lambda: server.finished_run(tmp_path)), last="read_extracts")
    assert [(task["state_type"], task["run_count"]) for task in tasks] == [("FAILED", 1)]


@pytest.mark.parametrize(
    ("sections", "options", "cause"),
    [({"oops": 1}, [], 'unknown key "oops"'), ({}, ["--out", "ftp://anna:secret@127.0.0.1/x"], "ftp://")],
)
def test_a_run_that_is_refused_is_a_failed_flow_run(tmp_path, server, sections, options, cause):
    with running(program("deckung"), "run", write_book(tmp_path, **sections), *options, env=server.env) as process:
        assert cause in process.communicate()[0]
    flow_run = eventually(lambda: server.finished_run(tmp_path))
    assert (process.returncode, flow_run["state_name"]) == (2, "Failed")
    assert cause in flow_run["state"]["message"]
    assert "secret" not in json.dumps(flow_run) + server.log(flow_run, "Finished in state")


@pytest.mark.parametrize(("outage", "tolerance", "code"), [("cut", 0, 1), ("freeze", 1, 0)])
def test_a_run_outlives_its_server(tmp_path, relay, outage, tolerance, code):
    config = write_book(tmp_path, grouping={"tolerance": tolerance}, execution={"chunk_rows": 100})
    with running(sys.executable, "-c", HELD, "run", config, env=relay.env, stdin=subprocess.PIPE) as process:
        assert any(line.startswith("held") for line in process.stdout)
        getattr(relay, outage)()
        # The limit only keeps a broken test from hanging: left to itself, Prefect would try for far longer.
        output = process.communicate("\n", timeout=240)[0]
    assert process.returncode == code, output
    assert "Prefect's server has not recorded" in output
    assert "Traceback" not in output
    assert RunResult(tmp_path / "run").manifest["rows"]["valued"] == 600


def test_the_callers_environment_is_left_as_it_was(tmp_path, server, monkeypatch):
    write_book(tmp_path)
    # The libraries have set these in the process of the tests.
    for name in list(os.environ):
        if name.startswith(("PYARROW_", "SPARK_", "_RJEM_", "DO_NOT_TRACK", "PREFECT_SERVER_", "PREFECT_CLOUD_")):
            monkeypatch.delenv(name)
    with running(sys.executable, "-c", CALLER, env=server.env | dead_proxy(), cwd=tmp_path) as process:
        assert process.communicate()[0] == "[[], [], []]\n"
    assert eventually(lambda: server.finished_run(tmp_path))["state_type"] == "COMPLETED"


def test_a_server_that_does_not_answer(tmp_path):
    nobody = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    with running(program("deckung"), "run", write_book(tmp_path), env=nobody) as process:
        assert "does not answer" in process.communicate()[0]
    assert process.returncode == 2
