"""What a projection adds to `value` and to a run, `value` beside lifelib's BasicTerm_ME, and `deckung compress`."""

import json
import subprocess
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl
from harness import DECKUNG, endowments, fastest, run_usage, usage, write_endowments, write_sample

from deckung.pipeline import load_config, value

LAPSES = "duration,qx\n0,0.1\n1,0.08\n2,0.06\n3,0.04\n4,0.02\n"
PROJECTION = """
[bases.best]
interest = 0.025
mortality = { M = "soa:33003", F = "soa:33004" }
mortality_factor = 0.7
lapse = "lapse.csv"
death_timing = "immediate"
expense_inflation = 0.02
expenses = { collection = 0.03, per_policy = 40 }
[projection]
basis = "best"
"""
ON_A_CURVE = PROJECTION.replace("interest = 0.025", 'curve = "spot"') + '[curves.spot]\nsource = "spot.csv"\n'
BASIC_TERM = """
valuation_date = 2026-12-31
[bases.tariff]
interest = 0.01
mortality = "mortality.csv"
[bases.best]
interest = 0.0
mortality = "mortality.csv"
lapse = "lapse.csv"
death_timing = "immediate"
[products.TERM]
kind = "term"
basis = "tariff"
"""
SURRENDER = "[products.KLV.surrender]\ncharge = 0.01\n"


def ten_year_terms(size: int) -> pl.DataFrame:
    random = np.random.default_rng(1)
    policies = endowments(size).drop("issue_date")
    return policies.with_columns(term=10, elapsed_months=random.integers(1, 120, size), premium_frequency=12)


def both_configs(folder: Path, plain: str, projection: str = PROJECTION) -> tuple[Path, Path]:
    (folder / "lapse.csv").write_text(LAPSES)
    (folder / "spot.csv").write_text("maturity,rate\n1,0.02\n5,0.022\n10,0.025\n30,0.027\n")
    (folder / "plain.toml").write_text(plain)
    (folder / "projected.toml").write_text(plain + projection)
    return folder / "plain.toml", folder / "projected.toml"


def in_memory(scratch: Path, size: int = 1_000_000) -> Iterator[str]:
    plain, savings = write_endowments(scratch, 1).read_text(), endowments(size)
    books = {
        "ten-year term policies": (ten_year_terms(size), plain.replace('"endowment"', '"term"')),
        "endowments": (savings, plain),
        "endowments on a curve": (savings, plain),
        "endowments with surrender values": (savings, plain + SURRENDER),
        "the same with limits on the charge": (savings, plain + SURRENDER + "charge_min = 50\ncharge_max = 150\n"),
    }
    for name, (policies, text) in books.items():
        projection = ON_A_CURVE if "curve" in name else PROJECTION
        configs = [load_config(path) for path in both_configs(scratch, text, projection)]
        without, with_it = fastest(*(lambda config=config, rows=policies: value(rows, config) for config in configs))
        yield f"value on {size:,} {name}: {with_it:.3f} s, {with_it / without:.2f} times the {without:.3f} s without"


def mixed_in_memory(scratch: Path, size: int = 1_000_000) -> Iterator[str]:
    projected = load_config(mixed_book(scratch / "mixed", size))
    policies = pl.read_csv(scratch / "mixed" / "policies.csv", infer_schema_length=None, try_parse_dates=True)
    plain = projected.model_copy(update={"projection": None})
    without, with_it = fastest(lambda: value(policies, plain), lambda: value(policies, projected), repeats=3)
    yield f"value on {size:,} mixed rows: {with_it:.2f} s, {with_it / without:.2f} times the {without:.2f} s without"


