"""Choosing how to hold the ground cost."""

import numpy as np

from colgen import InputError
from colgen.kit import Floats, counted, require_memory
from problems.barycenter.histograms.ground import Grid, Ground, Matrix, Parallels, SquaredGrid, indices
from problems.barycenter.inputs.geo import great_circles, longitude_first
from problems.barycenter.inputs.graphs import path_lengths
from problems.barycenter.inputs.histograms import Histograms

MOST_PAIRS = 2 * 10**9
"""Of a site and a histogram's bin with mass. A pass over so many takes about a second, and a run needs hundreds."""

_METRICS = {"squared-distance": "sqeuclidean", "distance": "euclidean", "city-block": "cityblock"}
_SMALLER = "use fewer bins, or squared distance on an even grid"


def ground_of(data: Histograms) -> Ground:
    """Build a matrix only for bins that form no grid. Refuse what would take too long or not fit."""
    cost, shape, bins = data.cost, data.site_shape, data.masses[0].size
    grid = _grid(data) if isinstance(cost, str) and data.edges is None else None
    if not (isinstance(grid, SquaredGrid) and grid.is_square):
        sites, points = int(np.prod(shape)), int(np.count_nonzero(data.masses))
        if sites * points > MOST_PAIRS:
            raise InputError(
                f"with this cost, pricing tries {counted(sites, 'site')} for each of {counted(points, 'bin')} with "
                f"mass, and its limit is {MOST_PAIRS:.0e} pairs; {_SMALLER}"
            )
    if grid is not None:
        return grid
    if not isinstance(cost, str):
        return Matrix(cost.T.copy())
    require_memory(f"the costs between {counted(bins, 'bin')}", 9 * bins**2, _SMALLER)
    if data.edges is not None:
        costs = path_lengths(data.edges, bins)
    elif cost in _METRICS:
        from scipy.spatial.distance import cdist

        return Matrix(cdist(data.support, data.support, _METRICS[cost]))
    else:
        costs = great_circles(places := _places(data), places)
    return Matrix(np.square(costs, out=costs) if cost.startswith("squared") else costs)


def _places(data: Histograms) -> Floats:
    assert data.support is not None
    return data.support[:, longitude_first(data.axes)]


def _grid(data: Histograms) -> Ground | None:
    cost, support, shape = str(data.cost), data.support, data.site_shape
    steps = np.eye(len(shape))
    if support is not None:
        support = support if cost in _METRICS else _places(data)
        shape = _shape_of(support)
        steps = _steps(support, shape)
        if cost not in _METRICS:  # along the last axis, only the longitude may change
            rows = support.reshape(-1, shape[-1], 2)
            even = _is_close(rows - rows[:, :1], np.arange(shape[-1])[:, None] * steps[-1] * [1, 0], steps)
            return (
                Parallels(rows[:, 0], steps[-1, 0], shape[-1], 1 + cost.startswith("squared"))
                if even
                else None
            )
        if not _is_close(support - support[0], np.einsum("ka,ad->kd", indices(shape), steps), steps):
            return None
    products = np.einsum("ad,bd->ab", steps, steps)
    if (
        cost == "squared-distance"
        and np.array_equal(products > 0, np.eye(len(shape)))
        and products.min() >= 0
    ):
        return SquaredGrid(shape, steps)
    return Grid(shape, steps, _METRICS[cost])


def _shape_of(points: Floats) -> tuple[int, ...]:
    """Guess the grid that points run through: an axis ends where the step changes."""
    if len(points) < 2:
        return (1,)
    steps = np.diff(points, axis=0)
    changes = np.flatnonzero((np.abs(steps - steps[0]) > 1e-6 * np.abs(steps[0]).max()).any(axis=1))
    if not len(changes) or len(points) % (run := int(changes[0]) + 1):
        return (len(points),)
    return (*_shape_of(points[::run]), run)


def _steps(points: Floats, shape: tuple[int, ...]) -> Floats:
    ends = [(size - 1) * int(np.prod(shape[axis + 1 :])) for axis, size in enumerate(shape)]
    return (points[ends] - points[0]) / np.maximum(np.array(shape) - 1, 1)[:, None]


def _is_close(found: Floats, even: Floats, steps: Floats) -> bool:
    """Allow for the rounding of `linspace`, and no more."""
    return bool(np.abs(found - even).max() <= 1e-10 * np.abs(steps).max(axis=1).min())
