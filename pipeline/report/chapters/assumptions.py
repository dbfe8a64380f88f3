"""Every assumption with its source. The config is walked key by key, so a new key appears by itself."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from ....schemas.config import Config
from ....schemas.config.bases import BasisConfig
from ....schemas.config.grouping import Grouping
from ...folder.draft import Draft
from ..content import Chapter, Column, Table, listing
from ..formats import Format
from . import market_rates

_BASES_ACROSS, _MOST_BASES = 5, 40
# `execution` changes no result, and the others have a table of their own.
_ELSEWHERE = ("valuation_date", "policies", "output", "execution", "bases", "products", "sensitivities")
_UNSET = {
    "expenses.zillmer": "as acquisition",
    "expenses.administration_paid_up": "as administration",
    "expenses.premium_sum_years": "no cap",
}


def chapter(draft: Draft) -> Chapter:
    config = draft.job.config
    products = [
        (name, one.kind, one.basis, one.reserve_basis or "", _changes(one, "kind", "basis", "reserve_basis"))
        for name, one in config.products.items()
    ]
    classes = [
        (name, label, _changes(of)) for name, basis in config.bases.items() for label, of in basis.classes.items()
    ]
    scenarios = [(one.name, _changes(one, "name", "premiums"), one.premiums) for one in config.sensitivities]
    tables = [
        *_bases(config.bases),
        listing(
            "Risk classes",
            classes,
            Column("Basis"),
            Column("Class"),
            Column("Other than in the basis", Format.PROSE),
            note="A policy without a class is valued on the basis as it stands.",
        ),
        _tables(draft.manifest["tables"]),
        *market_rates.blocks(draft),
        listing(
            "Products",
            products,
            Column("Product"),
            Column("Kind"),
            Column("Basis"),
            Column("Reserve basis"),
            Column("Other than by default", Format.PROSE),
        ),
        listing("Scenarios", scenarios, Column("Scenario"), Column("Changes", Format.PROSE), Column("Premiums")),
        _others(config),
    ]
    opening = (
        "Keys and values are spelled as in the config: 0.035 is 3.5 %. A policy's own interest rate, premium or rating "
        "comes from the extract. The whole config is in manifest.json."
    )
    return Chapter("Assumptions", opening, tables)


def _settings(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The dotted key, the value and the default of each setting; the default is `...` where a value is required."""
    for name, field in type(section).model_fields.items():
        value, key = getattr(section, name), prefix + name
        if isinstance(value, BaseModel):
            if field.default is None and not _changes(value):
                yield key, "set, with its defaults", None
            yield from _settings(value, f"{key}.")
        elif isinstance(value, dict) and any(isinstance(inner, BaseModel) for inner in value.values()):
            for label, inner in value.items():
                yield from _settings(inner, f"{key}.{label}.")
        else:
            yield key, value, ... if field.is_required() else field.get_default(call_default_factory=True)


def _spelled(value: Any) -> str:
    if isinstance(value, BaseModel):
        return f"({_changes(value)})"
    if isinstance(value, dict):
        return "\n".join(f"{key} = {_spelled(inner)}" for key, inner in value.items()) or "none"
    if isinstance(value, tuple | list):
        return ", ".join(map(_spelled, value)) or "none"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return (
        "required" if value is ... else str(value).lower() if value is None or isinstance(value, bool) else str(value)
    )


def _changes(section: BaseModel, *left_out: str) -> str:
    """The settings that differ from their defaults."""
    changed = [(key, value) for key, value, default in _settings(section) if value != default and key not in left_out]
    return "; ".join(f"{key} = {_spelled(value)}" for key, value in changed)


def _others(config: Config) -> Table:
    """All that the checks depend on, and of the rest what the config sets."""
    rows = [
        (key, _spelled(value), _spelled(default))
        for key, value, default in _settings(config)
        if key.split(".")[0] not in _ELSEWHERE and key != "grouping.tolerance"
        if value != default or key.startswith(("grouping.", "checks."))
    ]
    for method in config.grouping.methods:
        used, usual = (_spelled(grouping.tolerance_of(method)) for grouping in (config.grouping, Grouping()))
        rows.append((f"grouping.tolerance.{method}", used, usual))
    rows.sort(key=lambda row: row[0].split(".")[0])
    return listing(
        "Other settings", rows, Column("Key", Format.PROSE), Column("Value", Format.PROSE), Column("Default")
    )


def _of_basis(basis: BasisConfig) -> Iterator[tuple[str, Any, Any]]:
    for key, value, default in _settings(basis):
        if key == "interest":
            yield key, None if basis.curve else value, ...
        elif key.split(".")[0] != "classes" and key != "interest_reserve":
            yield key, value, default


def _bases(bases: Mapping[str, BasisConfig]) -> Iterator[Table]:
    names = list(bases)[:_MOST_BASES]
    note = "The source of a value is the config, or the default where the config gives none."
    if len(bases) > len(names):
        note += f" Only the first {len(names)} of {len(bases):,} bases are shown; see manifest.json."
    for first in range(0, len(names), _BASES_ACROSS):
        across = names[first : first + _BASES_ACROSS]
        settings = [list(_of_basis(bases[name])) for name in across]
        defaults = {key: default for basis in settings for key, _, default in basis}
        values = [*({key: value for key, value, _ in basis} for basis in settings), defaults]
        rows = [
            [key, *(_UNSET.get(key, "none") if one.get(key) is None else _spelled(one[key]) for one in values)]
            for key in defaults
            if key in _UNSET or any(one.get(key) is not None for one in values)
        ]
        yield listing("Bases" + ", continued" * bool(first), rows, *map(Column, ["Key", *across, "Default"]), note=note)


def _source(source: str) -> str:
    return re.sub(r"^soa:", "Society of Actuaries, table ", source)


def _tables(entries: Mapping[str, Any]) -> Table:
    rows = [
        (name, entry["description"], _source(entry["source"]), "; ".join(entry["notes"]), entry["file"])
        for name, entry in entries.items()
    ]
    prose = (Column(title, Format.PROSE) for title in ("Description", "Source", "Notes"))
    return listing("Tables of rates", rows, Column("Table"), *prose, Column("Kept as"))
