"""Real processes that are killed, interrupted, starved or raced publish nothing wrong."""

import errno
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from deckung.pipeline import run
from deckung.pipeline.folder.publishing import staging
from deckung.pipeline.read.files.faults import may_pass
from support.books import assert_same_reports, write_book
from support.processes import eventually, program, running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

# The command line, which sends itself a signal at the first file operation whose arguments contain a text.
SIGNALLED_AT = """
import os, sys
from deckung.pipeline.cli import main
number, event, text, *arguments = sys.argv[1:]
pending = [int(number)]
def watch(name, details):
    if pending and name == event and text in str(details):
        os.kill(os.getpid(), pending.pop())
sys.addaudithook(watch)
sys.exit(main(arguments))
"""


def signalled(number, event, text, config):
    command = ["run", config, "--no-prefect", "--overwrite"]
    return running(sys.executable, "-c", SIGNALLED_AT, int(number), event, text, *command)


def is_stopped(process):
    assert process.poll() is None, process.stdout.read()
    return psutil.Process(process.pid).status() == psutil.STATUS_STOPPED


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def leftovers(folder):
    return [path.name for path in folder.glob(".run.*") if path.suffix != ".lock"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    run(write_book(folder, execution={"chunk_rows": 200}), prefect=False)
    return folder


@pytest.fixture
def book(finished, tmp_path):
    """A book with an earlier run."""
    return shutil.copytree(finished, tmp_path / "book")


@pytest.mark.parametrize(
    ("event", "text"),
    [
        ("open", "policies.csv"),
        ("os.rename", "reserves-1"),
        ("open", "manifest.json', 'w"),
        ("ctypes.dlsym", "renameat2"),
    ],
)
def test_a_killed_run_harms_no_earlier_run_and_the_next_one_works(book, finished, event, text):
    with signalled(signal.SIGKILL, event, text, book / "valuation.toml") as process:
        assert process.wait() == -signal.SIGKILL
    assert contents(book / "run") == contents(finished / "run")
    assert leftovers(book)
    run(book / "valuation.toml", prefect=False, overwrite=True)
    assert_same_reports(book / "run", finished / "run")
    assert not leftovers(book)


def test_a_run_killed_just_after_the_swap_is_whole(book, finished):
    with signalled(signal.SIGKILL, "os.remove", "manifest.json", book / "valuation.toml") as process:
        assert process.wait() == -signal.SIGKILL
    assert contents(book / "run").keys() == contents(finished / "run").keys()
    assert_same_reports(book / "run", finished / "run")


def test_without_an_atomic_swap_a_run_that_was_set_aside_comes_back(book, finished, monkeypatch):
    (book / "run").rename(book / ".run.replaced")
    with staging(book / "run", overwrite=True):
        assert contents(book / "run") == contents(finished / "run")
    monkeypatch.setattr("deckung.pipeline.folder.publishing._exchange", lambda *_: False)
    assert (
        run(book / "valuation.toml", prefect=False, overwrite=True, date="2027-01-31").manifest["valuation_date"]
        == "2027-01-31"
    )
    assert not leftovers(book)


def test_ctrl_c_stops_without_valuing_the_rest(book, finished):
    config = write_book(book, execution={"chunk_rows": 10})
    with signalled(signal.SIGINT, "os.rename", "reserves-1", config) as process:
        output = process.communicate()[0]
    assert process.returncode == 130
    assert output.splitlines() == ["Reading the policies", "Valuing", "Interrupted."]
    assert contents(book / "run") == contents(finished / "run")
    assert not leftovers(book)


@pytest.mark.parametrize(("event", "text"), [("open", "source/policies.csv"), ("os.rename", "reserves-1")])
def test_an_input_that_changes_during_the_run_is_refused(book, finished, event, text):
    with signalled(signal.SIGSTOP, event, text, book / "valuation.toml") as process:
        eventually(lambda: is_stopped(process))
        policies = book / "policies.csv"
        policies.write_text(policies.read_text().replace("P17,", "Q17,"))
        process.send_signal(signal.SIGCONT)
        assert "policies.csv changed during the run" in process.communicate()[0]
    assert process.returncode == 2
    assert contents(book / "run") == contents(finished / "run")


def test_a_second_run_to_the_same_folder_is_turned_away(book, finished):
    with signalled(signal.SIGSTOP, "os.rename", "reserves-1", book / "valuation.toml") as first:
        eventually(lambda: is_stopped(first))
        with running(program("deckung"), "run", book / "valuation.toml", "--no-prefect", "--overwrite") as second:
            assert "Another run is writing" in second.communicate()[0]
        first.send_signal(signal.SIGCONT)
        assert (first.wait(), second.returncode) == (0, 2)
    assert_same_reports(book / "run", finished / "run")


@pytest.mark.parametrize("kilobytes", [100, 300, 500])
def test_a_full_disk_gives_one_line_and_publishes_nothing(book, finished, kilobytes):
    # A tiny file system that only this process sees, and that ends with it.
    private = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
    (book / "disk").mkdir()
    mount = f"mount -t tmpfs -o size={kilobytes}k tmpfs disk"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=book, capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    script = f'{mount} && "$0" run valuation.toml --no-prefect --out disk/run; echo "exit $?"; ls disk'
    with running(*private, script, program("deckung"), cwd=book) as process:
        output = process.communicate()[0]
    assert output.splitlines()[-2:] == [
        "Stopped by a fault of the machine: [Errno 28] No space left on device",
        "exit 2",
    ]
    assert "Traceback" not in output


def test_a_write_that_fails_leaves_the_earlier_run(book, finished):
    script = 'ulimit -f 20; exec "$0" run valuation.toml --no-prefect --overwrite'
    with running("bash", "-c", script, program("deckung"), cwd=book) as process:
        assert "File too large" in process.communicate()[0].splitlines()[-1]
    assert process.returncode == 2
    assert contents(book / "run") == contents(finished / "run")


def test_only_passing_faults_are_worth_another_try():
    assert may_pass(OSError(errno.EIO, "")) and may_pass(OSError(errno.ESTALE, ""))
    assert not may_pass(OSError(errno.ENOSPC, "")) and not may_pass(ValueError())


@pytest.mark.parametrize(("threads", "workers", "rows"), [(1, 1, 600), (4, 3, 37)])
def test_threads_and_chunks_change_no_cent(tmp_path, finished, threads, workers, rows):
    config = write_book(tmp_path, execution={"chunk_rows": rows, "workers": workers})
    with running(
        program("deckung"), "run", config, "--no-prefect", env={"POLARS_MAX_THREADS": str(threads)}
    ) as process:
        assert process.wait() == 0
    assert_same_reports(tmp_path / "run", finished / "run")
