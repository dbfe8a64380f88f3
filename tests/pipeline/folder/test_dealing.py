import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline.folder.dealing import Shares


@pytest.mark.parametrize("count", [1, 7, 256, 300])
def test_each_share_has_its_rows_in_the_order_dealt(tmp_path, count):
    rng = random.Random(count)
    rows = pl.DataFrame(
        {
            "number": [rng.randrange(1000) for _ in range(500)],
            "text": [rng.choice([None, "short", "a text too long to stand in a view"]) for _ in range(500)],
            "blank": None,
        }
    )
    rows, shares = rows.with_columns(code=pl.col("text").cast(pl.Categorical)), Shares(tmp_path / "rows", count)
    for part in (rows[:200], rows.clear(), pl.concat([rows[200:300], rows[300:]])):
        shares.deal(part, pl.col("number") % count)
    for share in range(count):
        assert_frame_equal(shares[share], rows.filter(pl.col("number") % count == share))
