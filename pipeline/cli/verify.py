"""`deckung verify`."""

from pathlib import Path

_FAULTS_SHOWN = 20


def verify(run: Path, /) -> int:
    """Re-check a finished run: hashes, totals, every reserve, and the groups. Exits with 1 if anything has changed.

    Parameters
    ----------
    run
        A run's folder. Its inputs are not needed.
    """
    from ..audit import verification
    from ..folder.manifest import MANIFEST
    from ..folder.result import RunResult
    from ..read.files.hashing import sha256

    intact = True
    for subject, faults, notes in verification.verify(run):
        intact &= not faults
        more = [f"and {len(faults) - _FAULTS_SHOWN:,} more"] * (len(faults) > _FAULTS_SHOWN)
        print(
            "\n  ".join([f"{subject}: {'FAILED' if faults else 'ok'}", *faults[:_FAULTS_SHOWN], *more, *notes]),
            flush=True,
        )
    if not intact:
        print(f"\n{run} does NOT verify.")
        return 1
    print(f"\n{run} verifies.\nSHA-256 of {MANIFEST}: {sha256(run / MANIFEST)}")
    if failed := RunResult(run).report("checks").filter(passed=False)["check"].to_list():
        print(f"The run itself failed these checks: {', '.join(failed)}.")
    return 0
