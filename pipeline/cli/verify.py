"""`deckung verify`."""

from typing import Any

_FAULTS_SHOWN = 20


def verify(run: str, /, *, json: bool = False) -> dict[str, Any]:
    """Re-check a finished run: hashes, totals, every reserve, and the groups. Exits with 1 if anything has changed.

    Parameters
    ----------
    run
        A run's folder, or its address in a bucket. Its inputs are not needed.
    json
        Answer with one JSON object: `passed`, and the faults and notes of each step.
    """
    from ..audit import verification
    from ..folder.addresses import opened
    from ..folder.manifest import MANIFEST
    from ..folder.result import RunResult
    from ..read.files.hashing import sha256
    from ..report.console import one_line

    steps = []
    with opened(run) as folder:
        for subject, faults, notes in verification.verify(folder):
            steps.append({"step": subject, "passed": not faults, "faults": faults, "notes": list(notes)})
            more = [f"and {len(faults) - _FAULTS_SHOWN:,} more"] * (len(faults) > _FAULTS_SHOWN)
            lines = [f"{subject}: {'FAILED' if faults else 'ok'}", *faults[:_FAULTS_SHOWN], *more, *notes]
            print("\n  ".join(map(one_line, lines)), flush=True)
        if not all(step["passed"] for step in steps):
            print(f"\n{run} does NOT verify.")
            return {"passed": False, "run": run, "steps": steps}
        seal = sha256(folder / MANIFEST)
        failed = RunResult(folder).report("checks").filter(passed=False)["check"].to_list()
    print(f"\n{run} verifies.\nSHA-256 of {MANIFEST}: {seal}")
    if failed:
        print(one_line(f"The run itself failed these checks: {', '.join(failed)}."))
    return {"passed": True, "run": run, "steps": steps, "manifest_sha256": seal, "failed_checks": failed}
