"""Prefect: the flow, its tasks and its server. Importing this package comes before any import of Prefect."""

import os

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def switch_telemetry_off() -> None:
    """A valuation calls nobody. A user's settings win."""
    for name, value in _NO_TELEMETRY.items():
        os.environ.setdefault(name, value)


switch_telemetry_off()
