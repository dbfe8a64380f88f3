"""The two implementations agree on random books."""

import pytest

from support.audits import disagreeing
from support.contracts import varied_book


@pytest.mark.parametrize("seed", range(8))
def test_kernel_and_recursion_agree_on_every_term_and_state(tmp_path, seed):
    valued, found = disagreeing(*varied_book(seed, 150, tmp_path))
    assert valued > 75
    assert found == []
