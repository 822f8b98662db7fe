"""The barycenter problem as the solver sees it."""

from typing import Any

import numpy as np

from colgen import PricingRequest
from colgen.kit import Floats, Ints
from problems.barycenter.tuple_space import TupleSpace


class Instance(TupleSpace):
    """Measures of points, each shifted to mean zero. A tuple costs its spread about its mean.

    Parameters
    ----------
    clouds : list of (k_i, d) ndarray
    masses, weights
        As for `TupleSpace`.

    Attributes
    ----------
    points : (N, dimension) ndarray
        In coordinates of the space that they span, if that is smaller than d.
    centred : (N, d) ndarray
        The same, in the caller's coordinates.
    clouds : list of ndarray
        The points, by measure.
    shifts : (n, d) ndarray
        From the barycenter's mean to each measure's.
    constant : float
        What centring takes off the objective.
    """

    def __init__(self, clouds: list[Floats], masses: list[Floats], weights: Floats) -> None:
        super().__init__(masses, weights)
        points = np.concatenate(clouds)
        means = np.add.reduceat(points * self.masses[:, None], self.offsets[:-1])
        self.centred: Floats = points - means[self.owners]
        self._axes = _span(self.centred)
        self.points = self.project(self.centred)
        self.clouds = self.split(self.points)
        self.dimension = self.points.shape[1]
        self.shifts: Floats = means - np.einsum("i,id->d", weights, means)
        self.constant = float((weights * (self.shifts**2).sum(axis=1)).sum())
        self._pulls = self.points * weights[self.owners, None]
        self._moments = (self._pulls * self.points).sum(axis=1)

    def identity(self) -> Any:
        return self.centred, self.shifts, self.sizes, self.weights

    def costs(self, tuples: Ints) -> Floats:
        return self.locate(tuples)[1]

    @property
    def variance(self) -> float:
        """The weighted mean of the measures' variances: the natural size of a cost."""
        return float((self._moments * self.masses).sum())

    @property
    def resolution(self) -> float:
        """Reduced costs are differences of numbers the size of the variance, and are no finer than this."""
        return 1e-13 * self.variance

    def project(self, vectors: Floats) -> Floats:
        """Put (k, d) vectors in the coordinates of `points`."""
        return vectors if self._axes is None else np.einsum("kd,rd->kr", vectors, self._axes)

    def locate(self, tuples: Ints) -> tuple[Floats, Floats]:
        """Compute the weighted mean x of (k, n) tuples, and their costs Σ λ_i |x − p_i|²."""
        return spread(self.points, tuples + self.offsets[:-1], self.weights)

    def shift_terms(self) -> Floats:
        """Centring a measure changes each cost by a term that is linear in that measure's point. Give those."""
        shifts = self.shifts[self.owners]
        return self.weights[self.owners] * ((2 * self.centred + shifts) * shifts).sum(axis=1)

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
