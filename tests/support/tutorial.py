"""Follow `docs/tutorial.md` as a reader would."""

import contextlib
import io
import os
import re
import shlex

from deckung.pipeline.cli import main
from support.builders import ROOT

PAGE = ROOT / "docs" / "tutorial.md"


def follow(folder):
    """Save its files and type its commands. For each: the command, its exit code, what it prints, and what is shown."""
    text, done = PAGE.read_text(encoding="utf-8"), []
    for name, content in re.findall(r"^`([\w.-]+)`:\n\n```\w+\n(.*?)```", text, re.MULTILINE | re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
    for block, shown, inline in re.findall(
        r"```console\n\$ (.*?)\n(.*?)```|`(deckung \w+ runs/[^`]*)`", text, re.DOTALL
    ):
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            code = main(shlex.split(block or inline)[1:])
        done.append(
            (
                block or inline,
                code,
                printed.getvalue().replace(f"{folder.resolve()}{os.sep}", "").replace("\\", "/").lstrip("\n"),
                shown if block else None,
            )
        )
    return done
