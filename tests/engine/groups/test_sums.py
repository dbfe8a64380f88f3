import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from deckung.engine.groups import sums


def test_cells_are_merged_as_a_plain_grouping_would_however_few_are_held(monkeypatch):
    random, parts = np.random.default_rng(1), []
    for number in range(12):
        keys = {name: random.integers(0, 3, 40) for name in ("product_code", "sex_code", "deferral", "elapsed_years")}
        figures = {name: random.integers(-(10**15), 10**15, 40) for name in ("net_reserve", "count", "count fraction")}
        part = pl.DataFrame(keys | {"interest": random.choice([0.01, 0.02], 40)} | figures)
        parts.append(part.drop("deferral") if number < 5 else part)
    whole = pl.concat(parts, how="diagonal").with_columns(pl.col("deferral").fill_null(0))
    order = ["product_code", "sex_code", "interest", "deferral", "elapsed_years"]
    count = pl.col("count").cast(pl.Int128) * 2**24 + pl.col("count fraction")
    expected = whole.group_by(order).agg(pl.col("net_reserve").sum(), count.sum()).sort(order)
    for held in (1, 100, 10**6):
        monkeypatch.setattr(sums, "_ROWS_HELD", held)
        assert_frame_equal(sums.merge(parts), expected, check_column_order=False)
