"""Kernel and recursion each reproduce what others have published."""

import tomllib
from datetime import date
from pathlib import Path

import pytest

from deckung.engine.audit.policy import Policy
from deckung.engine.audit.trace import Trace
from deckung.pipeline import value
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.config import parse_config
from support.builders import frame

PUBLISHED = tomllib.loads(Path(__file__).with_name("published_figures.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    for name, table in PUBLISHED["short_tables"].items():
        rows = "".join(f"{age},{rate}\n" for age, rate in enumerate(table["rates"], table["age"]))
        (folder / f"{name}.csv").write_text("age,qx\n" + rows)
    rows = "".join(f"{maturity},{rate}\n" for maturity, rate in PUBLISHED["spot_rates"].items())
    (folder / "spot.csv").write_text("maturity,rate\n" + rows)
    return folder


def config_of(case, folder):
    basis = PUBLISHED["bases"][case["basis"]] if isinstance(case["basis"], str) else case["basis"]
    settings = {
        "valuation_date": date(2025, 12, 31),
        "tables": PUBLISHED["tables"] | {name: {"source": f"{name}.csv"} for name in PUBLISHED["short_tables"]},
        "bases": {"tariff": basis},
        "products": {"it": case["product"] | {"basis": "tariff"}},
    }
    if "reserve_basis" in case:
        settings["bases"]["other"] = case["reserve_basis"]
        settings["products"]["it"]["reserve_basis"] = "other"
        settings["curves"] = {"eur": {"source": "spot.csv"}}
    return parse_config(settings, "test").placed_in(folder)


def by_kernel(row, config):
    return value(frame([row]), config).row(0, named=True)


def by_recursion(row, config):
    return Trace(Policy.of(row, load_assumptions(config))).figures


@pytest.mark.parametrize("calculate", [by_kernel, by_recursion])
@pytest.mark.parametrize("name", PUBLISHED["cases"])
def test_the_printed_figure_is_reproduced(folder, name, calculate):
    case = PUBLISHED["cases"][name]
    figures = calculate({"product": "it", "elapsed_years": 0} | case["policy"], config_of(case, folder))
    assert {column: figures[column] for column in case["printed"]} == pytest.approx(case["printed"], abs=case["within"])
