"""Make up for the time in which nobody served a deployment."""

from datetime import UTC, datetime, timedelta

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import State, StateType
from prefect.client.schemas.responses import DeploymentResponse
from prefect.states import Scheduled

_MOST_MISSED = 1000
_POLL = timedelta(seconds=10)
_ENDED = [StateType.CANCELLED, StateType.CRASHED]
_UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]


def _last_served(deployment: DeploymentResponse) -> datetime:
    moments = [deployment.created, deployment.last_polled, *(schedule.created for schedule in deployment.schedules)]
    return max(filter(None, moments))


def schedule_missed_runs(client: SyncPrefectClient, deployment: DeploymentResponse, ahead: timedelta) -> None:
    """Add the runs that have fallen due since, but for those that exist.

    Prefect's scheduler looks only forward, by at most 100 days, and the embedded one stops with us.
    """
    span = {"start_time": _last_served(deployment).isoformat(), "end_time": (datetime.now(UTC) + ahead).isoformat()}
    counts = {"min_runs": _MOST_MISSED, "max_runs": _MOST_MISSED}
    client.request("POST", "/deployments/{id}/schedule", path_params={"id": deployment.id}, json=span | counts)


def restart_interrupted_runs(client: SyncPrefectClient, deployment: DeploymentResponse, *, own_server: bool) -> None:
    """Schedule again the runs that ended with `serve`, such as one that was waiting for its extract.

    Our own server may have gone before it learnt of their end. On the user's, a run under way may be another host's.
    """
    types = _ENDED + _UNDER_WAY * own_server
    of_ours = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": [deployment.id]}, "state": {"type": {"any_": types}}}
    )
    stopped = _last_served(deployment)
    for run in client.read_flow_runs(flow_run_filter=of_ours):
        assert run.state is not None and run.expected_start_time is not None
        # One that ended earlier, or that was not due yet, has been cancelled on purpose.
        ended_with_us = run.state.timestamp >= stopped - _POLL and run.expected_start_time <= stopped + 2 * _POLL
        if ended_with_us or run.state.type in _UNDER_WAY:
            again: State[None] = Scheduled(
                scheduled_time=run.expected_start_time, message="Interrupted when `serve` stopped"
            )
            client.set_flow_run_state(run.id, again, force=True)
