"""`value` beside other libraries, on a premium and the reserve between two anniversaries."""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

import heavylight
import numpy as np
import polars as pl
import pyliferisk
from harness import fastest, write_endowments

from deckung.pipeline import load_config, value
from deckung.pipeline.read.tables.catalogue import load_table

SIZE = 1_000_000
INTEREST = 0.0175
TABLES = {"M": load_table("soa:33003"), "F": load_table("soa:33004")}


def with_pyliferisk(policies: pl.DataFrame) -> list[float]:
    """The peer is spared all validation, and is given the time in force."""
    tables = {sex: pyliferisk.Actuarial(lx=[], qx=list(t.ultimate * 1000), i=INTEREST) for sex, t in TABLES.items()}
    assurance, annuity = pyliferisk.AExn, pyliferisk.aaxn
    reserves = []
    for sex, x, n, t, h, size in policies.iter_rows():
        table = tables[sex]
        premium = assurance(table, x, n) / annuity(table, x, n)
        now = assurance(table, x + t, n - t) - premium * annuity(table, x + t, n - t)
        then = assurance(table, x + t + 1, n - t - 1) - premium * annuity(table, x + t + 1, n - t - 1)
        reserves.append(size * ((1 - h) * now + h * then))
    return reserves


class Endowments(heavylight.LightModel):
    """The same work as a vectorised heavylight model, by recursion from the longest term."""

    def __init__(self, policies: pl.DataFrame) -> None:
        super().__init__(agg_function=None)
        _, self._age, self._term, self._elapsed, self._share, self._size = (column.to_numpy() for column in policies)
        self._rates = np.concatenate([table.ultimate for table in TABLES.values()])
        self._place = self._age + (policies["sex"] == "F").to_numpy() * len(TABLES["M"].ultimate)

    def survival(self, t: int) -> np.ndarray:
        return 1 - self._rates[self._place + t]

    def annuity(self, t: int) -> np.ndarray:
        if t == self._term.max():
            return np.zeros(len(self._age))
        return (t < self._term) * (1 + self.survival(t) * self.annuity(t + 1) / (1 + INTEREST))

    def reserves(self) -> np.ndarray:
        annuities = np.array([self.annuity(t) for t in range(self._term.max() + 1)])
        now, then = (annuities[self._elapsed + step, np.arange(len(self._age))] for step in (0, 1))
        return self._size * (1 - ((1 - self._share) * now + self._share * then) / annuities[0])


def with_heavylight(policies: pl.DataFrame) -> np.ndarray:
    return np.concatenate([Endowments(part).reserves() for part in policies.iter_slices(20_000)])


def bare_gather(policies: pl.DataFrame) -> Callable[[], np.ndarray]:
    """The limit: with every index and every reserve per unit known, two look-ups and the interpolation."""
    keys = policies.select(pl.struct("sex", "entry_age", "term", "t").rank("dense")).to_series()
    cell, share, size = keys.cast(pl.Int64).to_numpy(), policies["h"].to_numpy(), policies["sum_insured"].to_numpy()
    now, then = np.random.default_rng(0).random((2, cell.max() + 1))
    return lambda: size * ((1 - share) * now.take(cell) + share * then.take(cell))


def timed_policies(policies: pl.DataFrame) -> pl.DataFrame:
    """The columns that the peers need, with the time in force worked out by polars' own calendar."""
    issued, tomorrow = pl.col("issue_date"), pl.lit(date(2027, 1, 1))
    years = 2026 - issued.dt.year() + (issued.dt.ordinal_day() == 1)
    last, coming = (issued.dt.offset_by(pl.format("{}y", years + step)) for step in (0, 1))
    share = (tomorrow - last).dt.total_days() / (coming - last).dt.total_days()
    return policies.select("sex", "entry_age", "term", years.alias("t"), share.alias("h"), "sum_insured")


def measure(scratch: Path) -> Iterator[str]:
    config = load_config(write_endowments(scratch, SIZE))
    policies = pl.read_parquet(scratch / "policies.parquet")
    timed = timed_policies(policies)
    peers = {"pyliferisk": lambda: with_pyliferisk(timed), "heavylight": lambda: with_heavylight(timed)}
    reserves = value(policies, config)["net_reserve"].to_numpy()
    gaps = [np.abs(reserves - peer()).max() for peer in peers.values()]
    assert max(gaps) < 0.001, f"the reserves differ by up to {max(gaps)}"
    by_id = policies.sort("policy_id")
    slow, quick = peers.values()
    # Each of ours follows a peer: straight after itself it would find its memory warm, and look quicker.
    works = lambda: value(policies, config), slow, lambda: value(by_id, config), bare_gather(timed), quick
    ours, slow_time, in_order, limit, quick_time = fastest(*works)
    theirs = slow_time, quick_time
    yield f"value on a million endowments: {ours:.3f} s"
    yield f"the same, sorted by id: {in_order:.3f} s, {theirs[0] / in_order:.1f} times as fast as pyliferisk"
    for name, seconds, gap in zip(peers, theirs, gaps, strict=True):
        yield f"{name} {seconds:.2f} s: value is {seconds / ours:.1f} times as fast; largest difference {gap:.0e}"
    yield f"a bare numpy gather {limit:.3f} s: value takes {ours / limit:.1f} times as long"
