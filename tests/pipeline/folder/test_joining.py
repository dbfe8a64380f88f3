from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline.folder.joining import join_parts, link_parts, write_part


def rows(size, seed):
    numbers = np.random.default_rng(seed).integers(-1000, 1000, size)
    number = pl.col("number")
    return pl.DataFrame({"number": numbers}).with_columns(
        *((number / 7 + seed).alias(f"amount_{place}") for place in range(15)),
        text=pl.when(number % 3 > 0).then("ü" + number.cast(pl.String)),
        day=date(2026, 1, 1) + pl.duration(days=number),
        flag=number > 0,
        blank=pl.lit(None, pl.String),
        decimal=number.cast(pl.Decimal(10, 2)),
        code=(number % 2 + seed).cast(pl.String).cast(pl.Categorical),
    )


def joined(tmp_path, frames):
    paths = [tmp_path / f"{number}.parquet" for number in range(len(frames))]
    for frame, path in zip(frames, paths, strict=True):
        write_part(frame, path)
    join_parts(paths, tmp_path / "joined.parquet")
    return tmp_path / "joined.parquet"


@pytest.mark.parametrize("sizes", [[0], [0, 0], [5], [0, 3, 0, 1], [7] * 20, [10, 600_000, 10]])
def test_two_readers_find_the_rows_of_all_parts(tmp_path, sizes):
    frames = [rows(size, seed) for seed, size in enumerate(sizes)]
    path, expected = joined(tmp_path, frames), pl.concat(frames)
    assert_frame_equal(pl.read_parquet(path), expected, check_exact=True)
    assert_frame_equal(pl.from_arrow(pq.read_table(path)), expected, check_exact=True)
    large = pl.col("amount_0") > 100
    assert_frame_equal(pl.scan_parquet(path).filter(large).slice(1).collect(), expected.filter(large).slice(1))


def test_parts_with_other_columns(tmp_path):
    frames = [pl.DataFrame({"a": [1], "b": ["x"]}), pl.DataFrame({"a": [2], "c": [0.5]})]
    assert pl.read_parquet(joined(tmp_path, frames)).rows() == [(1, "x", None), (2, None, 0.5)]
    link_parts([tmp_path / "0.parquet", tmp_path / "1.parquet"], tmp_path / "dataset")
    assert pl.read_parquet(tmp_path / "dataset").rows() == [(1, "x", None), (2, None, 0.5)]


@pytest.mark.parametrize("second", [pl.Enum(["a", "b"]), pl.Enum(["b", "c"]), pl.Categorical, pl.String])
def test_an_enum_keeps_its_values_whatever_the_next_part_has(tmp_path, second):
    frames = [
        pl.DataFrame({"fund": ["b", "a"]}, {"fund": pl.Enum(["a", "b"])}),
        pl.DataFrame({"fund": ["b", None]}, {"fund": second}),
        pl.DataFrame({"fund": ["z"]}, {"fund": pl.Enum(["z"])}),
    ]
    assert pl.read_parquet(joined(tmp_path, frames))["fund"].to_list() == ["b", "a", "b", None, "z"]
    assert pl.read_parquet(joined(tmp_path, frames[:1] * 2)).schema == frames[0].schema


def test_times_in_two_zones_stay_the_same_moments(tmp_path):
    noon = pl.DataFrame({"at": [datetime(2026, 1, 1, 12, tzinfo=UTC)]})
    frames = [noon.with_columns(pl.col("at").dt.convert_time_zone(zone)) for zone in ("Asia/Tokyo", "Europe/Zurich")]
    assert pl.read_parquet(joined(tmp_path, frames))["at"].to_list() == [noon.item()] * 2
