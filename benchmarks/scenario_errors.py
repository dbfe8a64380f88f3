"""The tables of errors in docs/sensitivities.md, and that of Saxer's formulas in docs/disability.md."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from deckung.engine.interest.series import FORMULAS
from deckung.pipeline import run, value
from deckung.pipeline.read.config import parse_config
from deckung.schemas.config import Config

Keys = dict[str, Any]
SAXER = ("saxer_i", "saxer_ii", "jakob", "heubeck_fischer")
DISABILITY = {"mortality": "soa:34068", "incidence": "soa:448", "disabled_mortality": "soa:1596"}
INCIDENCE = {
    "× 1.25": {"incidence_factor": 1.25},
    "× 3": {"incidence_factor": 3.0},
    "women's": {"incidence": "soa:449"},
}
MORTALITY = {"× 1.25": {"mortality_factor": 1.25}, "GKM 1995": {"mortality": "soa:34068"}}
IN_FORCE = {"entry_age": 35, "term": 30, "elapsed_years": 10}


def inputs(kind: str, cases: list[tuple[Keys, Keys]], scenarios: dict[str, Keys]) -> tuple[pl.DataFrame, Config]:
    """A product of one large policy for each basis and policy, named by its place."""
    settings = {
        "valuation_date": date(2026, 12, 31),
        "policies": "policies.parquet",
        "bases": {str(number): basis for number, (basis, _) in enumerate(cases)},
        "products": {str(number): {"kind": kind, "basis": str(number)} for number in range(len(cases))},
        "grouping": {"methods": []},
        "sensitivities": [{"name": name} | keys for name, keys in scenarios.items()],
    }
    rows = [
        {"policy_id": str(n), "product": str(n), "sum_insured": 1e9} | policy for n, (_, policy) in enumerate(cases)
    ]
    return pl.DataFrame(rows), parse_config(settings, "benchmark")


def sensitivities(kind: str, cases: list[tuple[Keys, Keys]], scenarios: dict[str, Keys]) -> pl.DataFrame:
    policies, config = inputs(kind, cases, scenarios)
    with TemporaryDirectory() as folder:
        policies.write_parquet(Path(folder, "policies.parquet"))
        return run(config.placed_in(Path(folder)), prefect=False).report("sensitivities")


def percent(share: float | None, digits: int) -> str:
    return "–" if share is None else f"{round(100 * share, digits) + 0.0:+.{digits}f}"


def errors_of_change(rows: pl.DataFrame, methods: Iterable[str], digits: int) -> list[str]:
    """The exact change as a share of the base, and each method's error as a share of that change."""
    base, exact = rows.select("base", "exact").row(0)
    errors = dict(rows.select("method", pl.col("difference") / (exact - base)).rows())
    return [percent((exact - base) / abs(base), 1), *(percent(errors.get(method), digits) for method in methods)]


def markdown(header: list[str], methods: Iterable[str], rows: list[list[str]]) -> str:
    header = [*header, *(f"`{method}`" for method in methods)]
    lines = ["| " + " | ".join(cells) + " |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def interest_table() -> str:
    moves = [(0.03, 0.01), (0.03, -0.01), (0.005, -0.01), (-0.005, -0.01), (0.02, -0.03)]
    scenarios = {str(shift): {"interest_shift": shift} for _, shift in moves}
    pension = {"entry_age": 65, "elapsed_years": 0, "payment_frequency": 12}
    rows = []
    for kind, table, policy in (("endowment", "soa:33003", IN_FORCE), ("annuity", "soa:34060", pension)):
        found = sensitivities(kind, [({"interest": i, "mortality": table}, policy) for i, _ in moves], scenarios)
        for number, (rate, shift) in enumerate(moves):
            errors = errors_of_change(found.filter(product=str(number), scenario=str(shift)), FORMULAS, 2)
            rows.append([kind, f"{100 * rate:g} to {100 * (rate + shift):g}", *errors])
    return markdown(["Kind", "Interest", "Change"], FORMULAS, rows)


def decrement_table() -> str:
    rates, rows = (0.03, -0.005), []
    for kind, basis, changes in (
        ("disability_annuity", DISABILITY, INCIDENCE),
        ("term", {"mortality": "soa:33003"}, MORTALITY),
    ):
        found = sensitivities(kind, [(basis | {"interest": rate}, IN_FORCE) for rate in rates], changes)
        for (name, number), methods in found.group_by("scenario", "product", maintain_order=True):
            rows.append(
                [kind.split("_")[0], name, f"{100 * rates[int(number)]:g}", *errors_of_change(methods, SAXER, 1)]
            )
    return markdown(["Kind", "Rates", "Interest", "Change"], SAXER, rows)


def saxer_table() -> str:
    """At issue, as in Saxer's own tables. The premium is the base's times the method's factor."""
    lives = [(25, 0.035), (45, 0.035), (55, 0.035), (25, -0.005), (45, -0.005)]
    policy = {"end_age": 65, "elapsed_years": 0, "payment_frequency": 12}

    def cases(keys: Keys, **columns: int) -> list[tuple[Keys, Keys]]:
        return [(DISABILITY | keys | {"interest": i}, policy | columns | {"entry_age": age}) for age, i in lives]

    def premiums(keys: Keys) -> pl.Series:
        return value(*inputs("disability_annuity", cases(keys), {}))["net_premium"]

    found, rows = sensitivities("disability_annuity", cases({}, premium_term=1), INCIDENCE), []
    for name, keys in INCIDENCE.items():
        for number, ((age, rate), true) in enumerate(zip(lives, premiums(keys) / premiums({}), strict=True)):
            methods = found.filter(product=str(number), scenario=name)
            factor = dict(methods.select("method", pl.col("value") / pl.col("base")).rows())
            errors = [" / ".join(percent(factor[of] / by - 1, 1) for by in (factor["exact"], true)) for of in SAXER]
            rows.append([name, str(age), f"{100 * rate:g}", f"{factor['exact']:.3f}", *errors])
    return markdown(["Incidence", "Entry age", "Interest", "Exact factor"], SAXER, rows)


if __name__ == "__main__":
    print(interest_table(), decrement_table(), saxer_table(), sep="\n\n")
