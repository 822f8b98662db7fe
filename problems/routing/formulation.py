"""Set partitioning over routes, and its cuts."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen import Columns, Decision, PricingOracle, Problem, Rows, Solution
from problems.routing.instance import Instance, Route
from strategies import ArcSum, ByBlock, Network, PathOracle, Separator, SubsetRowCuts

_CAPACITY_CUTS, _VIOLATED, _CLEARLY_VIOLATED = 40, 0.02, 0.2
_TOO_MUCH_WORK = 60_000  # labels, past which more subset rows would cost more than they gain


class Routing(Problem):
    """A row for each customer, and then one for each type of vehicle.

    A path's labels are −1 − its type, its customers, and 0.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.integer_objective = instance, instance.is_whole
        self.pricing = [PathOracle(_network(instance, kind)) for kind in range(len(instance.counts))]
        self.max_total = instance.counts.astype(np.float64)
        self.first: Sequence[Route] = ()

    def rows(self) -> Rows:
        instance, ones = self.instance, np.ones(self.instance.stops - 1)
        fewest = np.zeros(len(instance.counts))
        if len(fewest) == 1 and instance.demands.any():
            fewest[0] = min(
                instance.counts[0], np.ceil(instance.demands.sum() / instance.capacities[0] - 1e-6)
            )
        return Rows(lower=np.append(ones, fewest), upper=np.append(ones, instance.counts))

    def oracles(self) -> list[PricingOracle]:
        return [ByBlock(self.pricing)]

    def identity(self) -> Any:
        return [
            getattr(self.instance, name)
            for name in ("costs", "times", "windows", "demands", "capacities", "is_open")
        ]

    def start(self) -> Columns:
        singles = (
            (kind, (stop,)) for kind in range(len(self.pricing)) for stop in range(1, self.instance.stops)
        )
        return self.solution_of(
            [*self.first, *(one for one in singles if not self.instance.fault(one))]
        ).columns

    def answer(self, solution: Solution) -> list[Route]:
        return sorted((-1 - path[0], tuple(path[1:-1])) for path in solution.columns.keys)

    def solution_of(self, routes: Sequence[Route]) -> Solution:
        """Undo `answer`."""
        paths = [
            [(-1 - kind, *stops, 0) for own, stops in routes if own == kind]
            for kind in range(len(self.pricing))
        ]
        columns = Columns.concatenate(
            oracle.network.columns(own) for oracle, own in zip(self.pricing, paths, strict=True)
        )
        return Solution(columns=columns, values=np.ones(len(columns)))


def _network(instance: Instance, kind: int) -> Network:
    """Vertex 0 is the depot at the start, and the last vertex is the depot at the end."""
    count, demands, windows = instance.stops, instance.demands, instance.windows
    tails, heads = instance.is_open.nonzero()
    use, lower, upper = [demands[heads]], [demands], [np.full(count, instance.capacities[kind])]
    if instance.timed:
        use, lower, upper = (
            [instance.times[tails, heads], *use],
            [windows[:, 0], *lower],
            [np.minimum(windows[:, 1], windows[0, 1]), *upper],
        )
    return Network(
        tails,
        np.where(heads == 0, count, heads),
        instance.costs[kind, tails, heads],
        source=0,
        sink=count,
        use=np.transpose(use),
        lower=np.transpose(lower)[[*range(count), 0]],
        upper=np.transpose(upper)[[*range(count), 0]],
        vertex_rows=[[count - 1 + kind], *([row] for row in range(count - 1)), []],
        labels=[-1 - kind, *range(1, count), 0],
    )


class RoutingCuts(Separator):
    """Rounded capacity cuts; and once those are weak, subset rows, for as long as pricing stays quick."""

    def __init__(self, problem: Routing) -> None:
        self._problem, self._subset_rows = (
            problem,
            SubsetRowCuts(range(problem.instance.stops - 1), limited_memory=True),
        )

    def separate(self, solution: Solution) -> list[Decision]:
        found = sorted(self._overloaded(solution).items(), key=lambda item: -item[1])[:_CAPACITY_CUTS]
        cuts: list[Decision] = [ArcSum(None, stops, lower=needed) for (stops, needed), _ in found]
        if (found and found[0][1] > _CLEARLY_VIOLATED) or max(
            one.work for one in self._problem.pricing
        ) > _TOO_MUCH_WORK:
            return cuts
        return cuts + self._subset_rows.separate(solution)

    def _overloaded(self, solution: Solution) -> dict[tuple[Any, float], float]:
        """Grow a set from each customer along the heaviest flows.

        Keep it where it most lacks the vehicles that it needs.
        """
        instance, count = self._problem.instance, self._problem.instance.stops - 1
        flows, seeds, capacity = np.zeros((count, count)), np.arange(count), instance.capacities.max() or 1.0
        for path, value in zip(solution.columns.keys, solution.values, strict=True):
            for tail, head in itertools.pairwise(path[1:-1]):
                flows[tail - 1, head - 1] += value
        flows, demands = flows + flows.T, instance.demands[1:]
        inside, ties, entering, loads = (
            np.eye(count, dtype=bool),
            flows.copy(),
            np.ones(count),
            demands.copy(),
        )
        best: dict[tuple[int, float], tuple[float, Any]] = {}
        for _ in range(count - 1):
            added = np.where(inside, -1, ties + 1e-3 * demands / capacity).argmax(axis=1)
            entering, loads, inside[seeds, added] = (
                entering + 1 - ties[seeds, added],
                loads + demands[added],
                True,
            )
            ties, needed = ties + flows[added], np.ceil(loads / capacity - 1e-6)
            for seed in np.flatnonzero(needed - entering > _VIOLATED).tolist():
                lack = round(needed[seed] - entering[seed], 6)
                if lack > best.get((seed, needed[seed]), (0.0,))[0]:
                    best[seed, needed[seed]] = (lack, frozenset((np.flatnonzero(inside[seed]) + 1).tolist()))
        return {(stops, float(needed)): lack for (_, needed), (lack, stops) in best.items()}
