"""An S3 server and a PostgreSQL server on 127.0.0.1. The tests that need one skip where it is not installed."""

import logging
import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import pytest

from support.processes import free_port

CUT = "the connection ends in the middle of the answer"
PASSWORD = "tiger-0c7f"


class S3:
    """moto's server. `watch(method, path)` sees each request first, and may return a status, or `CUT`."""

    def __init__(self):
        from moto.server import DomainDispatcherApplication, create_backend_app

        self._application = DomainDispatcherApplication(create_backend_app)
        self._one_at_a_time = threading.Lock()  # moto tests a condition and writes in two steps
        self.watch = None

    def __call__(self, request, respond):
        status = self.watch and self.watch(request["REQUEST_METHOD"], request["PATH_INFO"])
        if status and status != CUT:
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond(f"{status} Refused", [])
            return [f"<Error><Code>{status}</Code></Error>".encode()]
        with self._one_at_a_time:
            body = b"".join(self._application(request, respond))
        return [body[: len(body) // 2] if status == CUT else body]


@pytest.fixture(scope="session")
def s3():
    pytest.importorskip("moto.server")
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    application = S3()
    server = make_server("127.0.0.1", 0, application, threaded=True)
    application.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield application
    server.shutdown()


@pytest.fixture
def bucket(s3, monkeypatch):
    """The address of an empty bucket."""
    import boto3

    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    name = f"life-{uuid4().hex[:8]}"
    s3.client = getattr(s3, "client", None) or boto3.Session().client("s3")
    s3.client.create_bucket(Bucket=name)
    yield f"s3://{name}"
    s3.watch = None


def postgresql_programs():
    """The folder of the server's programs, which Debian keeps off the path."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def postgresql_server():
    """The URL of a new server, which asks for a password."""
    programs, port = postgresql_programs(), free_port()
    owner = "nobody" if os.geteuid() == 0 else None  # the server will not run as root

    with tempfile.TemporaryDirectory() as folder:

        def call(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, user=owner, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if owner:
            for path in (folder, Path(folder, "password")):
                shutil.chown(path, owner)
        call("initdb", "-U", "actuary", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "--no-locale", "-N")
        call("pg_ctl", "start", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            yield f"postgresql://actuary:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "stop", "-m", "immediate")


@pytest.fixture(scope="session")
def postgresql():
    pytest.importorskip("psycopg")
    if not postgresql_programs():
        pytest.skip("PostgreSQL is not installed")
    with postgresql_server() as url:
        yield url
