"""Which files a run reads, and where it writes."""

import glob
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path, PurePath

from ....schemas.config import Config
from ....schemas.errors import InputError, LateExtractError

# Hidden files, the lock files of Office, what Windows and macOS keep in a folder, and the markers of Spark and Hadoop.
_LITTER = re.compile(
    r"\.[^.].*|~\$.*|thumbs\.db|desktop\.ini|__macosx|icon\r"
    r"|_success|_(?:common_)?metadata|_temporary|_(?:started|committed)_.*|.*\.crc|.*_\$folder\$",
    re.IGNORECASE,
)


def is_litter(name: str) -> bool:
    """Whether a desktop or an export tool left this file behind. `name` may be a relative path with "/"."""
    return any(_LITTER.fullmatch(part) for part in name.split("/"))


def dated(template: str, config: Config) -> str:
    return with_date(template, config.valuation_date)


def with_date(template: str, day: date) -> str:
    """A path with the date in place of `{date}`, `{year}`, `{quarter}`, `{month}` and `{day}`."""
    parts = {"date": day, "year": day.year, "quarter": (day.month + 2) // 3, "month": f"{day:%m}", "day": f"{day:%d}"}
    for name, part in parts.items():
        template = template.replace(f"{{{name}}}", str(part))
    return template


def policy_files(patterns: Sequence[str], config: Config) -> dict[str, Path]:
    """The files that paths, folders or globs name, each once, by its name in reports."""
    if not patterns:
        raise InputError("No policy file is named. Set `policies` in the config, or pass --policies.")
    files: dict[Path, None] = {}
    for pattern in (dated(pattern, config) for pattern in patterns):
        found = _matches(pattern, config.folder)
        if not found:
            raise LateExtractError(f"There is no policy file {config.folder / pattern}.")
        files |= dict.fromkeys(path.resolve() for path in found)
    folder = config.folder.resolve()
    return {(path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(): path for path in files}


def _matches(pattern: str, folder: Path) -> list[Path]:
    """A folder stands for all files below it. Litter counts only where the pattern spells out its name."""
    names = [pattern] if (folder / pattern).exists() else _glob(pattern, folder)
    names += [below for name in names if (folder / name).is_dir() for below in _glob(f"{glob.escape(name)}/**", folder)]
    spelt = set(PurePath(pattern).parts)
    wanted = (name for name in names if not any(is_litter(part) for part in set(PurePath(name).parts) - spelt))
    return [path for name in sorted(set(wanted)) if (path := folder / name).is_file()]


def _glob(pattern: str, folder: Path) -> list[str]:
    return glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
