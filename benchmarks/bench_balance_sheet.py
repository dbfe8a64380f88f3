"""What surrender values, the interest reserve, a reserve basis and a curve add to a run of a million mixed policies."""

from collections.abc import Iterator
from pathlib import Path

from harness import run_usage, write_sample

SIZE = 1_000_000
SAVINGS = ("KLV86", "KLV00", "KLV13", "PROFITS", "WHOLE", "STUDY", "PENSION", "COUPLE")
RESERVE_BASES = {"PENSION": "newer", "COUPLE": "newer", "KLV13": "market", "TERM": "market"}
BASES = """
[bases.newer]
interest = 0.0225
mortality = { M = "soa:34060", F = "soa:34059" }
mortality_factor = 0.8
reserve = "gross"
expenses = { collection = 0.03, administration_paid_up = 0.015 }
interest_reserve = { reference_rate = 0.0157 }
[bases.market]
curve = "spot"
mortality = "soa:34068"
reserve = "gross"
expenses = { collection = 0.03, administration = 0.0008 }
[curves.spot]
source = "spot.csv"
"""


def with_everything(config: str) -> str:
    for product, basis in RESERVE_BASES.items():
        config = config.replace(f"[products.{product}]\n", f'[products.{product}]\nreserve_basis = "{basis}"\n')
    config += "".join(f"[products.{name}.surrender]\nspread_years = 5\ncharge = 0.01\n" for name in SAVINGS)
    tariffs = ("tariff86", "tariff00", "tariff13", "disability13")
    return config + "".join(f"[bases.{name}.interest_reserve]\nreference_rate = 0.0157\n" for name in tariffs) + BASES


def measure(scratch: Path) -> Iterator[str]:
    plain, full = write_sample(scratch, SIZE), scratch / "balance.toml"
    full.write_text(with_everything(plain.read_text()))
    (scratch / "spot.csv").write_text("maturity,rate\n1,0.021\n5,0.025\n10,0.029\n20,0.032\n50,0.031\n")
    before, after = (
        min(usages) for usages in zip(*[(run_usage(plain), run_usage(full)) for _ in range(2)], strict=True)
    )
    added = after.seconds / before.seconds - 1
    yield f"{after.seconds:.1f} s and {after.gigabytes:.2f} GB, against {before.seconds:.1f} s: adds {added:.0%}"
