import numpy as np
import pytest

from deckung.engine.tables.curves import Curve

CURVE = Curve("c", np.array([1.0, 2.0, 5.0]), np.array([0.01, 0.02, 0.03]))
LAST_FORWARD = (1.03**5 / 1.02**2) ** (1 / 3) - 1


def test_a_given_maturity_is_discounted_at_its_spot_rate():
    assert CURVE.discount(np.array([0, 1, 2, 5.0])) == pytest.approx([1, 1 / 1.01, 1.02**-2, 1.03**-5], rel=1e-14)


def test_forward_rates_are_constant_between_maturities_and_beyond_the_last():
    assert CURVE.forwards(8) == pytest.approx([0.01, 1.02**2 / 1.01 - 1, *[LAST_FORWARD] * 6], rel=1e-12)
    expected = [1.01**-0.5, 1.02**-2 * (1 + LAST_FORWARD) ** -1.25, 1.03**-5 * (1 + LAST_FORWARD) ** -35]
    assert CURVE.discount(np.array([0.5, 3.25, 40])) == pytest.approx(expected, rel=1e-12)


def test_one_rate_is_a_flat_curve():
    assert Curve("c", np.array([10.0]), np.array([-0.004])).forwards(150) == pytest.approx([-0.004] * 150, abs=1e-14)


def test_a_shift_moves_the_spot_rates():
    assert CURVE.shifted(-0.01).discount(CURVE.maturities) == pytest.approx([1, 1.01**-2, 1.02**-5], rel=1e-14)


@pytest.mark.parametrize("seed", range(5))
def test_the_forward_rates_compound_to_the_discount_factors(seed):
    random = np.random.default_rng(seed)
    curve = Curve("c", np.cumsum(random.uniform(0.1, 6, 12)), random.uniform(-0.01, 0.06, 12))
    assert 1 / np.cumprod(1 + curve.forwards(90)) == pytest.approx(curve.discount(np.arange(1.0, 91)), rel=1e-11)
