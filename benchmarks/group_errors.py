"""The tables of groups and errors in docs/group-methods.md and docs/dividends.md."""

from datetime import date
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from deckung.engine.groups.reconciliation import METHODS
from deckung.pipeline import run
from deckung.pipeline.read.config import parse_config
from deckung.schemas.kinds import KINDS

Keys = dict[str, Any]
TABLES = {"DAV 1994 T": "soa:33003", "GKM 1995": "soa:34068", "AM92, select": "soa:2360"}
PLAN = {"waiting": 3, "initial": 0.1, "step": 0.02}


def policies(name: str, kind: str) -> list[Keys]:
    """Entry ages 20 to 55, most near 35, in every policy year. Annuities start at 65; other terms are 20 or to 65."""
    rows = []
    for age in range(20, 56):
        lifelong = kind in ("whole_life", "annuity")
        for term in [None] if lifelong else [20, 65 - age]:
            contract = {"product": name, "entry_age": age, "term": term, "sum_insured": 1e6 * (22 - abs(age - 35))}
            contract["deferral"] = 65 - age if kind == "annuity" else None
            rows += [contract | {"elapsed_years": years + 0.5} for years in range(term or 90 - age)]
    return rows


def reconciliation(bases: Keys, products: Keys, measure: str, **grouping: Any) -> pl.DataFrame:
    rows = [row for name, keys in products.items() for row in policies(name, keys["kind"])]
    settings = {"valuation_date": date(2026, 12, 31), "policies": "policies.parquet", "bases": bases}
    settings |= {"products": products, "grouping": {"methods": list(METHODS), **grouping}}
    frame = pl.DataFrame(rows, infer_schema_length=None).with_columns(policy_id=pl.int_range(pl.len()).cast(pl.String))
    with TemporaryDirectory() as folder:
        frame.write_parquet(Path(folder, "policies.parquet"))
        result = run(parse_config(settings, "benchmark").placed_in(Path(folder)), prefect=False)
        return result.report("reconciliation").filter(measure=measure)


def cell(line: Keys) -> str:
    if not line["groups"]:
        return "–"
    error = round(100 * line["relative_difference"], 4 if line["method"] == "moments" else 2) + 0.0
    if line["method"] == "moments":
        return f"{line['groups']}: {error:+.4f} ({100 * line['bound'] / abs(line['exact']):.4f})"
    return f"{line['groups']}: {error:+.2f}"


def markdown(header: list[str], labels: dict[str, list[str]], lines: pl.DataFrame) -> str:
    header = [*header, *(f"`{method}`" for method in METHODS)]
    rows = [[*label, *map(cell, lines.filter(product=name).to_dicts())] for name, label in labels.items()]
    first, *others = ("| " + " | ".join(row) + " |" for row in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *others])


def net_reserves() -> str:
    bases = {name: {"interest": 0.025, "mortality": table} for name, table in TABLES.items()}
    kinds = [name for name, kind in KINDS.items() if not kind.insures_disability]
    products = {f"{kind} {basis}": {"kind": kind, "basis": basis} for kind, basis in product(kinds, bases)}
    labels = {name: [f"`{keys['kind']}`", keys["basis"]] for name, keys in products.items()}
    return markdown(["Kind", "Table"], labels, reconciliation(bases, products, "net_reserve"))


def dividend_reserves() -> str:
    tariff = {"interest": 0.025, "mortality": "soa:33003"}
    second = {"interest": 0.035, "mortality": "soa:2360"}
    bases = {"the tariff's": tariff, "AM92 at 3.5 %": second, "the same, with lapses": second | {"lapse": "soa:750"}}
    labels, lines = {}, []
    for ages in ("single", "per_amount"):
        plans = {f"{name} {ages}": PLAN | {"basis": name} for name in bases}
        products = {name: {"kind": "endowment", "basis": "the tariff's", "dividend": of} for name, of in plans.items()}
        labels |= {name: [plan["basis"], f"`{ages}`"] for name, plan in plans.items()}
        lines.append(reconciliation(bases, products, "dividend_reserve", central_age=ages))
    return markdown(["Dividend basis", "`central_age`"], labels, pl.concat(lines))


if __name__ == "__main__":
    print(net_reserves(), dividend_reserves(), sep="\n\n")
