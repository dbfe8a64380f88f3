"""`deckung compress`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, validators


def compress(
    run: str,
    /,
    *,
    points: Annotated[int, Parameter(validator=validators.Number(gte=1))],
    out: Path,
    tolerance: Annotated[float, Parameter(validator=validators.Number(gt=0))] = 0.0001,
    json: bool = False,
) -> dict[str, Any]:
    """Write model points: a few of a run's policies, with counts that make them stand for the whole book.

    The points are then valued, and their errors shown. Exits with 1 if one of those is above the tolerance.

    Parameters
    ----------
    run
        A run's folder, or its address in a bucket.
    points
        The most rows to write.
    out
        A .csv or .parquet file, which the run's config values with --policies. It replaces only earlier points.
    tolerance
        The relative error that is allowed in each figure: 0.0001 is 0.01 %.
    json
        Answer with one JSON object: `passed`, `errors` and `unfitted`.
    """
    from ....engine.scenarios.measures import UNFITTED
    from ...api import compress as api
    from ...folder.addresses import opened
    from .file import check_target, write_points
    from .text import described

    with opened(run) as folder:
        check_target(out, folder)
        found = api.compress(folder, points)
    write_points(found.rows, out)
    print(described(found, out, points, tolerance))
    largest = max(map(abs, found.errors.values()))
    return {
        "passed": largest <= tolerance,
        "run": run,
        "out": str(out),
        "policies": found.policies,
        "points": len(found.rows),
        "tolerance": tolerance,
        "largest_error": largest,
        "errors": found.errors,
        "unfitted": {"scenario": UNFITTED.model_dump(exclude_defaults=True), "errors": found.unfitted},
    }
