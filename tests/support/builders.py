"""Configs, policies and runs in a line."""

import json
from datetime import date
from pathlib import Path

import polars as pl

from deckung.pipeline import run, value
from deckung.pipeline.read.config import parse_config

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT.parent / "shared" / "samples"
YEAR_END = date(2026, 12, 31)
KINDS = ("endowment", "term", "whole_life", "pure_endowment", "terme_fixe", "family_income", "annuity")
ENDOWMENT = {"product": "endowment", "entry_age": 40, "term": 20, "elapsed_years": 5, "sum_insured": 100_000}


def settings(basis=None, **sections):
    """One basis, `main`, with a product named after each kind, and `arrears`, an annuity in arrears."""
    products = {kind: {"kind": kind, "basis": "main"} for kind in KINDS}
    products["arrears"] = {"kind": "annuity", "basis": "main", "timing": "arrears"}
    bases = {"main": {"interest": 0.05, "mortality": "sult"} | (basis or {})}
    return {"valuation_date": YEAR_END, "bases": bases, "products": products} | sections


def config(basis=None, folder=Path(), **sections):
    return parse_config(settings(basis, **sections), "test").placed_in(folder)


def frame(rows):
    return pl.DataFrame([{"policy_id": f"P{n}"} | row for n, row in enumerate(rows)], infer_schema_length=None)


def value_one(basis=None, sections=None, **columns):
    """The row of results for `ENDOWMENT` with some columns changed."""
    return value(frame([ENDOWMENT | columns]), config(basis, **(sections or {}))).row(0, named=True)


def run_on(folder, policies, basis=None, **sections):
    """A run without Prefect on a frame or a list of rows, saved as CSV."""
    folder.mkdir(exist_ok=True)
    (policies if isinstance(policies, pl.DataFrame) else frame(policies)).write_csv(folder / "policies.csv")
    return run(config(basis, folder, policies="policies.csv", **sections), prefect=False, overwrite=True)


def write_config(path, settings):
    def toml(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{json.dumps(key)} = {toml(inner)}" for key, inner in item.items()) + "}"
        if isinstance(item, list):
            return "[" + ", ".join(map(toml, item)) + "]"
        return item.isoformat() if isinstance(item, date) else json.dumps(item)

    path.write_text("".join(f"{key} = {toml(item)}\n" for key, item in settings.items()))
    return path
