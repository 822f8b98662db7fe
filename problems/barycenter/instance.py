"""The barycenter problem as the solver sees it."""

import math

import numpy as np

from colgen import Columns, PricingRequest
from colgen.kit import Floats, Ints
from problems.barycenter.plan import Plan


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
    points : (N, dimension) ndarray
        In coordinates of the space that they span, if that is smaller than d.
    centred : (N, d) ndarray
        The same, in the caller's coordinates.
    masses : (N,) ndarray
    clouds, shares : list of ndarray
        The points and the masses, by measure.
    weights : (n,) ndarray
    sizes : (n,) ndarray of int
    offsets : (n + 1,) ndarray of int
        Measure i has the rows ``offsets[i]:offsets[i + 1]``.
    owners : (N,) ndarray of int
        The measure of each point.
    shifts : (n, d) ndarray
        From the barycenter's mean to each measure's.
    constant : float
        What centring takes off the objective.
    """

    def __init__(self, clouds: list[Floats], masses: list[Floats], weights: Floats) -> None:
        self.weights = weights
        self.masses = np.concatenate(masses)
        self.sizes: Ints = np.array([len(cloud) for cloud in clouds])
        self.offsets: Ints = np.concatenate([[0], self.sizes.cumsum()])
        self.owners: Ints = np.arange(len(clouds)).repeat(self.sizes)
        points = np.concatenate(clouds)
        means = np.add.reduceat(points * self.masses[:, None], self.offsets[:-1])
        self.centred: Floats = points - means[self.owners]
        self._axes = _span(self.centred)
        self.points = self.project(self.centred)
        self.clouds, self.shares = self.split(self.points), self.split(self.masses)
        self.dimension = self.points.shape[1]
        self.shifts: Floats = means - np.einsum("i,id->d", weights, means)
        self.constant = float((weights * (self.shifts**2).sum(axis=1)).sum())
        self._pulls = self.points * weights[self.owners, None]
        self._moments = (self._pulls * self.points).sum(axis=1)

    @property
    def combinations(self) -> int:
        """The number of tuples, which is the number of columns of the full LP."""
        return math.prod(self.sizes.tolist())

    @property
    def variance(self) -> float:
        """The weighted mean of the measures' variances: the natural size of a cost."""
        return float((self._moments * self.masses).sum())

    @property
    def resolution(self) -> float:
        """Reduced costs are differences of numbers the size of the variance, and are no finer than this."""
        return 1e-13 * self.variance

    @property
    def most_points(self) -> int:
        """The most tuples that a vertex has."""
        return len(self.masses) - len(self.sizes) + 1

    def project(self, vectors: Floats) -> Floats:
        """Put (k, d) vectors in the coordinates of `points`."""
        return vectors if self._axes is None else np.einsum("kd,rd->kr", vectors, self._axes)

    def value(self, duals: Floats) -> float:
        """Compute the dual objective, in the caller's terms."""
        return float((duals * self.masses).sum()) + self.constant

    def cost(self, plan: Plan) -> float:
        """Compute what a plan costs, without the constant."""
        return float((self.locate(plan.tuples)[1] * plan.masses).sum())

    def marginals(self, plan: Plan) -> Floats:
        """Compute what each point receives from a plan."""
        by_measure = zip(plan.tuples.T, self.sizes, strict=True)
        return np.concatenate([np.bincount(points, plan.masses, size) for points, size in by_measure]).astype(
            np.float64
        )

    def split(self, by_point: Floats) -> list[Floats]:
        """Cut an array with one entry per point into one array per measure."""
        return np.split(by_point, self.offsets[1:-1])

    def locate(self, tuples: Ints) -> tuple[Floats, Floats]:
        """Compute the weighted mean x of (k, n) tuples, and their costs Σ λ_i |x − p_i|²."""
        return spread(self.points, tuples + self.offsets[:-1], self.weights)

    def columns(self, tuples: Ints) -> Columns:
        """Build the LP's columns for (k, n) tuples, which are also their keys."""
        return Columns.from_sets(self.locate(tuples)[1], tuples + self.offsets[:-1], tuples)

    def terms(self, request: PricingRequest) -> tuple[Floats, Floats]:
        """Give `levels` (N,) and `pulls` (N, d): a tuple's reduced cost is Σ levels − |Σ pulls|²."""
        return request.cost_weight * self._moments - request.duals, request.cost_weight * self._pulls


def _span(points: Floats) -> Floats | None:
    """Find orthonormal axes for points that span less than their space, by pivoted Gram-Schmidt.

    Sums here and elsewhere avoid BLAS, whose rounding can depend on its number of threads.
    """
    rest, axes = points / (np.abs(points).max() or 1.0), np.zeros((0, points.shape[1]))
    while len(axes) < min(points.shape[1], 2 + 50_000_000 // points.size):  # past that, it wouldn't pay
        lengths = np.einsum("jd,jd->j", rest, rest)
        if lengths.max() < 1e-26:
            return axes if len(axes) else np.eye(1, points.shape[1])
        axis = rest[lengths.argmax()]
        # Projecting out the earlier axes once more undoes rounding.
        axis = axis - np.einsum("r,rd->d", np.einsum("rd,d->r", axes, axis), axes)
        axes = np.vstack([axes, axis / np.sqrt((axis**2).sum())])
        rest -= np.einsum("jd,d->j", rest, axes[-1])[:, None] * axes[-1]
    return None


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
        centres = np.einsum("i,kid->kd", weights, members)
        members -= centres[:, None]
        means[block] = anchors + centres
        costs[block] = (np.einsum("kid,kid->ki", members, members) * weights).sum(axis=1)
    return means, costs
