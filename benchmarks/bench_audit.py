"""What `verify` and `explain` cost, beside a plain run."""

from collections.abc import Iterator
from pathlib import Path

from harness import DECKUNG, run_usage, usage, write_sample


def measure(scratch: Path) -> Iterator[str]:
    config = write_sample(scratch, 4_000_000)
    plain, folder = run_usage(config), scratch / "run"
    works = {"verify": usage(DECKUNG, "verify", folder), "explain": usage(DECKUNG, "explain", folder, "03999996")}
    for name, used in works.items():
        ratio = f"{used.seconds / plain.seconds:.2f} times the run"
        yield f"4 million mixed policies, {name}: {used.seconds:.1f} s, {ratio}, {used.gigabytes:.2f} GB"
