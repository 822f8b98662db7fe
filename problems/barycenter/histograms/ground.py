"""The cost from each site to each bin, and the minima over either that pricing needs."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from colgen.kit import Floats, Ints, require_memory
from problems.barycenter.inputs.geo import great_circles
from problems.barycenter.inputs.size_limits import MOST_DIMENSIONS


class Table(NamedTuple):
    """Sites come in runs. From the t-th of run r to bin j costs ``costs[bins[j] + runs[r] + t]``."""

    costs: Floats
    bins: Ints
    runs: Ints
    length: int


class Minima(NamedTuple):
    """Some least values, and where each is taken."""

    values: Floats
    places: Ints


class Ground:
    """Costs that are looked up. None is negative: a bin's least cost is kept apart, as its floor.

    Attributes
    ----------
    sites : int
    floors : (bins,) ndarray
    """

    table: Table

    def __init__(self, sites: int, floors: Floats) -> None:
        self.sites, self.floors = sites, floors

    def between(self, sites: Ints, bins: Ints) -> Floats:
        """Give the costs of some pairs."""
        table = self.table
        return table.costs[table.bins[bins] + table.runs[sites // table.length] + sites % table.length]

    def to_sites(self, bins: Ints, weight: float, duals: Floats) -> Minima:
        """For each site, minimise weight × cost − dual over `bins`. The places count within `bins`."""
        from problems.barycenter.histograms import ground_kernel

        return Minima(*ground_kernel.to_sites(self.table, bins, weight, duals))

    def to_bins(self, bins: Ints, weight: float, levels: Floats) -> Minima:
        """For each of `bins`, minimise weight × cost + level over the sites."""
        from problems.barycenter.histograms import ground_kernel

        return Minima(*ground_kernel.to_bins(self.table, bins, weight, levels))

    def best_sites(self, bins: Ints, weights: Floats) -> Ints:
        """Find the cheapest site for each of (k, n) tuples of bins."""
        from problems.barycenter.histograms import ground_kernel

        return ground_kernel.best_sites(self.table, bins, weights)


class Matrix(Ground):
    """Any costs, from a (bins, sites) array that it takes over."""

    def __init__(self, costs: Floats) -> None:
        super().__init__(costs.shape[1], costs.min(axis=1))
        costs -= self.floors[:, None]
        self.table = Table(
            costs.ravel(), np.arange(len(costs)) * self.sites, np.zeros(1, np.int64), self.sites
        )


class Parallels(Ground):
    """A power of the great-circle distance, for rows of `length` places, each `step` degrees east of the last.

    Between two rows, which begin at `firsts`, a cost depends only on the offset.
    """

    def __init__(self, firsts: Floats, step: float, length: int, power: int) -> None:
        super().__init__(len(firsts) * length, np.zeros(len(firsts) * length))
        count, width = len(firsts), 2 * length - 1
        require_memory("a table of the grid's costs", 17 * count**2 * width, "use fewer bins")
        shifted = firsts[:, None] + np.arange(1 - length, length)[:, None] * [step, 0]
        costs = great_circles(firsts, shifted.reshape(-1, 2)).ravel() ** power
        bins = np.arange(count)[:, None] * count * width + np.arange(length)[::-1]
        self.table = Table(costs, bins.ravel(), np.arange(count) * width, length)


class Grid(Ground):
    """Evenly spaced bins. A cost depends only on the offset, so a table has about 2^d numbers per bin.

    Parameters
    ----------
    shape : tuple of int
    steps : (len(shape), d) ndarray
        The move from a bin to the next along each axis.
    metric : str
        A name that SciPy's `cdist` knows.
    """

    def __init__(self, shape: tuple[int, ...], steps: Floats, metric: str) -> None:
        super().__init__(math.prod(shape), np.zeros(math.prod(shape)))
        self.shape, self.steps, self._metric = shape, steps, metric

    @cached_property
    def table(self) -> Table:  # type: ignore[override]  # not every grid needs one
        from scipy.spatial.distance import cdist

        middle = np.array(self.shape) - 1
        doubled, dimension = tuple(2 * middle + 1), self.steps.shape[1]
        size = 8 * (2 * len(doubled) + dimension) * float(np.prod(doubled, dtype=np.float64))
        require_memory("a table of the grid's costs", size, "use fewer bins")
        offsets = np.einsum("ka,ad->kd", indices(doubled) - middle, self.steps)
        costs = cdist(offsets, np.zeros((1, dimension)), self._metric).ravel()
        places: Any = np.ravel_multi_index(tuple(indices(self.shape).T), doubled)
        return Table(costs, len(costs) // 2 - places, places[:: self.shape[-1]].copy(), self.shape[-1])


class SquaredGrid(Grid):
    """Squared distance on a grid with axes at right angles. Minima go axis by axis, in time linear in the bins."""

    def __init__(self, shape: tuple[int, ...], steps: Floats) -> None:
        super().__init__(shape, steps, "sqeuclidean")
        self.scales: Floats = (steps**2).sum(axis=1)

    @property
    def is_square(self) -> bool:
        """Whether the entropic start's lattice can stand for this grid."""
        return len(self.shape) <= MOST_DIMENSIONS and bool(np.ptp(self.scales) <= 1e-9 * self.scales[0])

    def between(self, sites: Ints, bins: Ints) -> Floats:
        # Not by unravel_index: some versions of NumPy get it wrong for a column of over 8,192 numbers.
        axes = zip(self.scales, self._strides, self.shape, strict=True)
        return np.asarray(
            sum(scale * (sites // step % size - bins // step % size) ** 2 for scale, step, size in axes)
        )

    def to_sites(self, bins: Ints, weight: float, duals: Floats) -> Minima:
        levels, places = np.full(self.sites, np.inf), np.zeros(self.sites, np.int64)
        levels[bins], places[bins] = -duals, np.arange(len(bins))
        return self._transform(weight, levels, places)

    def to_bins(self, bins: Ints, weight: float, levels: Floats) -> Minima:
        values, places = self._transform(weight, levels.copy(), np.arange(self.sites))
        return Minima(values[bins], places[bins])

    def best_sites(self, bins: Ints, weights: Floats) -> Ints:
        sites = np.zeros(len(bins), np.int64)
        for size, stride in zip(self.shape, self._strides, strict=True):
            means = np.einsum("ki,i->k", bins // stride % size, weights)
            sites += stride * np.floor(means + 0.5).astype(np.int64)  # halves to even would make stripes
        return sites

    @property
    def _strides(self) -> list[int]:
        return [math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))]

    def _transform(self, weight: float, levels: Floats, places: Ints) -> Minima:
        from problems.barycenter.histograms.ground_kernel import along_an_axis

        for size, stride, scale in zip(self.shape, self._strides, self.scales, strict=True):
            along_an_axis(levels.reshape(-1, size, stride), places.reshape(-1, size, stride), weight * scale)
        return Minima(levels, places)


def indices(shape: tuple[int, ...]) -> Ints:
    """List a grid's bins in order, as a (bins, axes) array."""
    return np.indices(shape).reshape(len(shape), -1).T
