"""What all commands share: exit codes, `--json`, and error messages that are safe for a terminal."""

import errno
import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
import pytest
from cyclopts import App

from deckung.pipeline import cli
from deckung.pipeline.read.files.faults import io_errors_as_such
from deckung.schemas.errors import InputError, TemporaryError
from support.books import write_book
from support.processes import program


@pytest.fixture
def command(monkeypatch):
    """Run a command that prints a line and then returns or raises what it is given."""

    def run(outcome, *options):
        def judge(*, json: bool = False) -> dict[str, Any]:
            print("Some text")
            if isinstance(outcome, BaseException):
                raise outcome
            return outcome

        app = App(result_action="return_value", suppress_keyboard_interrupt=False)
        app.command(judge)
        monkeypatch.setattr(cli, "_app", lambda: app)
        return cli.main(["judge", *options])

    return run


@pytest.mark.parametrize(("passed", "code"), [(True, 0), (False, 1)])
def test_the_answer_is_all_that_json_prints(command, capsys, passed, code):
    answer = {"passed": passed, "day": date(2026, 12, 31), "out": Path("run"), "errors": [float("nan")]}
    assert command(answer, "--json") == code
    output = capsys.readouterr()
    assert json.loads(output.out) == {"passed": passed, "day": "2026-12-31", "out": "run", "errors": [None]}
    assert output.err == "Some text\n"
    assert command(answer) == code
    assert capsys.readouterr().out == "Some text\n"


@pytest.mark.parametrize(
    ("error", "code", "retry"),
    [
        (InputError("the cause"), 2, False),
        (TemporaryError("the cause"), 2, True),
        (OSError(errno.ENOSPC, "the cause"), 2, False),
        (BrokenPipeError(errno.EPIPE, "the cause"), 2, True),  # a socket's, not our reader's
        (KeyError("the cause"), 3, False),
        (pl.exceptions.PanicException("the cause"), 3, False),
    ],
)
def test_an_error_is_answered_in_json(command, capsys, error, code, retry):
    assert command(error, "--json") == code
    answer = json.loads(capsys.readouterr().out)
    assert (answer["passed"], answer["retry"]) == (False, retry)
    assert "the cause" in answer["error"]


def test_a_mistyped_option_is_answered_in_json(command, capsys):
    assert command({}, "--json", "--oops") == 2
    assert "--oops" in json.loads(capsys.readouterr().out)["error"]


@pytest.mark.parametrize("kind", [InputError, OSError, RuntimeError])
def test_no_escape_code_reaches_the_terminal(command, capsys, kind):
    command(kind("first\nsecond \x1b[2J\x9b\r"))
    assert "first\nsecond \\x1b[2J\\x9b\\r" in capsys.readouterr().err


@pytest.mark.parametrize(("tolerance", "unbuffered", "code"), [(0, "1", 1), (1, "", 0)])
def test_a_closed_pipe_changes_no_exit_code(tmp_path, tolerance, unbuffered, code):
    config = write_book(tmp_path, grouping={"tolerance": tolerance})
    reader, writer = os.pipe()
    os.close(reader)
    arguments, env = [program("deckung"), "run", config, "--no-prefect"], os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with os.fdopen(writer) as pipe:
        assert subprocess.run(arguments, stdout=pipe, stderr=pipe, env=env).returncode == code
    assert (tmp_path / "run" / "manifest.json").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_text_that_is_lost_fails_a_command_but_changes_no_verdict(command, monkeypatch, capsys):
    with Path("/dev/full").open("w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        assert command(None) == 2
    with Path("/dev/full").open("w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        assert command({"passed": True}) == 0
    assert capsys.readouterr().err.count("Could not write to standard output") == 2


def test_a_file_in_use_on_windows_is_no_broken_pipe(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(OSError, match="used by another process") as caught, io_errors_as_such():
        raise pl.exceptions.ComputeError("The file is being used by another process. (os error 32)")
    assert not isinstance(caught.value, BrokenPipeError)
