"""From a table's name to the table: a key of `[tables]`, a built-in name, `soa:ID` or a path."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from ....engine.tables import derived
from ....engine.tables.laws import law_table
from ....engine.tables.table import Table
from ....schemas.config.tables import Improvement, Reading, Source, TableConfig
from ....schemas.errors import InputError, suggestion
from ..files.hashing import sha256
from . import adjustments
from .collection import PREFIX, collection_path
from .figures import Figures, Purpose
from .formats import read_figures, refuse_keys
from .generations import generational_table
from .rates import build_table

_KEPT_TABLES, _DEEPEST = 64, 20
# Each loaded table with the SHA-256 of its files, by all else that it depends on.
_loaded: dict[tuple[str, ...], tuple[Table, dict[Path, str]]] = {}


@cache
def built_in_tables() -> dict[str, TableConfig]:
    definitions = tomllib.loads((files("deckung.data") / "tables.toml").read_text(encoding="utf-8"))
    return {name: TableConfig.model_validate(definition) for name, definition in definitions.items()}


def load_table(name: str, named: Mapping[str, TableConfig] | None = None, folder: Path = Path()) -> Table:
    """The table of this name, closed if it can be. `named` is a config's `[tables]`, `folder` where that lies.

    While the content of its files stays the same, each call returns the same table, whose arrays are read-only.
    """
    named = named or {}
    key = (name, str(folder), *(own + config.model_dump_json() for own, config in named.items()))
    try:
        kept = _loaded.get(key)
        if kept and all(path.is_file() and sha256(path) == digest for path, digest in kept[1].items()):
            return kept[0]
        loader = _Loader(named, folder)
        table = loader.table(name, ())
    except OSError as error:
        raise InputError(f"{error.filename or name}: cannot read the table: {error.strerror}.") from error
    table = replace(table, files=tuple(loader.sources.items()))
    for phase in filter(None, (table, table.deferred)):
        for rates in (phase.ultimate, phase.select, phase.by_year):
            if rates is not None:
                rates.flags.writeable = False
    if len(_loaded) >= _KEPT_TABLES:
        _loaded.clear()
    _loaded[key] = table, loader.digests
    return table


def load_mortality(name: str, named: Mapping[str, TableConfig] | None = None, folder: Path = Path()) -> Table:
    """The same, but refused if its source says that it holds another decrement."""
    table = load_table(name, named, folder)
    if table.other_decrement:
        title = f" ({table.description})" if table.description else ""
        raise InputError(
            f'Table "{name}"{title} is named as mortality, but its source says that it holds {table.other_decrement}. '
            'Name another table. If you do mean these rates, give it a [tables] entry with `decrement = "mortality"`.'
        )
    return table


class _Loader:
    """Builds one table, and records each file that it reads."""

    def __init__(self, named: Mapping[str, TableConfig], folder: Path) -> None:
        self.named, self.folder = named, folder
        self.digests: dict[Path, str] = {}
        self.sources: dict[str, str] = {}

    def table(self, name: str, users: tuple[str, ...]) -> Table:
        """`users` are the tables that are waiting for this one."""
        if name in users or len(users) > _DEEPEST:
            raise InputError(f"[tables]: these are made from each other without end: {', '.join([*users, name])}.")
        config, users = self.named.get(name) or TableConfig(source=name), (*users, name)
        table = self._origin(name, config, users)
        if not config.select:
            table = table.without_selection()
            if config.law and np.isnan(table.ultimate[0]):
                raise InputError(f"tables.{name}: its law has no ultimate rates. Remove `select = false`.")
        table = self._with_selection(name, table.closed(at_any_age=config.close), config, users)
        if config.improvement:
            table = self._improved(name, table, config.improvement)
        if config.age_shift:
            table = self._shifted(name, table, config.age_shift)
        return replace(
            table,
            name=name,
            description=config.description or table.description,
            valid_from=config.valid_from or table.valid_from,
            other_decrement="" if config.decrement else table.other_decrement,
        )

    def _origin(self, name: str, config: TableConfig, users: tuple[str, ...]) -> Table:
        source = config.source
        is_named = source != name and source in self.named
        if source is not None and not is_named and source not in built_in_tables():
            figures = self._figures(source, config, "rates", config.select)
            table = generational_table(figures) if figures.by_year else build_table(figures)
            return replace(table, source=source, sha256=self.sources[source], other_decrement=figures.other_decrement)
        refuse_keys(config, f"tables.{name}", "a table that is not read from a file", *Reading.model_fields)
        if source is not None:
            if is_named:
                return self.table(source, users)
            return replace(load_table(source, built_in_tables()), source="built-in")
        if config.blend is None:
            return law_table(name, config)
        parts = [(weight, self.table(part, users)) for part, weight in config.blend.items()]
        with _making(name):
            table = derived.blended(parts)
        notes = tuple(f"{part.name}: {note}" for _, part in parts for note in (f"from {part.source}", *part.notes))
        return replace(table, source=" + ".join(f"{weight:g} {part.name}" for weight, part in parts), notes=notes)

    def _with_selection(self, name: str, table: Table, config: TableConfig, users: tuple[str, ...]) -> Table:
        if source := config.selection_factors:
            figures = self._figures(source.source, source, "selection_factors")
            factors = adjustments.selection_factors(figures)
            with _making(name):
                table = derived.with_selection(table, factors).noted(f"selection factors from {_cited(figures)}")
        if config.select_from == "issue":
            return replace(table, deferred=None)
        if config.select_from == "payment":
            deferred = self.table(config.deferral_table, users) if config.deferral_table else None
            with _making(name):
                table = derived.select_from_payment(table, deferred)
            before = f"{deferred.name} ({'; '.join([deferred.source, *deferred.notes])})" if deferred else "ultimate"
            return table.noted(f"select from the start of payment; the rates until then: {before}")
        return table

    def _improved(self, name: str, table: Table, config: Improvement) -> Table:
        figures = self._figures(config.source, config, "improvement")
        scale = adjustments.improvement_scale(figures)
        note = f"{config.formula} improvement since {config.base_year} from {_cited(figures)}"
        if config.transition:
            figures = self._figures(
                config.source, config.model_copy(update={"column": config.target_column}), "improvement"
            )
            target = adjustments.improvement_scale(figures)
            if target.shape != scale.shape:
                raise figures.refusal("the start and the target of the improvement end at different ages.")
            scale = derived.transition(scale, target, config.base_year, config.transition)
            note += f", moving to {_cited(figures)}"
        exponential = config.formula == "exponential"
        with _making(name):
            table = derived.improved(table, scale, config.base_year, exponential=exponential, decimals=config.decimals)
        return table.noted(note)

    def _shifted(self, name: str, table: Table, shift: int | Source) -> Table:
        years: int | dict[int, int]
        if isinstance(shift, int):
            years, note = shift, f"ages shifted by {shift:+}"
        else:
            figures = self._figures(shift.source, shift, "age_shift")
            years, note = adjustments.age_shifts(figures), f"ages shifted by year of birth, from {_cited(figures)}"
        with _making(name):
            return derived.shifted(table, years).noted(note)

    def _figures(self, source: str, reading: Reading, purpose: Purpose, select: bool = True) -> Figures:
        path = collection_path(source) if source.startswith(PREFIX) else self.folder / source
        if not path.is_file():
            known = suggestion(source, [*self.named, *built_in_tables()]) if purpose == "rates" else ""
            raise InputError(f'There is no table "{source}", and no file {path}. {known}'.rstrip())
        # Hashed first: should the file change while it is read, the next call reads it again.
        self.sources[source] = self.digests.setdefault(path, sha256(path))
        return read_figures(path, source, reading, purpose, select)


def _cited(figures: Figures) -> str:
    return f"{figures.origin} ({'; '.join(figures.notes)})" if figures.notes else figures.origin


@contextmanager
def _making(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"tables.{name}: {error}.") from error
