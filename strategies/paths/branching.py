"""Branching on the flows of paths, and closing arcs by reduced cost."""

import copy
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Self

from colgen import Decision, InputError, PricingRequest, Problem, Solution
from strategies.paths.arcs import ArcSum, ClosedArcs
from strategies.paths.oracle import PathOracle
from strategies.rules.branching import Node, ReadyRule
from strategies.rules.decisions import WHOLE, fractional, without_twins

_WORTH_CLOSING_AGAIN = 0.75  # of the last margin


class PathBranching(ReadyRule):
    """Branches on the number of paths from a source, and on arcs. It is exact if no vertex between the ends is shared.

    Parameters
    ----------
    oracles : sequence of PathOracle, optional
        Their arcs are closed by reduced cost as the gap shrinks. Their sources need different labels.
    both_ways : bool
        Branch on an arc and its reverse together, which suits paths that are as good backwards.
    """

    def __init__(self, oracles: Sequence[PathOracle] = (), *, both_ways: bool = False) -> None:
        self.oracles, self.both_ways = list(oracles), both_ways
        self._problem: Problem | None = None
        if len(set(map(_source, self.oracles))) < len(self.oracles):
            raise InputError(
                "PathBranching tells its oracles' paths apart by their sources; give those different labels"
            )

    def for_problem(self, problem: Problem) -> Self:
        bound = copy.copy(self)
        bound._problem = problem
        return bound

    def whole(self, solution: Solution) -> Solution:
        return without_twins(solution)

    def implied_decisions(self, node: Node) -> Iterator[Decision]:
        problem = self._problem
        # A bound that comes from min_cost doesn't rise one for one with a path's reduced cost.
        if (
            problem is None
            or problem.min_cost
            or node.duals is None
            or node.decision_duals is None
            or node.dual_bound is None
        ):
            return
        margin = (
            abs(node.incumbent - node.dual_bound)
            + 1e-9 * abs(node.incumbent)
            - (1 - 1e-5) * problem.integer_objective
        )
        request = PricingRequest(
            duals=node.duals,
            maximise=problem.maximise,
            decisions=node.decisions,
            decision_duals=node.decision_duals,
            deadline=node.deadline,
        )
        for oracle in self.oracles if 0 < margin < math.inf else ():
            earlier = (
                one.margin
                for one in node.decisions
                if isinstance(one, ClosedArcs) and one.source == _source(oracle)
            )
            if margin < _WORTH_CLOSING_AGAIN * min(earlier, default=math.inf):
                yield oracle._needless_arcs(request, margin)

    def _splits(self, solution: Solution) -> Iterator[list[Decision]]:
        if not fractional(without_twins(solution).values).any():
            return
        counts, edges, arcs = (defaultdict[Any, float](float) for _ in range(3))
        for path, value in zip(solution.columns.keys, solution.values.tolist(), strict=True):
            counts[path[0], None] += value
            for place, arc in enumerate(itertools.pairwise(path)):
                arcs[arc] += value
                if self.both_ways and 0 < place < len(path) - 2:
                    edges[arc[::-1] if arc[::-1] in edges else arc] += value
        yield from _on(counts, False)
        yield from (
            _on(edges, True)
            if any(abs(flow - round(flow)) > WHOLE for flow in edges.values())
            else _on(arcs, False)
        )


def _source(oracle: PathOracle) -> Hashable:
    return oracle.network.labels[oracle.network._source]


def _on(flows: dict[Any, float], both_ways: bool) -> Iterator[list[Decision]]:
    doubts = {arc: round(abs(flow - round(flow)), 9) for arc, flow in flows.items()}
    for arc in sorted((arc for arc in flows if doubts[arc] > WHOLE), key=lambda arc: -doubts[arc]):
        ends = [
            None if end is None else frozenset([end]) for end in (sorted(arc, key=repr) if both_ways else arc)
        ]
        floor = math.floor(flows[arc])
        yield [
            ArcSum(ends[0], ends[1], lower=floor + 1, both_ways=both_ways),
            ArcSum(ends[0], ends[1], upper=floor, both_ways=both_ways),
        ]
