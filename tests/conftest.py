import os
import socket

import pytest
from hypothesis import settings

from support.servers import bucket, postgresql, s3  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_prefect_home(tmp_path_factory):
    """No test touches the developer's Prefect profile or server."""
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))
    os.environ.pop("PREFECT_API_URL", None)


@pytest.fixture(scope="session", autouse=True)
def no_real_bucket(tmp_path_factory):
    """No test finds the developer's credentials, asks a metadata service for some, or reaches a real S3."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    nowhere = str(tmp_path_factory.mktemp("aws") / "absent")
    # The port is ours, and refuses every connection since nothing listens on it.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        os.environ.update(
            AWS_ENDPOINT_URL=f"http://127.0.0.1:{closed.getsockname()[1]}",
            AWS_EC2_METADATA_DISABLED="true",
            AWS_ACCESS_KEY_ID="test-key",
            AWS_SECRET_ACCESS_KEY="test-secret",
            AWS_DEFAULT_REGION="us-east-1",
            AWS_CONFIG_FILE=nowhere,
            AWS_SHARED_CREDENTIALS_FILE=nowhere,
            AWS_MAX_ATTEMPTS="1",
        )
        yield
