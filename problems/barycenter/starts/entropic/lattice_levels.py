"""The levels for squared distance, whose sites are a lattice."""

from collections.abc import Iterator

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, inner
from problems.barycenter.best_known import BestKnown
from problems.barycenter.instance import Instance
from problems.barycenter.oracles.box_search import BoxSearch
from problems.barycenter.plan import Plan
from problems.barycenter.starts.entropic.annealing import Level, Levels, State
from problems.barycenter.starts.entropic.chaining import chained_plan
from problems.barycenter.starts.entropic.clusters import Clusters
from problems.barycenter.starts.entropic.lattice import Pixels, live_sites
from problems.barycenter.starts.entropic.sites import Sites
from problems.barycenter.starts.ordering import by_halving
from problems.barycenter.starts.two_marginal import TwoMarginal
from problems.barycenter.threads import Threads

_LIGHT = 1e-2  # of a measure's mean mass


class LatticeLevels(Levels):
    """Levels of a barycenter with free support."""

    def __init__(
        self, best: BestKnown[Instance], threads: Threads, deadline: Deadline, grid: Pixels | None = None
    ) -> None:
        super().__init__(threads, deadline)
        self._best, self._instance, self._grid = best, best.instance, grid

    def hottest(self) -> State:
        instance = self._instance
        weights = instance.weights[instance.owners]
        norms = np.einsum("jd,jd->j", instance.points, instance.points)
        temperature = float((instance.weights * np.maximum.reduceat(norms, instance.offsets[:-1])).sum()) / 4
        potentials, anchors = weights * (1 - weights) * norms, weights[:, None] * instance.points
        return State(temperature, potentials, np.zeros(len(norms)), anchors, np.zeros(len(instance.sizes)))

    def solve(self, last: State, temperature: float) -> Level | None:
        instance = self._instance
        clusters = Clusters(instance, temperature, last.spreads)
        fall, entropies = temperature - last.temperature, temperature * np.log(clusters.masses)
        duals = clusters.mean(last.potentials + fall * last.slopes) + entropies
        if (solved := self._balanced(clusters, temperature, duals, clusters.mean(last.anchors))) is None:
            return None
        duals, sites = solved
        images, variances, anchors = sites.locate()
        spreads = np.sqrt(np.bincount(clusters.owners, clusters.masses * variances))
        # Within a cluster at p with image x, the potential has the gradient 2 λ (p − x).
        own, offsets = clusters.of_point, instance.points - clusters.points[clusters.of_point]
        tilts = np.einsum("jd,jd->j", (clusters.points - images)[own], offsets)
        potentials = (duals - entropies)[own] + 2 * instance.weights[instance.owners] * tilts
        slopes = (potentials - last.potentials) / fall if fall else last.slopes
        state = State(temperature, potentials, slopes, anchors[own] + offsets, spreads)
        unmerged = sites if len(duals) == len(own) else None
        # Newton's method hardly sees very light points. Lowering their duals is free, and keeps them from the bound.
        lightness = np.log(_LIGHT / (clusters.masses * np.bincount(clusters.owners)[clusters.owners])).clip(
            min=0
        )
        duals = potentials + (entropies - 2 * temperature * lightness)[own]
        return Level(state, duals, images[own] + offsets, unmerged)

    def prove(self, level: Level) -> float:
        return self._best.prove(
            level.duals, BoxSearch(self._instance), self.deadline, level.state.temperature / 8
        )

    def plans(self, level: Level, slack: float, *, first: bool) -> Iterator[Plan]:
        if first:  # something to show, should the chain be cut short
            yield by_halving(self._instance, level.images)
        guesses = level.images, level.state.potentials
        if plan := chained_plan(self._instance, *guesses, slack, TwoMarginal(self.deadline), self.threads):
            yield plan

    def _balanced(
        self, clusters: Clusters, temperature: float, duals: Floats, anchors: Floats
    ) -> tuple[Floats, Sites] | None:
        def find(duals: Floats, last: Sites | None) -> Sites | None:
            nearest = anchors if last is None else last.locate().modes
            return live_sites(clusters, temperature, duals, nearest, self.threads, self.deadline, self._grid)

        # Misplaced mass costs more the further out it lies.
        moments = clusters.weights[clusters.owners] * np.einsum("jd,jd->j", clusters.points, clusters.points)
        reach = np.minimum(moments / (inner(moments, clusters.masses) or 1.0), 1e6)
        return self.maximise(
            find, clusters.masses, (1 / len(clusters.weights) + reach) / 2, temperature, duals
        )
