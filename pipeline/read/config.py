"""Read a config file."""

import datetime
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...schemas.config import Config
from ...schemas.errors import InputError
from .files.text import read_text
from .sources.buckets import in_bucket

_BACKSLASHES = "In double quotes a backslash is an escape. Write a Windows path with / or in single quotes: 'C:\\data'."
# What people type that TOML does not take, and what to write instead.
_SLIPS = {
    r'"[^"]*\\': _BACKSLASHES,
    r"[“”„‘’]": 'Use straight quotes: "text".',
    r"[\u00a0\u202f\u200b\ufeff]": "The line holds an invisible sign, such as a no-break space. Type it again.",
    r"=\s*\d{1,4}([./])\d{1,2}\1\d": "Write a date as 2026-12-31.",
    r"=\s*-?[\d.,]+\s*[%‰]": "Write 1.75 % as 0.0175.",
    r"=\s*-?[\d.]+[,']\d": "Write a number with a decimal point and no thousands mark.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in small letters.",
    r"=\s*[^\W\d]": "Put text in quotes.",
}
# tomllib's time and memory grow with the square of a key's parts.
_ENDLESS_KEY = re.compile(r"^[ \t\[]*(?:[^.,=#\n]+\.){100}", re.MULTILINE)


def load_config(path: str | Path) -> Config:
    """Read and check a TOML config. Raises `InputError`, naming every key at fault."""
    path = Path(path)
    try:
        text, _ = read_text(path, str(path))
        if _ENDLESS_KEY.search(text):
            raise RecursionError
        settings = tomllib.loads(text)
        _refuse_escaped_paths(settings, str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot read the config: {error.strerror}.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_advice(text, str(error))}") from error
    except (RecursionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not valid TOML: a value is nested too deeply or has too many digits.") from error
    return parse_config(settings, str(path)).placed_in(path.resolve().parent)


def _advice(text: str, error: str) -> str:
    """The line at fault, and what to do if it shows a common slip."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1][:300] if place else text.rstrip().rpartition("\n")[2][:300]
    advice = next((advice for slip, advice in _SLIPS.items() if re.search(slip, line)), None)
    line = re.sub(r"(?<=://).*@", "***@", line)  # a URL may have a password
    return (f"\n    {line.strip()}" if place or advice else "") + (f"\n{advice}" if advice else "")


def _refuse_escaped_paths(setting: Any, origin: str, key: str = "") -> None:
    r"""TOML takes "extract\new.csv" without complaint, with a line feed in it."""
    if isinstance(setting, dict):
        for name, inner in setting.items():
            # Headers, delimiters and a query may hold tabs and line feeds.
            if (key, name) not in (("", "input"), ("policies", "sql")):
                _refuse_escaped_paths(inner, origin, f"{key}.{name}" if key else name)
    elif isinstance(setting, list):
        for inner in setting:
            _refuse_escaped_paths(inner, origin, key)
    elif isinstance(setting, str) and re.search(r"[\x00-\x1f]", setting):
        raise InputError(f"{origin}: {key}: {setting!r} holds a control character. {_BACKSLASHES}")


def parse_config(settings: Mapping[str, Any], origin: str) -> Config:
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        raise InputError(explain_errors(error, origin)) from None


def configured(
    config: str | Path | Config,
    policies: str | Path | Sequence[str | Path] | None = None,
    date: datetime.date | str | None = None,
) -> Config:
    """A config, or its file, with the options of a run in place of its own keys."""
    config = config if isinstance(config, Config) else load_config(config)
    if date is not None:
        config = changed(config, valuation_date=date)
    if policies:
        named = [policies] if isinstance(policies, str | Path) else policies
        config = changed(config, policies=[str(in_bucket(name) or Path(name).absolute()) for name in named])
    # Also those that an option overrides, since the manifest records the config.
    for address in (config.output, config.previous or ""):
        in_bucket(address)
    return config


def changed(config: Config, **settings: Any) -> Config:
    """The config with some top-level keys replaced, and checked again."""
    return parse_config(config.model_dump() | settings, "the options").placed_in(config.folder)


def explain_errors(error: ValidationError, origin: str) -> str:
    lines = []
    for fault in error.errors():
        key = ".".join(str(part) for part in fault["loc"] if "[" not in str(part) and "constrained-" not in str(part))
        if fault["type"] == "value_error":
            message = str(fault["ctx"]["error"])
        elif fault["type"] == "missing":
            message = "this key is required"
        else:
            message = f"{fault['msg'].replace('Input should', 'should')}, not {fault['input']!r}"
        lines.append(f"{origin}: {key}: {message}" if key else f"{origin}: {message}")
    return "\n".join(dict.fromkeys(lines))
