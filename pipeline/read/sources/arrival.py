"""Whether what a scheduled run waits for is there."""

from ....schemas.config import Config
from ....schemas.errors import LateExtractError
from .buckets import in_bucket
from .copies import policy_sources
from .paths import dated


def has_arrived(config: Config) -> bool:
    try:
        policy_sources(config.policies, config)
    except LateExtractError:
        return False
    return True


def is_there(marker: str, config: Config) -> bool:
    """Whether a file exists, on a disk or in a bucket. Its name may have `{date}` and its parts."""
    key = in_bucket(name := dated(marker, config))
    return key.etag() is not None if key else (config.folder / name).exists()
