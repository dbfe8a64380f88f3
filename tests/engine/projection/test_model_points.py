import numpy as np

from deckung.engine.projection.model_points import weigh


def test_as_many_policies_as_measures_reproduce_them_all():
    measures = np.random.default_rng(0).normal(0.3, 1, (25, 800))
    rows, weights = weigh(measures, measures.sum(axis=1), 100)
    assert len(rows) <= 25
    assert weights.min() > 0
    np.testing.assert_allclose(measures[:, rows] @ weights, measures.sum(axis=1), rtol=1e-7)


def test_fewer_points_miss_by_more():
    measures = np.random.default_rng(1).random((25, 800)) ** 4
    missed = []
    for points in (1, 5, 15):
        rows, weights = weigh(measures, measures.sum(axis=1), points)
        assert len(rows) == points
        missed.append(np.linalg.norm(measures[:, rows] @ weights - measures.sum(axis=1)))
    assert missed == sorted(missed, reverse=True)
