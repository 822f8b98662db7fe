"""Branching on Valério de Carvalho's arcs: how many rolls have a given width starting at a given position.

Each pattern, laid out widest first, is a path along the roll. If every arc's flow is whole, the flows split
into whole paths, and those are a cutting plan.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from colgen import Columns, Decision, Solution
from colgen.kit import Floats, Ints
from problems.cutting_stock.formulation import as_columns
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
    """Branches on a fractional arc of the first row that has one. `columns_of` builds columns from their entries."""

    def __init__(self, widths: Ints, columns_of: Callable[[Ints], Columns] = as_columns) -> None:
        self._widths, self._columns_of = widths, columns_of

    def branch(self, solution: Solution) -> list[Decision]:
        items, positions, flows = self._flows(solution)
        distances = np.abs(flows - flows.round())
        if not len(split := np.flatnonzero(distances > 1e-6)):
            return []
        split = split[items[split] == items[split[0]]]
        best = split[distances[split].argmax()]
        arc, floor = (int(items[best]), int(positions[best])), math.floor(flows[best])
        return [ArcBound(self._widths, *arc, lower=floor + 1), ArcBound(self._widths, *arc, upper=floor)]

    def whole(self, solution: Solution) -> Solution:
        leaving: dict[int, Counter[int]] = {0: Counter()}
        for item, position, flow in zip(*(part.tolist() for part in self._flows(solution)), strict=True):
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
        columns = self._columns_of(np.array(patterns).reshape(-1, len(self._widths)))
        return dataclasses.replace(solution, columns=columns, values=np.array(counts, dtype=float))

    def _flows(self, solution: Solution) -> tuple[Ints, Ints, Floats]:
        """List the arcs in use, by item and then by position, with their flows."""
        columns = solution.columns
        copies = columns.coefficients.astype(np.int64)
        entries = np.arange(len(copies)).repeat(copies)
        items, copy = columns.rows[entries], np.arange(len(entries)) - (copies.cumsum() - copies)[entries]
        positions = _positions(columns, self._widths)[entries] + copy * self._widths[items]
        order = np.lexsort((positions, items))
        items, positions, values = (
            items[order],
            positions[order],
            solution.values.repeat(columns.lengths)[entries[order]],
        )
        firsts = np.flatnonzero((np.diff(items, prepend=-1) != 0) | (np.diff(positions, prepend=-1) != 0))
        return items[firsts], positions[firsts], np.add.reduceat(values, firsts)


def _positions(columns: Columns, widths: Ints) -> Ints:
    """Find where each entry's first piece starts. Entries are in row order, which is widest first."""
    before = np.append(0, (widths[columns.rows] * columns.coefficients.astype(np.int64)).cumsum())
    return before[:-1] - before[columns.starts[:-1]].repeat(columns.lengths)
