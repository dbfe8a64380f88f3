import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from deckung.engine.numerics.arrays import distinct
from deckung.engine.numerics.money import rounded


@given(st.integers(0, 2**32), st.lists(st.sampled_from([1, 3, 1000, 10**9]), min_size=1, max_size=6))
def test_distinct_rows_are_numbered_in_sorted_order(seed, ranges):
    rng = np.random.default_rng(seed)
    columns = [rng.choice(rng.integers(-size, size, 4), 200) for size in ranges]
    numbers, first = distinct(columns, 200)
    assert (numbers == np.unique(np.array(columns).T, axis=0, return_inverse=True)[1]).all()
    assert (numbers[first] == np.arange(len(first))).all()


def test_a_rounded_amount_is_the_float_nearest_to_its_cents():
    cents = np.random.default_rng(1).integers(-(10**12), 10**12, 10_000)
    amounts = pl.DataFrame({"amount": [*(cents / 100 + 0.004), 0.125, -0.125, -0.001]})
    result = amounts.select(rounded(pl.col("amount"))).to_series().to_list()
    assert list(map(repr, result)) == [*(repr(int(whole) / 100) for whole in cents), "0.13", "-0.13", "0.0"]
