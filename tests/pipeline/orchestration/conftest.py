import socket
import subprocess
import threading
from contextlib import suppress

import httpx
import pytest

import deckung.pipeline.orchestration  # noqa: F401  (switches Prefect's analytics off, for the server too)
from support.processes import eventually, free_port, program, running


class Server:
    def __init__(self, url, password=None):
        self.url, self.env = url, {"PREFECT_API_URL": url}
        self.auth = tuple(password.split(":")) if password else None

    def is_up(self):
        try:
            return httpx.get(f"{self.url}/health", trust_env=False).is_success
        except httpx.TransportError:
            return False

    def find(self, what, **filters):
        answer = httpx.post(f"{self.url}/{what}/filter", json=filters, auth=self.auth, timeout=120, trust_env=False)
        return answer.raise_for_status().json()

    def log(self, flow_run, last):
        """The run's log, once the server has stored a line."""

        def stored():
            lines = self.find("logs", logs={"flow_run_id": {"any_": [flow_run["id"]]}})
            return last in (text := "\n".join(line["message"] for line in lines)) and text

        return eventually(stored)

    def of_run(self, what, flow_run):
        return self.find(what, flow_runs={"id": {"any_": [flow_run["id"]]}})

    def finished_run(self, text):
        """The finished flow run that has a text among its parameters."""
        runs = self.find("flow_runs", flow_runs={"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}})
        return next((run for run in runs if str(text) in str(run["parameters"])), None)

    def tasks(self, flow_run, last="publish"):
        """The run's tasks, once the server has stored the end of the last one."""

        def stored():
            tasks = self.of_run("task_runs", flow_run)
            ended = [task["name"] for task in tasks if task["state_type"] in ("COMPLETED", "FAILED")]
            return any(name.startswith(last) for name in ended) and tasks

        return eventually(stored)


class Relay:
    """A way to the server that can be cut or frozen, so that the other tests keep their server."""

    def __init__(self, server):
        self.listener, self.frozen = socket.create_server(("127.0.0.1", 0)), False
        self.env = {"PREFECT_API_URL": f"http://127.0.0.1:{self.listener.getsockname()[1]}/api"}
        self.sockets = [self.listener]
        threading.Thread(target=self._accept, args=[httpx.URL(server.url).port], daemon=True).start()

    def _accept(self, port):
        with suppress(OSError):
            while True:
                pair = self.listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                self.sockets += pair
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if not self.frozen:
                    target.sendall(data)
            if not self.frozen:
                target.shutdown(socket.SHUT_RDWR)

    def freeze(self):
        self.frozen = True

    def cut(self):
        for end in self.sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()


@pytest.fixture
def relay(server):
    relay = Relay(server)
    yield relay
    relay.cut()


@pytest.fixture
def server_at():
    return Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real Prefect server, with its scheduler."""
    port = free_port()
    env = {
        "PREFECT_HOME": str(tmp_path_factory.mktemp("server")),
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    command = (program("prefect"), "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
    with running(*command, env=env, output=subprocess.DEVNULL):
        server = Server(f"http://127.0.0.1:{port}/api")
        eventually(server.is_up)
        yield server
