"""A small mixed book on disk, for tests that start processes on it."""

from polars.testing import assert_frame_equal

from deckung.pipeline import RunResult
from support.builders import frame, settings, write_config
from support.portfolios import random_basis, random_policies


def write_book(folder, file="policies.csv", **sections):
    """600 policies and their config, whose run goes to `folder/run`; returns the config's path."""
    folder.mkdir(exist_ok=True)
    frame(random_policies(3, 600)).write_csv(folder / file)
    usual = {
        "policies": file,
        "output": "run",
        "grouping": {"methods": ["lidstone", "jecklin"], "tolerance": 1},
        "sensitivities": [{"name": "lower", "interest_shift": -0.005}],
    }
    # Its premiums are drawn at random, and follow no tariff.
    sections["checks"] = {"accept": ["premium_without_term", "premium_off_tariff"]} | sections.get("checks", {})
    return write_config(folder / "valuation.toml", settings(random_basis(3), **usual | sections))


def assert_same_reports(first, second):
    names = sorted(path.stem for path in first.glob("*.parquet"))
    assert "reserves" in names
    assert names == sorted(path.stem for path in second.glob("*.parquet"))
    for name in names:
        assert_frame_equal(RunResult(first).report(name), RunResult(second).report(name), check_exact=True)
