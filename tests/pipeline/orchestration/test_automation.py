"""The manual's automation, run as it is printed."""

import json
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from support.books import write_book
from support.builders import ROOT
from support.processes import eventually, program, running


@pytest.fixture
def chat():
    """A webhook's address, and the texts that were posted to it."""
    texts = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            texts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{hook.server_port}", texts
        hook.shutdown()


def test_a_failed_check_and_a_refusal_are_posted_to_the_chat(tmp_path, server, chat):
    address, texts = chat
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "operations.md").read_text(), re.DOTALL)
    script, replaced = re.subn(r"https://chat\.example\.org", address, script)
    assert replaced == 1
    with running(sys.executable, "-c", script, env=server.env) as process:
        output = process.communicate()[0]
    assert process.returncode == 0, output

    config = write_book(tmp_path / "life", checks={"control_rows": 1})
    for code, text in [
        (1, f"Published in {config.parent / 'run'}, but checks failed: control_rows"),
        (2, "holds a run"),
    ]:
        with running(program("deckung"), "run", config, env=server.env) as process:
            process.communicate()
        assert process.returncode == code
        message = eventually(lambda: texts and texts.pop())
        assert message.startswith("life-valuation-2026-12-31: ")
        assert text in message
