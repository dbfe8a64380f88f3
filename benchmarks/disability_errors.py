"""The table of docs/disability.md: Saxer's yearly formula beside claims that begin on any day."""

from datetime import date

import numpy as np
import polars as pl

from deckung.pipeline import value
from deckung.pipeline.read.config import parse_config
from deckung.pipeline.read.tables.catalogue import load_table

TABLES = {"mortality": "soa:34068", "incidence": "soa:448", "disabled_mortality": "soa:1596"}
END_AGE, STEPS = 65, 360


def yearly(age: int, interest: float, frequency: int, decrements: str = "dependent") -> float:
    """ä_ai, as the single premium of an annuity of 1."""
    basis = TABLES | {"interest": interest, "decrements": decrements}
    product = {"kind": "disability_annuity", "basis": "main"}
    settings = {"valuation_date": date(2026, 12, 31), "bases": {"main": basis}, "products": {"D": product}}
    policy = {"policy_id": "1", "product": "D", "entry_age": age, "end_age": END_AGE, "elapsed_years": 0}
    policy |= {"premium_term": 1, "sum_insured": 1.0, "payment_frequency": frequency}
    return value(pl.DataFrame([policy]), parse_config(settings, "benchmark"))["net_premium"][0]


def daily(age: int, interest: float, frequency: int) -> float:
    """Decrements are uniform within each year. A claim pays from its first day; the term cuts its last instalment."""
    death, incidence, disabled_death = (load_table(name).ultimate[age:END_AGE] for name in TABLES.values())
    years = END_AGE - age
    active, disabled = (np.cumprod([1, *(1 - rates)]) for rates in (death + incidence, disabled_death))
    total = 0.0
    for onset in (np.arange(years * STEPS) + 0.5) / STEPS:
        due = np.arange(onset, years, 1 / frequency)
        alive = np.interp(due, np.arange(years + 1), disabled)
        claim = np.minimum(years - due, 1 / frequency) @ (alive / alive[0] * (1 + interest) ** -due)
        total += active[int(onset)] * incidence[int(onset)] / STEPS * claim
    return total


def table() -> str:
    lines = [
        "| Entry age | Interest | ä_ai, monthly | Error, monthly | Error, yearly | Rates read as independent |",
        "|---|---|---|---|---|---|",
    ]
    for age in (25, 45, 60):
        for interest in (-0.01, 0.0, 0.04):
            monthly = yearly(age, interest, 12)
            errors = [yearly(age, interest, frequency) / daily(age, interest, frequency) for frequency in (12, 1)]
            errors.append(yearly(age, interest, 12, "independent") / monthly)
            shares = " | ".join(f"{(error - 1) * 100:+.2f} %" for error in errors)
            lines.append(f"| {age} | {interest * 100:g} % | {monthly:.4f} | {shares} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
