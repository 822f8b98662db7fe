"""The entropic levels on a fixed support."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, Ints
from problems.barycenter.best_known import BestKnown
from problems.barycenter.histograms.entropic.flows import Flows, transported
from problems.barycenter.histograms.entropic.sampling import sampled_sites
from problems.barycenter.histograms.ground import SquaredGrid
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.histograms.pricing import prove
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan
from problems.barycenter.starts.entropic.annealing import Level, Levels, State
from problems.barycenter.starts.entropic.lattice import SPACING
from problems.barycenter.starts.entropic.lattice_levels import LatticeLevels
from problems.barycenter.starts.ordering import greedy
from problems.barycenter.starts.two_marginal import TwoMarginal

_LIGHTEST = 1e-10  # of an equal mass. The bound still uses the true masses
_NEGLIGIBLE = 1e-5  # of what a point gets
_MOST_FOR_TRANSPORT = (
    30_000  # points of a measure. The network simplex is quadratic, and a chain is cut into blocks
)
_NOTHING = np.zeros(0)


class FixedLevels(Levels):
    """What follows from a level on any fixed support."""

    def __init__(self, best: BestKnown[Bins], deadline: Deadline) -> None:
        super().__init__(best.instance.threads, deadline)
        self._best = best

    @abstractmethod
    def numbers(self, places: Floats) -> Ints:
        """Say which sites are at these places."""

    def prove(self, level: Level) -> float:
        return prove(self._best, level.duals)

    def plans(self, level: Level, slack: float, *, first: bool) -> Iterator[Plan]:
        flows = self.flows(level)
        if flows and (
            plan := transported(self._best.instance, flows, level.duals, slack, TwoMarginal(self.deadline))
        ):
            yield plan

    def flows(self, level: Level) -> Flows | None:
        """List the entries that matter, unless the level is too warm to have entries for single sites and points."""
        if (sites := level.sites) is None:
            return None
        patches, lengths = sites.patches, [np.diff(patch.starts).astype(np.intp) for patch in sites.patches]
        flows = Flows(
            np.concatenate([self.numbers(patch.places) for patch in patches]).repeat(np.concatenate(lengths)),
            np.concatenate([patch.points for patch in patches]).astype(np.int64),
            np.concatenate(sites.masses).repeat(np.concatenate(lengths))
            * np.concatenate([patch.shares for patch in patches]),
        )
        return flows.take(np.flatnonzero(flows.amounts > _NEGLIGIBLE * sites.marginals()[flows.points]))


def levels_of(best: BestKnown[Bins], deadline: Deadline) -> FixedLevels:
    """Choose the quicker way to find the entries that matter."""
    instance, ground = best.instance, best.instance.ground
    if isinstance(ground, SquaredGrid) and ground.is_square:
        places = np.column_stack(np.unravel_index(instance.bins, ground.shape)) * np.sqrt(ground.scales[0])
        free = Instance(instance.split(places), instance.shares, instance.weights)
        if free.dimension == len(ground.shape) and free.variance > 0:
            return GridLevels(best, ground, free, places, deadline)
    return SampledLevels(best, deadline)


class SampledLevels(FixedLevels):
    """For any cost. Each search for sites is a few passes over all pairs of a site and a point."""

    def __init__(self, best: BestKnown[Bins], deadline: Deadline) -> None:
        super().__init__(best, deadline)
        instance = best.instance
        masses = np.maximum(instance.masses, _LIGHTEST / instance.sizes[instance.owners])
        self._masses = masses / np.add.reduceat(masses, instance.offsets[:-1])[instance.owners]

    def hottest(self) -> State:
        instance = self._best.instance
        zeros = np.zeros(len(instance.masses))
        largest = float(instance.weights.max() * instance.ground.table.costs.max())
        return State(largest / 8 or 1.0, zeros, zeros, _NOTHING, _NOTHING)

    def solve(self, last: State, temperature: float) -> Level | None:
        instance, masses = self._best.instance, self._masses
        fall, entropies = temperature - last.temperature, temperature * np.log(masses)
        solved = self.maximise(
            lambda duals, _: sampled_sites(instance, masses, temperature, duals, self.deadline),
            masses,
            np.full(len(masses), 1 / len(instance.sizes)),
            temperature,
            last.potentials + fall * last.slopes + entropies,
        )
        if solved is None:
            return None
        duals, sites = solved
        slopes = (duals - entropies - last.potentials) / fall if fall else last.slopes
        return Level(
            State(temperature, duals - entropies, slopes, _NOTHING, _NOTHING), duals, _NOTHING, sites
        )

    def numbers(self, places: Floats) -> Ints:
        return places[:, 0].astype(np.int64)


class GridLevels(FixedLevels):
    """For squared distance on a grid: the levels of a free support, whose lattice gets no finer than the grid."""

    def __init__(
        self, best: BestKnown[Bins], ground: SquaredGrid, free: Instance, places: Floats, deadline: Deadline
    ) -> None:
        super().__init__(best, deadline)
        self._shape, self._step, self._shifts = (
            ground.shape,
            float(np.sqrt(ground.scales[0])),
            free.shift_terms(),
        )
        self._corner = -np.einsum("j,jd->d", free.weights[free.owners] * free.masses, places)
        self._free = LatticeLevels(
            BestKnown(free, greedy(free)), self.threads, deadline, (self._corner, self._step)
        )

    def hottest(self) -> State:
        return self._free.hottest()

    def solve(self, last: State, temperature: float) -> Level | None:
        level = self._free.solve(last, temperature)
        return level and level._replace(duals=level.duals + self._shifts)

    def numbers(self, places: Floats) -> Ints:
        indices = np.rint((places - self._corner) / self._step).astype(np.int64)
        return np.ravel_multi_index(tuple(indices.T), self._shape, mode="clip")

    def plans(self, level: Level, slack: float, *, first: bool) -> Iterator[Plan]:
        if self._is_on_the_grid(level) and self._best.instance.sizes.max() <= _MOST_FOR_TRANSPORT:
            return super().plans(level, slack, first=first)
        return self._free.plans(level, slack, first=first)

    def flows(self, level: Level) -> Flows | None:
        return super().flows(level) if self._is_on_the_grid(level) else None

    def _is_on_the_grid(self, level: Level) -> bool:
        return level.sites is not None and SPACING**2 * level.state.temperature <= self._step**2
