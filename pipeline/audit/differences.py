"""What differs between two finished runs: the config's keys, the tables, the totals and the rows of every report."""

import filecmp
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...schemas.errors import InputError
from ...schemas.reports.groups import GROUP_KEYS, GROUPS
from ..folder.contents import readable
from ..folder.manifest import MANIFEST, read_manifest
from ..read.config import parse_config
from .matching import RowDifferences, compare_rows

# A report's key is its columns before the first that holds fractions, so a new report needs no entry here.
_KEYS = {
    **dict.fromkeys(("reserves", "policies", "largest_differences"), ("policy_id",)),
    "administration": ("product",),
    "checks": ("check",),
    "rejects": ("policy_id", "outcome", "column"),
    "groups": ("method", "measure", "product", "basis", "sex", "interest", *GROUP_KEYS),
    "rates": ("in_deferral", "year", "age", "duration"),
}
# Where a row stood in the extract, and what the manifest says once for all rows.
_IGNORED = {"policies": ("file", "row"), "rejects": ("file", "row"), "totals": ("valuation_date",)}
# These are shown, but hold what went into the run and how it was checked, not what came out.
_NO_RESULTS = ("policies", "sample", "checks", "rates")


class Change(NamedTuple):
    name: str
    first: Any
    second: Any


@dataclass(frozen=True)
class ReportDifferences:
    name: str
    rows: RowDifferences
    not_compared: list[str]  # why, for each part that is not
    figures_differ: bool

    def __bool__(self) -> bool:
        return bool(self.rows or self.not_compared)


@dataclass(frozen=True)
class Differences:
    keys: list[Change]
    versions: list[Change]
    tables: list[ReportDifferences]
    totals: list[Change]
    reports: list[ReportDifferences]

    @property
    def figures_differ(self) -> bool:
        return bool(self.totals) or any(report.figures_differ for report in self.reports)


def differences(first: Path, second: Path) -> Differences:
    """Compare two runs. Of runs in different formats, what only one format has is named, but is no difference."""
    folders = first, second
    manifests = [read_manifest(folder) for folder in folders]
    one_format = manifests[0]["format_version"] == manifests[1]["format_version"]
    keys, versions, totals, tables, reports = zip(*map(_contents, folders, manifests), strict=True)
    if not one_format:
        shared = {name.rpartition(".")[2] for name in totals[0]} & {name.rpartition(".")[2] for name in totals[1]}
        totals = tuple({name: of[name] for name in of if name.rpartition(".")[2] in shared} for of in totals)
    return Differences(
        _changes(*keys),
        _changes(*versions),
        [found for name, *paths in _pairs(*tables) if (found := _compare(name, "rates", paths, one_format))],
        _changes(*totals),
        [found for name, *paths in _pairs(*reports) if (found := _compare(name, name, paths, one_format))],
    )


def _contents(folder: Path, manifest: dict[str, Any]) -> tuple[dict[str, Any], ...]:
    with readable(folder):
        # Parsed again, so that a key that an older run did not know has its default.
        config = parse_config(manifest["config"], str(folder / MANIFEST)).model_dump(mode="json")
        products = {row["product"]: {**row, "product": None} for row in manifest["products"]}
        totals = {name: manifest[name] for name in ("valuation_date", "rows", "totals")} | {"products": products}
        # A partitioned report is the folder of its parts.
        files = sorted({name.split("/part-")[0] for name in manifest["outputs"] if name.endswith(".parquet")})
        tables = {name: entry["file"] for name, entry in manifest["tables"].items()}
        for file in {*files, *tables.values()}:
            if not (folder / file).resolve().is_relative_to(folder.resolve()):
                raise InputError(f"{folder / MANIFEST} lists {file}, which is not in the run's folder.")
            _scan(folder / file).collect_schema()
    reports = {file.removesuffix(".parquet"): folder / file for file in files if file not in tables.values()}
    return (
        dict(_flat(config)),
        {"format": manifest["format_version"], **manifest.get("versions", {})},
        dict(_flat(totals)),
        {name: folder / file for name, file in tables.items()},
        dict(sorted(reports.items(), key=lambda report: (report[0] not in ("reserves", "policies"), report[0]))),
    )


def _flat(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """The values of nested tables, each under its dotted name. Tables in a list go by their `name`."""
    if isinstance(value, list) and all(isinstance(inner, dict) for inner in value):
        value = {inner.get("name", place): inner for place, inner in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{path}.{name}" if path else name)
    elif value is not None:
        yield path, value


def _pairs(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[Change]:
    return [Change(name, first.get(name), second.get(name)) for name in {**first, **second}]


def _changes(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[Change]:
    return [pair for pair in _pairs(first, second) if pair.first != pair.second]


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _compare(name: str, report: str, paths: list[Path | None], one_format: bool) -> ReportDifferences | None:
    first, second = paths
    is_result = report not in _NO_RESULTS
    if first is None or second is None:
        side, path = ("first", first) if second is None else ("second", second)
        assert path is not None
        counts = one_format and is_result and _has_figures(_scan(path))
        return ReportDifferences(name, RowDifferences(), [f"only in the {side} run"], counts)
    if filecmp.cmp(first, second, shallow=False):
        return None
    try:
        return _compare_frames(name, report, [_scan(first), _scan(second)], one_format)
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"Cannot compare {first} with {second}: {cause}. `deckung verify` checks a run.") from error


def _compare_frames(name: str, report: str, frames: list[pl.LazyFrame], one_format: bool) -> ReportDifferences:
    frames = [frame.drop(_IGNORED.get(report, ()), strict=False) for frame in frames]
    if report == GROUPS.name and not one_format:
        # The working sums behind a group's value are defined by each format for itself.
        frames = [frame.select(pl.selectors.by_name(*GROUPS.columns, require_all=False)) for frame in frames]
    types = [frame.collect_schema() for frame in frames]
    keys = [_key(report, schema) for schema in types]
    if set(keys[0]) != set(keys[1]) and report not in _KEYS:
        reason = f"the first run has it by {', '.join(keys[0])}, the second by {', '.join(keys[1])}"
        return ReportDifferences(name, RowDifferences(), [reason], figures_differ=False)
    shared = [column for column in types[0] if column in types[1]]
    rows = compare_rows(frames[0].select(shared), frames[1].select(shared), [key for key in keys[0] if key in shared])
    # A newer format has more methods, steps and checks; but a policy that one run lacks always counts.
    differ = rows.figures_changed or (rows.figures_added and (one_format or report == "reserves"))
    not_compared = []
    for side, frame, schema in zip(("first", "second"), frames, types, strict=True):
        if own := [column for column in schema if column not in shared]:
            not_compared.append(f"only the {side} run has {', '.join(own)}")
            differ |= one_format and _has_figures(frame.select(own))
    return ReportDifferences(name, rows, not_compared, "passed" in rows.columns if report in _NO_RESULTS else differ)


def _key(report: str, schema: pl.Schema) -> list[str]:
    if report in _KEYS:
        return [name for name in _KEYS[report] if name in schema]
    if report == "totals":  # its `by` may hold fractions
        return list(takewhile(lambda name: name != "rows", schema))
    return list(takewhile(lambda name: not schema[name].is_float(), schema))


def _has_figures(frame: pl.LazyFrame) -> bool:
    figures = [(pl.col(name) != 0).any() for name, dtype in frame.collect_schema().items() if dtype.is_numeric()]
    return bool(figures) and any(frame.select(figures).collect(engine="streaming").row(0))
