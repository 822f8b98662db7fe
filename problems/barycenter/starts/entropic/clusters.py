"""Merging the points that a temperature can't tell apart."""

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.instance import Instance

# Lighter points than this share of an equal mass count as that heavy. The bound still uses the true masses.
_LIGHTEST = 1e-10
_WORTH_MERGING = 0.7


class Clusters:
    """Each measure's points, merged within cells of side √(ε/λ).

    Merging points δ apart, which are served from sites σ apart, errs by about λ δ σ. So where a measure's `spreads`
    σ are large, as between distant groups, its cells are smaller.

    Attributes
    ----------
    points : (M, d) ndarray
    masses : (M,) ndarray
    owners : (M,) ndarray of int
    weights : (n,) ndarray
    of_point : (N,) ndarray of int
        The cluster of each of the instance's points. Where nothing is merged, that is the point itself.
    """

    def __init__(self, instance: Instance, temperature: float, spreads: Floats) -> None:
        shares = np.maximum(instance.masses, _LIGHTEST / instance.sizes[instance.owners])
        shares /= np.add.reduceat(shares, instance.offsets[:-1])[instance.owners]
        blurs = np.sqrt(temperature / np.maximum(instance.weights, 1e-30))
        sides = blurs / np.maximum(1.0, spreads / (2 * blurs))
        cells = [_cells(cloud, side) for cloud, side in zip(instance.clouds, sides, strict=True)]
        sizes = np.array([one.max() + 1 for one in cells])
        self.of_point: Ints = np.concatenate(cells) + (sizes.cumsum() - sizes)[instance.owners]
        self.masses: Floats = np.bincount(self.of_point, shares).astype(np.float64)
        self._parts = shares / self.masses[self.of_point]
        self.points, self.weights = self.mean(instance.points), instance.weights
        self.owners: Ints = np.arange(len(sizes), dtype=np.uint32).repeat(sizes)

    def mean(self, by_point: Floats) -> Floats:
        """Average an (N,) or (N, d) array over each cluster."""
        if by_point.ndim == 2:
            return np.column_stack([self.mean(column) for column in by_point.T])
        return np.bincount(self.of_point, self._parts * by_point).astype(np.float64)


def _cells(cloud: Floats, side: float) -> Ints:
    keys = np.zeros(len(cloud), dtype=np.uint64)
    for axis in cloud.T:  # if two cells ever share a hash, one level is a little worse
        keys = keys * np.uint64(0x9E3779B97F4A7C15) + np.floor(axis / side).astype(np.int64).view(np.uint64)
    distinct, cells = np.unique(keys, return_inverse=True)
    return cells if len(distinct) <= _WORTH_MERGING * len(cloud) else np.arange(len(cloud))
