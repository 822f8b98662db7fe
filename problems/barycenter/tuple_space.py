"""The LP over tuples, whatever a tuple costs."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from colgen import Columns
from colgen.kit import Floats, Ints
from problems.barycenter.plan import Plan


class TupleSpace(ABC):
    """n measures with N points in all. Point j is row j of the LP, and a column has one point of each measure.

    Parameters
    ----------
    masses : list of (k_i,) ndarray
        Positive, each with sum 1.
    weights : (n,) ndarray
        With sum 1.

    Attributes
    ----------
    masses : (N,) ndarray
    shares : list of ndarray
        The same, by measure.
    weights : (n,) ndarray
    sizes : (n,) ndarray of int
    offsets : (n + 1,) ndarray of int
        Measure i has the rows ``offsets[i]:offsets[i + 1]``.
    owners : (N,) ndarray of int
        The measure of each point.
    constant : float
        The part of the objective that no plan can avoid. What is left of a tuple's cost is never negative.
    """

    constant: float

    def __init__(self, masses: list[Floats], weights: Floats) -> None:
        self.weights = weights
        self.masses = np.concatenate(masses)
        self.sizes: Ints = np.array([len(one) for one in masses])
        self.offsets: Ints = np.concatenate([[0], self.sizes.cumsum()])
        self.owners: Ints = np.arange(len(masses)).repeat(self.sizes)
        self.shares = self.split(self.masses)

    @abstractmethod
    def costs(self, tuples: Ints) -> Floats:
        """Compute the costs of (k, n) tuples, without the constant."""

    @abstractmethod
    def identity(self) -> Any:
        """Give what tells this input from another with the same masses, for a checkpoint."""

    @property
    @abstractmethod
    def resolution(self) -> float:
        """The size of cost that rounding hides."""

    @property
    def combinations(self) -> int:
        """The number of tuples, which is the number of columns of the full LP."""
        return math.prod(self.sizes.tolist())

    @property
    def most_points(self) -> float:
        """The most tuples that an answer may have: as many as a vertex."""
        return len(self.masses) - len(self.sizes) + 1

    def value(self, duals: Floats) -> float:
        """Compute the dual objective, in the caller's terms."""
        return float((duals * self.masses).sum()) + self.constant

    def cost(self, plan: Plan) -> float:
        """Compute what a plan costs, without the constant."""
        return float((self.costs(plan.tuples) * plan.masses).sum())

    def marginals(self, plan: Plan) -> Floats:
        """Compute what each point receives from a plan."""
        by_measure = zip(plan.tuples.T, self.sizes, strict=True)
        return np.concatenate([np.bincount(points, plan.masses, size) for points, size in by_measure]).astype(
            np.float64
        )

    def split(self, by_point: Floats) -> list[Floats]:
        """Cut an array with one entry per point into one array per measure."""
        return np.split(by_point, self.offsets[1:-1])

    def columns(self, tuples: Ints) -> Columns:
        """Build the LP's columns for (k, n) tuples, which are also their keys."""
        return Columns.from_sets(self.costs(tuples), tuples + self.offsets[:-1], tuples)
