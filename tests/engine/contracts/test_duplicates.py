from collections import Counter

import polars as pl
from hypothesis import example, given
from hypothesis import strategies as st

from deckung.engine.contracts.duplicates import repeated_ids


@given(st.lists(st.integers(0, 300), max_size=30), st.booleans(), st.integers(1, 7), st.sampled_from([1, 10**7]))
@example([1, 2, 2, 3], True, 2, 1)
@example([*range(200), 199], True, 500, 1)
@example([9, 10, 9], False, 5, 1)
def test_repeated_ids_are_found_in_any_order_and_across_parts(numbers, in_order, size, rows):
    ids = [str(number) for number in (sorted(numbers) if in_order else numbers)]
    parts = [[], *([*ids[start : start + size], None] for start in range(0, len(ids), size)), []]
    found = repeated_ids(lambda: (pl.Series(part, dtype=pl.String) for part in parts), rows)
    assert sorted(found) == sorted(name for name, times in Counter(ids).items() if times > 1)
