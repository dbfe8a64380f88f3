"""Gather what a config names, and keep it in a run's folder so that the run can do without its inputs."""

from pathlib import Path
from typing import Any

from ...engine.contracts.assumptions import Assumptions
from ...schemas.config import Config
from ...schemas.errors import InputError
from .config import parse_config
from .tables.catalogue import load_mortality, load_table
from .tables.curves import load_curve, restore_curve, save_curve
from .tables.lapses import load_lapses, restore_lapses, save_lapses
from .tables.snapshot import restore_table, save_table


def load_assumptions(config: Config) -> Assumptions:
    of_mortality = config.table_names("mortality")
    tables = {
        name: (load_mortality if name in of_mortality else load_table)(name, config.tables, config.folder)
        for name in config.table_names()
    }
    lapses = {
        basis.lapse: load_lapses(basis.lapse, config) for basis in config.bases.values() if basis.lapse is not None
    }
    in_use = dict.fromkeys(basis.curve for basis in config.bases.values() if basis.curve is not None)
    curves = {name: load_curve(name, config.curves[name], config.folder, config.valuation_date) for name in in_use}
    assumptions = Assumptions(config, tables, lapses, curves)
    for basis in (product.booked_on for product in assumptions.products):
        if basis.config.interest_reserve and basis.reference_rate is None:
            advice = basis.config.interest_reserve.lacks(config.valuation_date.year)
            raise InputError(f"bases.{basis.name}.interest_reserve: {advice}.")
    return assumptions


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
    curves = {}
    for number, (name, curve) in enumerate(assumptions.curves.items(), len(tables) + 1):
        file = f"tables/{number}.parquet"
        curves[name] = {"file": file, **save_curve(curve, folder / file)}
    return {"config": assumptions.config.model_dump(mode="json"), "tables": tables, "curves": curves}


def restore_assumptions(manifest: dict[str, Any], folder: Path) -> Assumptions:
    """The assumptions of a finished run, from its folder alone."""
    config = parse_config(manifest["config"], str(folder / "manifest.json")).placed_in(folder)
    tables, lapses = {}, {}
    for name, entry in manifest["tables"].items():
        if entry.get("decrement") == "lapse":
            lapses[name] = restore_lapses(name, entry, folder / entry["file"])
        else:
            tables[name] = restore_table(name, entry, folder / entry["file"])
    curves = {name: restore_curve(name, of, folder / of["file"]) for name, of in manifest.get("curves", {}).items()}
    return Assumptions(config, tables, lapses, curves)