def beside_lifelib(scratch: Path, size: int = 100_000) -> Iterator[str]:
    """Its own model points, drawn again and again. Without interest, so that the two present values can be compared."""
    if not (find_spec("modelx") and (lifelib := find_spec("lifelib"))):
        yield "lifelib's BasicTerm_ME is left out: install lifelib and modelx"
        return
    import modelx  # pyright: ignore[reportMissingImports]

    model = modelx.read_model(Path(str(lifelib.origin)).parent / "libraries" / "basiclife" / "BasicTerm_ME")
    space = model.Projection
    points = space.model_point_table.query("duration_mth > 0 and policy_count > 0")
    points = points.sample(size, replace=True, random_state=1).reset_index(drop=True)
    space.model_point_table, space.disc_rate_ann = points, space.disc_rate_ann * 0.0

    rates = space.mort_table
    lines = [f"{age},{year},{rates.loc[age + year].iloc[year]}" for age in range(18, 100) for year in range(5)]
    lines += [f"{age},,{rate}" for age, rate in rates.iloc[:, 5].items()]
    (scratch / "mortality.csv").write_text("\n".join(["age,duration,qx", *lines]))
    config = load_config(both_configs(scratch, BASIC_TERM, '[projection]\nbasis = "best"\n')[1])
    names = {"entry_age": "age_at_entry", "term": "policy_term", "elapsed_months": "duration_mth"}
    names |= {"count": "policy_count", "sum_insured": "sum_assured"}
    policies = pl.DataFrame({ours: points[theirs].to_numpy() for ours, theirs in names.items()}).with_columns(
        policy_id=pl.int_range(size).cast(pl.String),
        product=pl.lit("TERM"),
        gross_premium=12 * space.premium_pp().to_numpy(),
        premium_frequency=12,
    )

    def with_lifelib() -> np.ndarray:
        model.clear_all()
        values = space.result_pv()
        return (values["PV Claims"] - values["PV Premiums"]).to_numpy()

    gap = np.abs(with_lifelib() - value(policies, config)["best_estimate"].to_numpy()).max()
    assert gap < 0.001, f"the present values differ by up to {gap}"
    theirs, ours = fastest(with_lifelib, lambda: value(policies, config), repeats=3)
    yield (
        f"BasicTerm_ME on {size:,} policies {theirs:.2f} s, value {ours:.3f} s: {theirs / ours:.0f} times as fast; "
        f"largest difference {gap:.0e}"
    )


def whole_run(scratch: Path, size: int = 10_000_000) -> Iterator[str]:
    without, with_it = map(run_usage, both_configs(scratch, write_endowments(scratch, size).read_text()))
    yield (
        f"a run of {size:,} endowments: {with_it.seconds:.1f} s and {with_it.gigabytes:.2f} GB, "
        f"{with_it.seconds / without.seconds:.2f} times the {without.seconds:.1f} s without it"
    )


def compressed(scratch: Path, size: int) -> Iterator[str]:
    config = mixed_book(scratch / f"mixed-{size}", size)
    run_usage(config)
    command = [DECKUNG, "compress", config.parent / "run", "--points", "300", "--out", config.parent / "points.csv"]
    seconds = usage(*command).seconds
    answer = json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)
    unfitted = ", ".join(f"{name} {error:+.4%}" for name, error in answer["unfitted"]["errors"].items())
    yield (
        f"compress {size:,} mixed policies to {answer['points']} points: {seconds:.1f} s; "
        f"largest error {answer['largest_error']:.1e}; not fitted: {unfitted}"
    )


def mixed_book(folder: Path, size: int) -> Path:
    """`deckung init`'s sample, projected on its own tables with lighter mortality, lapses and rising costs."""
    config = write_sample(folder, size)
    settings = load_config(config)
    text, choice = config.read_text(), {name: f"best_{of.basis}" for name, of in settings.products.items()}
    for name, basis in settings.bases.items():
        tables = "".join(f"{key} = {_toml(table)}\n" for key, table in basis.table_choices().items())
        text += f'\n[bases.best_{name}]\n{tables}interest = 0.025\nmortality_factor = 0.8\nlapse = "lapse.csv"\n'
        text += "expense_inflation = 0.02\nexpenses = { collection = 0.03, per_policy = 40 }\n"
    (folder / "lapse.csv").write_text(LAPSES)
    config.write_text(f"{text}\n[projection]\nbasis = {_toml(choice)}\n")
    return config


def _toml(choice: str | dict[str, str]) -> str:
    return json.dumps(choice, separators=(", ", " = "))


def measure(scratch: Path) -> Iterator[str]:
    yield from in_memory(scratch)
    yield from mixed_in_memory(scratch)
    yield from beside_lifelib(scratch)
    yield from whole_run(scratch)
    yield from compressed(scratch, 20_000)
    yield from compressed(scratch, 1_000_000)
