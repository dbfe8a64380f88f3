from collections import Counter

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from deckung.engine.contracts.duplicates import id_hashes, repeated_hashes, repeated_ids


@given(st.lists(st.integers(0, 60).map(str) | st.none(), max_size=30))
def test_the_repeated_ids_are_those_that_a_count_finds(given_ids):
    ids = pl.Series(given_ids, dtype=pl.String)
    found = repeated_ids([ids.head(7), ids.slice(7)], repeated_hashes(id_hashes(ids)))
    assert sorted(found) == sorted(name for name, times in Counter(given_ids).items() if name and times > 1)


def test_a_shared_hash_does_not_make_an_id_repeated():
    ids = pl.Series(["a", "b", "c", "b"])
    assert repeated_ids([ids], id_hashes(ids)).to_list() == ["b"]
