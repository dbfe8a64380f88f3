"""What `deckung compress` prints."""

from pathlib import Path

from ....engine.scenarios.measures import UNFITTED, YEARLY, in_year
from ....schemas.reports.reserves import BEST_ESTIMATE
from ...api.compress import ModelPoints
from ...report.console import aligned, one_line


def described(found: ModelPoints, out: Path, allowed: int, tolerance: float) -> str:
    errors = found.errors
    whole = [[_in_words(name), _percent(error)] for name, error in errors.items() if name.split(":")[0] not in YEARLY]
    blocks = [
        one_line(f"Wrote {len(found.rows):,} model points for {found.policies:,} rows to {out}."),
        aligned([["Relative error of the points", ""], *whole]),
    ]
    if BEST_ESTIMATE in errors:
        years = range(1, sum(name.startswith("claims:") for name in errors) + 1)
        rows = [[str(year), *(_percent(errors[in_year(flow, year)]) for flow in YEARLY)] for year in years]
        blocks.append(aligned([["Year", *map(str.capitalize, YEARLY)], *rows]))
    else:
        blocks.append("The run has no [projection], so no cash flow was fitted.")
    changes = UNFITTED.model_dump(exclude_defaults=True, exclude={"name"})
    scenario = ", ".join(f"{key} = {value}" for key, value in changes.items())
    unfitted = aligned([[_in_words(name), _percent(error)] for name, error in found.unfitted.items()])
    blocks.append(f"On a scenario that was not fitted ({scenario}):\n{unfitted}")
    return "\n\n".join([*blocks, _verdict(found, allowed, tolerance)])


def _verdict(found: ModelPoints, allowed: int, tolerance: float) -> str:
    name, error = max(found.errors.items(), key=lambda item: abs(item[1]))
    aim = f"{100 * tolerance:g} %"
    if abs(error) <= tolerance:
        return f"Every fitted figure is within {aim}."
    missed = sum(abs(error) > tolerance for error in found.errors.values())
    fact = (
        f"{missed:,} of {len(found.errors):,} figures miss {aim}; the worst is {_in_words(name)}, by {_percent(error)}."
    )
    if len(found.rows) < allowed:
        return one_line(f"The points do NOT reproduce the book, and more would not help: {fact}")
    enough = sum(error != 0 for error in found.errors.values()) + 1
    return one_line(f"--points {allowed} is TOO SMALL: {fact} Allow more points; about {enough:,} can meet them all.")


def _in_words(measure: str) -> str:
    kind, _, rest = measure.partition(":")
    if kind == "scenario":
        name, _, figure = rest.rpartition(":")
        return f'{figure.replace("_", " ")} in "{name}"'
    return f"{kind} of year {rest}" if rest else kind.replace("_", " ")


def _percent(error: float) -> str:
    return f"{100 * error:+z.5f} %"
