"""Which files a run reads, and where it writes."""

import glob
from collections.abc import Sequence
from pathlib import Path

from ....schemas.config import Config
from ....schemas.errors import InputError


def dated(template: str, config: Config) -> str:
    """A path with the balance date in place of `{date}`, `{year}`, `{quarter}`, `{month}` and `{day}`."""
    day = config.valuation_date
    parts = {"date": day, "year": day.year, "quarter": (day.month + 2) // 3, "month": f"{day:%m}", "day": f"{day:%d}"}
    for name, part in parts.items():
        template = template.replace(f"{{{name}}}", str(part))
    return template


def policy_files(patterns: Sequence[str], config: Config) -> dict[str, Path]:
    """The files that paths or globs name, each once, by its name in reports."""
    if not patterns:
        raise InputError("No policy file is named. Set `policies` in the config, or pass --policies.")
    files: dict[Path, None] = {}
    for pattern in (dated(pattern, config) for pattern in patterns):
        names = [pattern] if (config.folder / pattern).exists() else glob.glob(pattern, root_dir=config.folder)  # noqa: PTH207
        found = [path for name in sorted(names) if (path := config.folder / name).is_file()]
        if not found:
            raise InputError(f"There is no policy file {config.folder / pattern}.")
        files |= dict.fromkeys(path.resolve() for path in found)
    folder = config.folder.resolve()
    return {(path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(): path for path in files}
