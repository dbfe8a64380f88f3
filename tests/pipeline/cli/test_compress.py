"""`deckung compress`, with its points valued by the run's own config."""

import json

import numpy as np
import polars as pl
import pytest

from deckung.pipeline import RunResult
from deckung.pipeline.cli import main
from deckung.schemas.reports.cashflows import CLAIMS
from support.audits import valued
from support.builders import ENDOWMENT, frame, settings, write_config
from support.portfolios import random_policies
from support.projections import COSTS, projected, write_lapses


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """An extract in a foreign layout, with its run."""
    folder = tmp_path_factory.mktemp("book")
    rows = frame(random_policies(2, 900, ("endowment", "term", "terme_fixe", "family_income")))
    rows = rows.with_columns(pl.col("sum_insured") / 1000, agent=pl.lit("A")).rename({"sum_insured": "VS"})
    rows.write_csv(folder / "policies.csv", separator=";", decimal_comma=True)
    layout = {"delimiter": ";", "decimal": ",", "columns": {"sum_insured": "VS"}, "scale": {"sum_insured": 1000}}
    sections = projected(
        {"lapse": write_lapses(folder), "expenses": COSTS},
        policies="policies.csv",
        output="run",
        input=layout | {"carry": ["agent"]},
        grouping={"methods": []},
        checks={"max_rejects": 100},
        sensitivities=[{"name": "lapses", "lapse_factor": 1.5, "interest_shift": 0.01}],
    )
    assert main(["run", str(write_config(folder / "valuation.toml", settings(**sections))), "--no-prefect"]) < 2
    return folder


def compress(run, points, out, capsys):
    capsys.readouterr()
    code = main(["compress", str(run), "--points", str(points), "--out", str(out), "--json"])
    printed = capsys.readouterr()
    return code, json.loads(printed.out), printed.err


def by_year(result):
    claims = pl.sum_horizontal(*CLAIMS).sum().alias("claims")
    years = result.report("cashflows").group_by(year=pl.col("month") // 12 + 1)
    return years.agg(pl.col("premiums", "expenses").sum(), claims).sort("year")


@pytest.mark.parametrize("name", ["points.csv", "points.parquet"])
def test_the_configs_run_on_the_points_gives_the_books_figures(name, book, tmp_path, capsys):
    code, answer, text = compress(book / "run", 130, tmp_path / name, capsys)
    assert (code, answer["passed"]) == (0, True)
    assert "Every fitted figure is within 0.01 %" in text
    assert 0 < max(map(abs, answer["unfitted"]["errors"].values())) < 0.05

    again = ["run", str(book / "valuation.toml"), "--no-prefect", "--policies", str(tmp_path / name)]
    assert main([*again, "--out", str(tmp_path / "run")]) == 0
    whole, points = RunResult(book / "run"), RunResult(tmp_path / "run")
    assert points.manifest["rows"]["valued"] == answer["points"] <= 130
    for figure in ("reserve", "best_estimate"):
        total = whole.manifest["totals"][figure]
        error = (points.manifest["totals"][figure] - total) / abs(total)
        assert error == pytest.approx(answer["errors"][figure], abs=1e-8)
        assert abs(error) < 1e-4
    np.testing.assert_allclose(by_year(points).to_numpy(), by_year(whole).to_numpy(), rtol=1e-4, atol=1)
    moved = [of.report("sensitivities").filter(method="exact")["best_estimate"].sum() for of in (points, whole)]
    assert moved[0] == pytest.approx(moved[1], rel=1e-4)


def test_it_says_when_the_points_are_too_few(book, tmp_path, capsys):
    code, answer, text = compress(book / "run", 5, tmp_path / "points.csv", capsys)
    assert (code, answer["passed"], len(pl.read_csv(tmp_path / "points.csv"))) == (1, False, 5)
    assert "--points 5 is TOO SMALL" in text
    assert answer["largest_error"] == max(map(abs, answer["errors"].values())) > 1e-4


def test_without_a_projection_it_fits_the_reserve(tmp_path, capsys):
    run = valued(tmp_path, [ENDOWMENT | {"entry_age": age} for age in range(20, 60)]).out
    code, answer, text = compress(run, 10, tmp_path / "points.csv", capsys)
    assert (code, list(answer["errors"])) == (0, ["reserve"])
    assert "no [projection]" in text
    assert compress(run, 40, tmp_path / "points.csv", capsys)[1]["points"] == 40


def test_the_rounding_of_a_small_books_months_is_no_miss(tmp_path, capsys):
    products = {f"P{number}": {"kind": "whole_life", "basis": "main"} for number in range(8)}
    lives = ({"product": f"P{n % 8}", "entry_age": 20 + n % 41, "elapsed_months": 7 * n % 311} for n in range(400))
    rows = [life | {"sum_insured": 10_000, "premium_frequency": 12} for life in lives]
    basis = {"interest": 0.02, "expenses": {"per_policy": 20}}
    run = valued(tmp_path, rows, basis=basis, products=products, projection={"basis": "main"}).out
    code, answer, _ = compress(run, 300, tmp_path / "points.csv", capsys)
    assert (code, answer["points"] < 300) == (0, True)


@pytest.mark.parametrize(
    ("out", "message"), [("policies.csv", "holds no model points"), ("run/p.csv", "inside the run"), ("p.txt", ".csv")]
)
def test_it_writes_over_nothing_else(out, message, book, capsys):
    before = (book / "policies.csv").read_bytes()
    code, answer, _ = compress(book / "run", 10, book / out, capsys)
    assert (code, (book / "policies.csv").read_bytes()) == (2, before)
    assert message in answer["error"]
