"""The earlier run that a movement starts from."""

import glob
import re
from datetime import date
from pathlib import Path
from typing import Any

from ...engine.contracts.assumptions import Assumptions
from ...schemas.config import Config
from ...schemas.errors import InputError, TemporaryError
from ...schemas.reports.reserves import POLICIES, RESERVES
from ..read.assumptions import restore_assumptions
from ..read.sources.buckets import Key, in_bucket
from ..read.sources.paths import dated
from .addresses import located, manifest_at
from .contents import count_rows, readable
from .manifest import MANIFEST, read_manifest
from .result import RunResult

LATEST = "latest"
_DIGITS = {"date": "####-##-##", "year": "####", "quarter": "#", "month": "##", "day": "##"}


def choose_previous(
    config: Config, out: str | Path | None, option: str | Path | None
) -> tuple[Path | str | None, dict[str, Any]]:
    """The earlier run that the option, or else the config, asks for, and what the manifest says of that choice."""
    asked, base = (option, Path()) if option else (config.previous, config.folder)
    warnings: list[str] = []
    if not asked:
        return None, {}
    address = _latest(config, out, warnings) if asked == LATEST else located(dated(str(asked), config), base)
    if address is None:
        none = f"There is no run before {config.valuation_date} at the output, so this one has no movement."
        return None, {"warnings": [*warnings, none]}
    manifest_at(address)
    with readable(address):
        failed = RunResult(address).report("checks").filter(passed=False)["check"].to_list()
    if failed:
        warnings.append(f"The previous run, {address}, failed these checks: {', '.join(failed)}.")
    return address, {"previous": {"address": str(address), "failed_checks": failed}, "warnings": warnings}


def _latest(config: Config, out: str | Path | None, warnings: list[str]) -> Path | str | None:
    """The run with the last balance date before this one. Of two at one date, one beside `out` wins, then the newer."""
    addresses = dict.fromkeys(_runs_at(config.output, config.folder), False)
    if out is not None:
        addresses |= dict.fromkeys(_runs_at(str(out).replace(str(config.valuation_date), "{date}"), Path()), True)
    runs = {}
    for address, beside_out in addresses.items():
        try:
            manifest = manifest_at(address)
        except InputError as error:
            if isinstance(error, TemporaryError):
                raise
            warnings.append(f"Passed over in the search for the latest run: {error}")
            continue
        if str(manifest["valuation_date"]) < config.valuation_date.isoformat():
            runs[address] = (str(manifest["valuation_date"]), beside_out, str(manifest.get("created")))
    return max(runs, key=runs.__getitem__, default=None)


def _runs_at(template: str, base: Path) -> list[Path | str]:
    """The folders with a manifest whose names fit an `output` at any date."""
    key = in_bucket(template)
    pattern = re.sub(
        rf"\{{({'|'.join(_DIGITS)})\}}",
        lambda found: _DIGITS[found[1]].replace("#", "[0-9]"),
        f"{glob.escape(key.name if key else template)}/{MANIFEST}",
    )
    if key is None:
        return [(base / name).parent.resolve() for name in sorted(glob.glob(pattern, root_dir=base))]  # noqa: PTH207
    if "{" in key.bucket:
        raise InputError(f'"{LATEST}" looks within one bucket, but the name {key.bucket} changes with the date.')
    folder, manifests = Key(key.bucket, pattern).glob()
    return [str(folder / name).removesuffix(f"/{MANIFEST}") for name in manifests]


def open_previous(folder: Path, valuation_date: date) -> Assumptions:
    """The assumptions of an earlier run. Raises `InputError` if a movement cannot start from it."""
    with readable(folder):
        assumptions = restore_assumptions(read_manifest(folder), folder)
        for report in (POLICIES, RESERVES):
            count_rows(folder, report)
    if (earlier := assumptions.config.valuation_date) > valuation_date:
        raise InputError(
            f"The previous run, {folder}, is at {earlier}, which is after the balance date {valuation_date}. "
            "Name an earlier run."
        )
    return assumptions
