"""Branching on Valério de Carvalho's arcs: how many rolls have a given width starting at a given position.

Each pattern, laid out widest first, is a path along the roll. If every arc's flow is whole, the flows split
into whole paths, and those are a cutting plan.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from colgen import Columns, Decision, Solution
from colgen.kit import Floats, Ints
from strategies import BranchingRule


@dataclass(frozen=True, eq=False)
class ArcBound(Decision):
    """Bounds the rolls on which a piece of `item` starts at `position`."""

    widths: Ints
    item: int
    position: int
    lower: float = -math.inf
    upper: float = math.inf

    def coefficients(self, columns: Columns) -> Floats:
        entries = np.flatnonzero(columns.rows == self.item)
        steps, rest = np.divmod(
            self.position - _positions(columns, self.widths)[entries], self.widths[self.item]
        )
        using = entries[(rest == 0) & (steps >= 0) & (steps < columns.coefficients[entries])]
        marks = np.zeros(len(columns))
        marks[columns.starts.searchsorted(using, "right") - 1] = 1
        return marks


class ArcBranching(BranchingRule):
    """Branches on a fractional arc of the widest item that has one."""

    def __init__(self, widths: Ints) -> None:
        self._widths = widths

    def branch(self, solution: Solution) -> list[Decision]:
        flows = self._flows(solution)
        split = [arc for arc, flow in flows.items() if abs(flow - round(flow)) > 1e-6]
        if not split:
            return []
        arc = min(split, key=lambda arc: (arc[0], -abs(flows[arc] - round(flows[arc]))))
        floor = math.floor(flows[arc])
        return [ArcBound(self._widths, *arc, lower=floor + 1), ArcBound(self._widths, *arc, upper=floor)]

    def whole(self, solution: Solution) -> Solution:
        leaving: dict[int, Counter[int]] = {0: Counter()}
        for (item, position), flow in self._flows(solution).items():
            leaving.setdefault(position, Counter())[item] = round(flow)
        patterns, counts = [], []
        while +leaving[0]:
            path, position = [], 0
            while arcs := +leaving.get(position, Counter()):
                path.append((position, min(arcs)))
                position += int(self._widths[min(arcs)])
            counts.append(min(leaving[position][item] for position, item in path))
            for position, item in path:
                leaving[position][item] -= counts[-1]
            patterns.append(np.bincount([item for _, item in path], minlength=len(self._widths)))
        return Solution(
            columns=Columns.from_matrix(1.0, np.array(patterns).T), values=np.array(counts, dtype=float)
        )

    def _flows(self, solution: Solution) -> dict[tuple[int, int], float]:
        """Add up the flow on each arc (item, position)."""
        columns, flows = solution.columns, dict[tuple[int, int], float]()
        entries = (
            columns.rows,
            _positions(columns, self._widths),
            columns.coefficients,
            solution.values.repeat(columns.lengths),
        )
        for item, first, copies, value in zip(*(part.tolist() for part in entries), strict=True):
            for copy in range(int(copies)):
                arc = (item, first + copy * int(self._widths[item]))
                flows[arc] = flows.get(arc, 0.0) + value
        return flows


def _positions(columns: Columns, widths: Ints) -> Ints:
    """Find where each entry's first piece starts. Entries are in row order, which is widest first."""
    before = np.append(0, (widths[columns.rows] * columns.coefficients.astype(np.int64)).cumsum())
    return before[:-1] - before[columns.starts[:-1]].repeat(columns.lengths)
