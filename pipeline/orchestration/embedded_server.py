"""Prefect's embedded server as a child process, which prints its port and ends when its parent does."""

import os
import socket
import sys
import threading


def _end_with_parent() -> None:
    # The parent holds the other end of standard input, so this returns however the parent ends.
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main() -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # Prefect's default would let any web page call the server through its visitor's browser.
    os.environ["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"

    import uvicorn
    from prefect.server.api.server import create_app

    # Only a server that is not ephemeral runs the scheduler.
    app = create_app(ephemeral="scheduling" not in sys.argv, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")).run(sockets=[listener])


if __name__ == "__main__":
    main()
