"""The compiled minima, against NumPy on the whole cost matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from problems.barycenter.histograms.ground import Grid, Matrix, SquaredGrid, indices


@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), st.integers(0, 2), st.integers(0, 999))
def test_minima_equal_numpy(shape, kind, seed):
    rng, shape = np.random.default_rng(seed), tuple(shape)
    steps = np.diag(rng.random(len(shape)) + 0.1)
    points = indices(shape) @ steps
    costs = cdist(points, points, "euclidean" if kind else "sqeuclidean")
    ground = [SquaredGrid(shape, steps), Grid(shape, steps, "euclidean"), Matrix(costs.copy())][kind]
    bins = np.unique(rng.integers(len(points), size=len(points)))
    duals, levels = rng.normal(size=len(bins)), rng.normal(size=len(points))
    for found, table in (
        (ground.to_sites(bins, 0.3, duals), 0.3 * costs[:, bins] - duals),
        (ground.to_bins(bins, 0.3, levels), 0.3 * costs[bins] + levels),
    ):
        assert found.values == pytest.approx(table.min(axis=1))
        assert table[np.arange(len(table)), found.places] == pytest.approx(found.values)
    tuples, weights = rng.choice(bins, (5, 3)), rng.dirichlet(np.ones(3))
    least = (costs[:, tuples] @ weights).min(axis=0)
    assert ground.between(ground.best_sites(tuples, weights)[:, None], tuples) @ weights == pytest.approx(
        least
    )
