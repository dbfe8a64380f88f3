"""The errors of Jecklin's short cuts, as the table of docs/substandard.md: python benchmarks/accuracy_substandard.py"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from deckung.engine.contracts.contract import Contracts
from deckung.engine.substandard.figures import EXACT, FIGURES, figures
from deckung.pipeline.cli.quote.life import quote_basis

TABLES = ("soa:34020", "soa:33003", "soa:3287")
INTEREST = (0.0, 0.0175, 0.035)
AGES, TERMS = range(20, 71, 5), range(10, 41, 5)


def linear(extras: tuple[float, ...], years: tuple[int, ...]) -> list[dict[str, float]]:
    return [{"extra_mortality": extra, "rating_years": m, "wears_off": True} for extra, m in product(extras, years)]


def two_point(*points: tuple[float, float]) -> list[dict[str, float]]:
    return [{"extra_mortality": initial, "extra_mortality_final": final} for initial, final in points]


def both(extras: tuple[float, ...], flats: tuple[float, ...]) -> list[dict[str, float]]:
    return [{"extra_mortality": extra, "flat_extra": flat} for extra, flat in product(extras, flats)]


# Each family of ratings has a mild and a heavy set. XXII and XXIV are exact for a constant α.
RATINGS = {
    "α": (both((0.25, 0.5, 1.0), (0.0,)), both((2.0, 3.0), (0.0,))),
    "a'": (both((0.0,), (0.002, 0.005)), both((0.0,), (0.01, 0.02))),
    "α and a'": (both((0.25, 0.5, 1.0), (0.002, 0.005)), both((2.0, 3.0), (0.01, 0.02))),
    "two-point": (two_point((0.5, 1.0), (1.0, 0.0)), two_point((2.0, 3.0), (3.0, 2.0))),
    "linear α": (linear((0.25, 0.5, 1.0), (3, 5, 8)), linear((2.0, 3.0), (3, 5, 8))),
}


def errors(ratings: list[dict[str, float]], end_ages: range) -> np.ndarray:
    """Each figure's error relative to its exact value, `[case, figure]`."""
    exact = [FIGURES.index((quantity, EXACT)) for quantity, _ in FIGURES]
    ages, terms = np.array([(age, term) for age, term in product(AGES, TERMS) if age + term in end_ages]).T
    found = []
    for table in TABLES:
        endowment = quote_basis(None, None, table, 0.0, None)[0].products[0]
        for interest, rating in product(INTEREST, ratings):
            terms_of = {"entry_age": ages, "written_term": terms, "interest": interest}
            values = figures(Contracts.of(endowment, len(ages), **terms_of, **rating))
            found.append(values / values[:, exact] - 1)
    return np.concatenate(found)


def span(found: np.ndarray) -> str:
    return f"{100 * np.nanmin(found):+z.0f} to {100 * np.nanmax(found):+z.0f}"


def table() -> Iterator[str]:
    yield "| Rating | `method` | Mild, ends at 50 to 65 | Mild, ends at 70 to 80 | Heavy, ends at 50 to 65 |"
    yield "|---|---|---|---|---|"
    for name, (mild, heavy) in RATINGS.items():
        columns = [errors(mild, range(50, 66)), errors(mild, range(70, 81)), errors(heavy, range(50, 66))]
        for place, (_, method) in enumerate(FIGURES):
            if method != EXACT and (np.abs(columns[0][:, place]) > 1e-9).any():
                yield f"| {name} | `{method}` | {' | '.join(span(column[:, place]) for column in columns)} |"


if __name__ == "__main__":
    print("\n".join(table()))
