"""Gather what a config names, and keep it in a run's folder so that the run can do without its inputs."""

from pathlib import Path
from typing import Any

from ...engine.contracts.assumptions import Assumptions
from ...schemas.config import Config
from .config import parse_config
from .tables.catalogue import load_table
from .tables.lapses import load_lapses, restore_lapses, save_lapses
from .tables.snapshot import restore_table, save_table


def load_assumptions(config: Config) -> Assumptions:
    tables = {name: load_table(name, config.tables, config.folder) for name in config.table_names()}
    lapses = {
        basis.lapse: load_lapses(basis.lapse, config) for basis in config.bases.values() if basis.lapse is not None
    }
    return Assumptions(config, tables, lapses)


def save_assumptions(assumptions: Assumptions, folder: Path) -> dict[str, Any]:
    """Write the tables into a run's folder, and return the manifest's entries."""
    (folder / "tables").mkdir(exist_ok=True)
    tables = {}
    for number, (name, table) in enumerate(assumptions.tables.items(), 1):
        file = f"tables/{number}.parquet"
        tables[name] = {"file": file, **save_table(table, folder / file)}
    for number, (name, lapses) in enumerate(assumptions.lapses.items(), len(tables) + 1):
        file = f"tables/{number}.parquet"
        tables[name] = {"file": file, **save_lapses(lapses, folder / file)}
    return {"config": assumptions.config.model_dump(mode="json"), "tables": tables}


def restore_assumptions(manifest: dict[str, Any], folder: Path) -> Assumptions:
    """The assumptions of a finished run, from its folder alone."""
    config = parse_config(manifest["config"], str(folder / "manifest.json")).placed_in(folder)
    tables, lapses = {}, {}
    for name, entry in manifest["tables"].items():
        if entry.get("decrement") == "lapse":
            lapses[name] = restore_lapses(name, entry, folder / entry["file"])
        else:
            tables[name] = restore_table(name, entry, folder / entry["file"])
    return Assumptions(config, tables, lapses)
