"""Whether what a scheduled run waits for is there."""

from ....schemas.config import Config
from ....schemas.config.query import Query
from ....schemas.errors import LateExtractError
from .buckets import in_bucket
from .copies import policy_sources
from .database import has_rows
from .paths import dated


def has_arrived(config: Config) -> bool:
    if isinstance(config.policies, Query):
        return has_rows(config.policies, config.valuation_date)
    try:
        policy_sources(config)
    except LateExtractError:
        return False
    return True


def is_there(marker: str, config: Config) -> bool:
    """Whether a file exists, on a disk or in a bucket. Its name may have `{date}` and its parts."""
    key = in_bucket(name := dated(marker, config))
    return key.etag() is not None if key else (config.folder / name).exists()
