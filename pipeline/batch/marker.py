"""The marker by which an export says that it is complete."""

from ...schemas.config import Config
from ...schemas.errors import LateExtractError
from ..read.sources.arrival import is_there
from ..read.sources.paths import dated


def require_marker(config: Config) -> None:
    marker = config.schedule.ready if config.schedule else None
    if marker and not is_there(marker, config):
        raise LateExtractError(f"There is no {dated(marker, config)}, the marker that `ready` of [schedule] names.")
