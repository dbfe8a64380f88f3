"""What `deckung diff` costs where every policy differs. Its memory should not grow with the portfolio."""

from collections.abc import Iterator
from pathlib import Path

from harness import DECKUNG, run_usage, usage, write_endowments


def measure(scratch: Path, sizes: tuple[int, ...] = (1, 4)) -> Iterator[str]:
    for millions in sizes:
        config = write_endowments(scratch / f"diff-{millions}", millions * 1_000_000)
        run_usage(config)
        first = (config.parent / "run").rename(config.parent / "first")
        config.write_text(config.read_text().replace("0.0175", "0.0125"))
        run_usage(config)
        used = usage("sh", "-c", '"$0" diff "$1" "$2"; test $? = 1', DECKUNG, first, config.parent / "run")
        yield f"{millions} million policies, all changed: {used.seconds:.1f} s, {used.gigabytes:.2f} GB"
