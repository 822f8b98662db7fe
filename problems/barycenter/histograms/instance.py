"""Histograms as the solver sees them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.histograms.costs import ground_of
from problems.barycenter.histograms.ground import Minima
from problems.barycenter.inputs.histograms import Histograms
from problems.barycenter.inputs.size_limits import require_room_for_points
from problems.barycenter.threads import Threads
from problems.barycenter.tuple_space import TupleSpace

Value = TypeVar("Value")

_NEGLIGIBLE = 1e-14  # of a histogram's mass: its lightest bins, which no LP could tell from empty ones
_WORTH_THREADS = 2_000_000  # steps


class Bins(TupleSpace):
    """The bins with mass are the points. A tuple costs Σ λ_i C[site, bin_i] at its best site.

    A histogram of zero weight is left out.

    Attributes
    ----------
    bins : (N,) ndarray of int
        The bin of each point.
    by_measure : list of ndarray
        The same, by measure.
    numbers : (n,) ndarray of int
        The caller's number for each measure.
    """

    def __init__(self, data: Histograms, weights: Floats, threads: Threads) -> None:
        self.data, self.numbers, ground = data, np.flatnonzero(weights), ground_of(data)
        histograms, weights = data.flat[self.numbers], weights[self.numbers]
        # On a line, points in order of place give the optimum at once.
        on_a_line = data.support is not None and data.support.shape[1] == 1
        order = np.ravel(data.support).argsort(kind="stable") if on_a_line else np.arange(histograms.shape[1])  # type: ignore[arg-type]
        self.by_measure = [order[_matters(histogram[order])] for histogram in histograms]
        masses = [histogram[bins] for histogram, bins in zip(histograms, self.by_measure, strict=True)]
        require_room_for_points(sum(map(len, masses)), 1)
        super().__init__([one / one.sum() for one in masses], weights)
        self.ground, self.bins = ground, np.concatenate(self.by_measure)
        self.constant = float((weights[self.owners] * self.masses * ground.floors[self.bins]).sum())
        self.threads = threads if ground.sites * len(self.bins) > _WORTH_THREADS else Threads(1)

    def identity(self) -> Any:
        data = self.data
        return data.masses.shape[1:], data.support, data.cost, data.edges, self.bins, self.sizes, self.weights

    @cached_property
    def resolution(self) -> float:
        """It goes by the cost of a small move, because large costs may only stand for forbidden ones."""
        sites, moves = np.arange(self.ground.sites), []
        for j in self.bins[:: 1 + len(self.bins) // 9]:
            costs = self.ground.between(sites, np.full(len(sites), j))
            moves.append(costs[costs > 0].min() if costs.any() else 0.0)
        return 1e-12 * float(np.median(moves))

    @property
    def most_points(self) -> float:
        """The answer is a histogram, however many tuples make it up."""
        return np.inf

    def locate(self, tuples: Ints) -> tuple[Ints, Floats]:
        """Find the best site of each of (k, n) tuples, and its cost there."""
        step = max(1, min(2**18, 2**26 // self.ground.sites) // len(self.sizes))

        def part(first: int) -> tuple[Ints, Floats]:
            bins = self.bins[tuples[first : first + step] + self.offsets[:-1]]
            sites = self.ground.best_sites(bins, self.weights)
            return sites, np.einsum("ki,i->k", self.ground.between(sites[:, None], bins), self.weights)

        sites, costs = zip(*self.threads.map(part, range(0, max(1, len(tuples)), step)), strict=True)
        return np.concatenate(sites), np.concatenate(costs)

    def costs(self, tuples: Ints) -> Floats:
        return self.locate(tuples)[1]

    def each(self, function: Callable[[int], Value]) -> list[Value]:
        """Call a function with each measure's number."""
        return self.threads.map(function, range(len(self.sizes)))

    def to_sites(self, duals: Floats, factor: float = 1.0) -> Minima:
        """For each measure and site, find the point with the least factor × λ × cost − dual. Both are (n, sites)."""
        parts = self.split(duals)
        found = self.each(
            lambda i: self.ground.to_sites(self.by_measure[i], factor * self.weights[i], parts[i])
        )
        return Minima(np.array([one.values for one in found]), np.array([one.places for one in found]))

    def to_points(self, levels: Floats, factor: float = 1.0) -> Minima:
        """For each point, find the site with the least factor × λ × cost + its measure's level. Both are (N,)."""
        found = self.each(
            lambda i: self.ground.to_bins(self.by_measure[i], factor * self.weights[i], levels[i])
        )
        return Minima(*map(np.concatenate, zip(*found, strict=True)))


def _matters(histogram: Floats) -> Ints:
    order = histogram.argsort(kind="stable")
    return np.sort(order[histogram[order].cumsum() > _NEGLIGIBLE])
