"""The barycenter problem as the solver sees it."""

import math

import numpy as np

from colgen import Columns, PricingRequest
from colgen.arrays import Floats, Ints


class Instance:
    """n measures with N points in all, each measure shifted to mean zero. Point j is row j of the LP.

    Parameters
    ----------
    clouds : list of (k_i, d) ndarray
    masses : list of (k_i,) ndarray
        Positive, each with sum 1.
    weights : (n,) ndarray
        With sum 1.

    Attributes
    ----------
    points : (N, d) ndarray
    masses : (N,) ndarray
    weights : (n,) ndarray
    sizes : (n,) ndarray of int
    offsets : (n + 1,) ndarray of int
        Measure i has the rows ``offsets[i]:offsets[i + 1]``.
    owners : (N,) ndarray of int
        The measure of each point.
    means : (n, d) ndarray
        What was taken off each measure.
    constant : float
        What the shifts take off the objective.
    """

    def __init__(self, clouds: list[Floats], masses: list[Floats], weights: Floats) -> None:
        self.weights = weights
        self.masses = np.concatenate(masses)
        self.sizes: Ints = np.array([len(cloud) for cloud in clouds])
        self.offsets: Ints = np.concatenate([[0], self.sizes.cumsum()])
        self.owners: Ints = np.arange(len(clouds)).repeat(self.sizes)
        points = np.concatenate(clouds)
        self.means: Floats = np.add.reduceat(points * self.masses[:, None], self.offsets[:-1])
        self.points: Floats = points - self.means[self.owners]
        self.constant = float(weights @ ((self.means - weights @ self.means) ** 2).sum(axis=1))
        self._pulls = self.points * weights[self.owners, None]
        self._moments = (self._pulls * self.points).sum(axis=1)

    @property
    def combinations(self) -> int:
        """The number of tuples, which is the number of columns of the full LP."""
        return math.prod(self.sizes.tolist())

    @property
    def variance(self) -> float:
        """The weighted mean of the measures' variances: the natural size of a cost."""
        return float(self._moments @ self.masses)

    def split(self, by_point: Floats) -> list[Floats]:
        """Cut an array with one entry per point into one array per measure."""
        return np.split(by_point, self.offsets[1:-1])

    def costs(self, tuples: Ints) -> Floats:
        """Compute Σ λ_i |x − p_i|² for (k, n) tuples, where x is the tuple's weighted mean."""
        return spread(self.points, tuples + self.offsets[:-1], self.weights)[1]

    def columns(self, tuples: Ints) -> Columns:
        """Build the LP's columns for (k, n) tuples, which are also their keys."""
        return Columns.from_sets(self.costs(tuples), tuples + self.offsets[:-1], tuples)

    def terms(self, request: PricingRequest) -> tuple[Floats, Floats]:
        """Give `levels` (N,) and `pulls` (N, d): a tuple's reduced cost is Σ levels − |Σ pulls|²."""
        return request.cost_weight * self._moments - request.duals, request.cost_weight * self._pulls


def spread(points: Floats, rows: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """Compute the weighted mean of each tuple of rows, and the weighted squared distance to it."""
    means, costs = np.empty((len(rows), points.shape[1])), np.empty(len(rows))
    step = max(1, 2**19 // (rows.shape[1] * points.shape[1]))  # bounds the temporary arrays
    for first in range(0, len(rows), step):
        block = slice(first, first + step)
        members = points.take(rows[block], axis=0)
        # Measuring from a member keeps equal points at a cost of exactly zero.
        anchors = members[:, weights.argmax()].copy()
        members -= anchors[:, None]
        centres = weights @ members
        members -= centres[:, None]
        means[block], costs[block] = anchors + centres, np.einsum("kid,kid->ki", members, members) @ weights
    return means, costs
