"""`deckung serve`."""

from pathlib import Path

from ...schemas.errors import InputError


def serve(config: Path, /, *, name: str | None = None) -> None:
    """Serve the valuation as a Prefect deployment, on the config's schedule.

    Parameters
    ----------
    config
        A TOML config with a section `schedule`. Each run reads it anew.
    name
        The deployment's name; by default the config's folder and file name.
    """
    from ..read.assumptions import load_assumptions
    from ..read.config import load_config

    settings = load_config(config)
    if settings.schedule is None:
        raise InputError(f'{config}: there is no [schedule]. Add one, with a line such as cron = "0 6 5 1 *".')
    if settings.schedule.cron is None:
        raise InputError(f'{config}: [schedule] has no `cron`. Add a line such as cron = "0 6 5 1 *".')
    load_assumptions(settings)  # a missing table should show now, not in January

    from ..orchestration.serving import serve_schedule

    serve_schedule(config, settings.schedule.cron, settings.schedule.timezone, name)
